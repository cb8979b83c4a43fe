"""How often 95% intervals cover the effects that generated simulated data."""

import argparse
import math
import tempfile
from collections import defaultdict
from pathlib import Path

from runs import output_of, read_rows

SIMULATION = "--subjects 2000 --drugs 100 --drugs-per-subject 8 --effects laplace --variance 0.1"
PROFILED = "drug1,drug3,drug10,drug30,drug60"
# For each interval: the options, the prefix of its columns, and the covariates that count.
INTERVALS = {
    "profile, unpenalized": (
        f"--unpenalized {PROFILED} --profile {PROFILED}",
        "profile_",
        PROFILED,
    ),
    "approximate profile, unpenalized": (f"--unpenalized {PROFILED}", "", PROFILED),
    "lower and upper, Laplace prior": ("", "", ""),
    "lower and upper, mixture": ("--prior mixture", "", ""),
    "posterior, mixture": ("--draws 2000", "post_", ""),
    "posterior, Laplace prior": ("--prior laplace --draws 2000", "post_", ""),
    "posterior, Laplace prior, variance sampled": ("--variance sample --draws 2000", "post_", ""),
    "bootstrap, unpenalized": (f"--unpenalized {PROFILED} --bootstrap 200", "boot_", PROFILED),
    "bootstrap, Laplace prior": ("--bootstrap 200", "boot_", ""),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kccd", type=Path)
    parser.add_argument("--data-sets", type=int, default=100)
    arguments = parser.parse_args()
    covered: dict[str, list[bool]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as name:
        out = Path(name)
        for seed in range(1, arguments.data_sets + 1):
            files = ("--out", out / "eras.txt", "--truth", out / "truth.csv")
            output_of(arguments.kccd, "simulate", *SIMULATION.split(), "--seed", str(seed), *files)
            truth = {row["covariate"]: float(row["effect"]) for row in read_rows(out / "truth.csv")}
            for kind, (options, prefix, names) in INTERVALS.items():
                output_of(
                    arguments.kccd,
                    "fit",
                    out / "eras.txt",
                    "--out",
                    out,
                    *options.split(),
                    allowed=(0, 3),
                )
                for row in read_rows(out / "estimates.csv"):
                    if names and row["covariate"] not in names.split(","):
                        continue
                    # An infinite estimate has no approximate limits.
                    if not row[f"{prefix}lower"]:
                        continue
                    effect = truth[row["covariate"]]
                    hit = float(row[f"{prefix}lower"]) <= effect <= float(row[f"{prefix}upper"])
                    covered[kind].append(hit)
                    if not names and abs(effect) > 0.5:
                        covered[f"{kind}, |effect| > 0.5"].append(hit)
    for kind, hits in covered.items():
        share = sum(hits) / len(hits)
        print(
            f"{kind}: {share:.1%} of {len(hits)} (standard error {math.sqrt(share * (1 - share) / len(hits)):.1%})"
        )


if __name__ == "__main__":
    main()
