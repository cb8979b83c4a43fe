"""Whether two results folders say the same."""

import math
from pathlib import Path

from comparison import AGREEMENT
from runs import read_rows

# Limits rest on curvature from a sample of the data, and on refits with a wider tolerance.
ALLOWED = {
    "estimate": AGREEMENT["kccd"],
    **dict.fromkeys(("se", "lower", "upper", "boot_lower", "boot_upper"), 0.02),
}
# Rounding sends chains different ways, so they agree only to so many Monte Carlo errors.
POSTERIOR_ERRORS = 6


def distance(one: str, other: str) -> float:
    if one == other:
        return 0
    return abs(float(one) - float(other)) if one and other else math.inf


def allowances(one: dict[str, str], other: dict[str, str]) -> dict[str, float]:
    if not (one.get("ess") and other.get("ess")):
        return {**ALLOWED, "post_mean": 0}
    error = math.sqrt(1 / float(one["ess"]) + 1 / float(other["ess"])) * float(other["post_sd"])
    # The limits are then the posterior's quantiles, whose errors are several times the mean's.
    moments = dict.fromkeys(("post_mean", "post_sd"), POSTERIOR_ERRORS * error)
    return {**{k: v for k, v in ALLOWED.items() if k not in ("lower", "upper")}, **moments}


def require_close(what: str, one: str, other: str, allowed: float) -> None:
    if not distance(one, other) <= allowed:
        raise RuntimeError(f"{what} is {one or 'absent'}, and {other or 'absent'} on the CPU")


def paired_rows(found: Path, wanted: Path) -> list[tuple[dict[str, str], dict[str, str]]]:
    ones, others = read_rows(found), read_rows(wanted)
    if not others or len(ones) != len(others):
        raise RuntimeError(f"{found.name} has {len(ones)} rows, and {len(others)} on the CPU")
    return list(zip(ones, others))


def require_agreement(found: Path, wanted: Path) -> float:
    """Returns the largest difference of the estimates."""
    pairs = paired_rows(found / "estimates.csv", wanted / "estimates.csv")
    for one, other in pairs:
        for column, allowed in allowances(one, other).items():
            what = f"the {column} of {other['covariate']}"
            require_close(what, one.get(column, ""), other.get(column, ""), allowed)
    if (wanted / "cv.csv").exists():
        for one, other in paired_rows(found / "cv.csv", wanted / "cv.csv"):
            score = other["log_likelihood"]
            what = f"the score of variance {other['variance']}"
            require_close(what, one["log_likelihood"], score, 0.01 + 1e-5 * abs(float(score)))
    return float(max(distance(one["estimate"], other["estimate"]) for one, other in pairs))


def require_same_digits(one: Path, other: Path) -> None:
    for path in sorted(one.glob("*.csv")):
        if path.read_bytes() != (other / path.name).read_bytes():
            raise RuntimeError(f"a second run wrote other digits to {path.name}")
