"""Simulation-based calibration: effects drawn from the prior must have uniform ranks among the draws.

It exits with 1 if the ranks or the coverage of the 95% limits are off by more than chance allows.
"""

import argparse
import math
import random
import statistics
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from runs import output_of, read_rows

SHAPE = "--subjects 1000 --drugs 100 --drugs-per-subject 8"
BINS = 10
# In standard errors. Over all figures of a run, chance exceeds it about once in a hundred.
LIMIT = 4.0


@dataclass
class Model:
    prior: str
    grouped: bool = False
    sampled: bool = False

    def name(self) -> str:
        return self.prior + ", groups" * self.grouped + ", variances sampled" * self.sampled


MODELS = [Model("laplace"), Model("normal"), Model("laplace", grouped=True)]
MODELS += [Model("laplace", sampled=True), Model("normal", grouped=True, sampled=True)]
MODELS += [Model("mixture")]


def draw_variance(chance: random.Random) -> float:
    """From the prior of `--variance sample`, short of the 0.7% that `kccd simulate` refuses."""
    while (root := chance.expovariate(1)) > 5:
        pass
    return root**2


def simulate_mixture(chance: random.Random, data: Path) -> dict[str, float]:
    """Writes eras of drugs from common to rare, of which ten pairs mostly go together."""
    sizes = [chance.gammavariate(size, 1) for size in [5] + [0.25] * 6]
    spreads = chance.choices([0, 0.25, -0.25, 0.6, -0.6, 1.5, -1.5], sizes, k=100)
    truth = {f"d{j}": spread * abs(chance.gauss(0, 1)) for j, spread in enumerate(spreads)}
    lines = ["PID\tEVENTS\tDAYS\tDRUGS"]
    for subject in range(1000):
        eras: list[tuple[int, list[str]]] = [(chance.randrange(100, 900), [])]
        for _ in range(6):
            taken = set(chance.choices(range(100), [1 / (j + 5) for j in range(100)], k=2))
            taken |= {j + 1 for j in taken if j % 10 == 0 and chance.random() < 0.9}
            eras.append((chance.randrange(5, 60), [f"d{j}" for j in taken]))
        rates = [days * math.exp(sum(truth[name] for name in names)) for days, names in eras]
        events = chance.choices(range(len(eras)), rates, k=2)
        for k, (days, names) in enumerate(eras):
            lines.append("\t".join(map(str, [subject, events.count(k), days, *(names or ["0"])])))
    data.write_text("\n".join(lines) + "\n")
    return truth


def shares_of(kccd: Path, model: Model, seed: int, out: Path) -> list[float]:
    """For one data set: the share of the ranks in each bin, and then of the effects covered."""
    chance = random.Random(seed)
    own, of_groups = (draw_variance(chance), draw_variance(chance)) if model.sampled else (0.1, 0.3)
    data, truth_file = out / "eras.txt", out / "truth.csv"
    options = f"--prior {model.prior} --draws 1024 --save-draws --seed {seed}".split()
    if model.prior == "mixture":
        truth = simulate_mixture(chance, data)
    else:
        simulation = f"{SHAPE} --seed {seed} --effects {model.prior} --variance {own}"
        simulation += f" --classes 10 --class-variance {of_groups}" * model.grouped
        output_of(kccd, "simulate", *simulation.split(), "--out", data, "--truth", truth_file)
        truth = {row["covariate"]: float(row["effect"]) for row in read_rows(truth_file)}
        options += ["--variance", "sample" if model.sampled else str(own)]
    if model.grouped:
        options += ["--groups", str(truth_file)]
        options += ["--group-variance", "sample" if model.sampled else str(of_groups)]
    output_of(kccd, "fit", data, "--out", out, *options)

    estimates = read_rows(out / "estimates.csv")
    # Draws this far apart are as good as independent, and 99 of them fill the bins evenly.
    draws = read_rows(out / "draws.csv")[::10][:99]
    counts = [0] * (BINS + 1)
    for row in estimates:
        name = row["covariate"]
        values = [float(draw[name]) for draw in draws]
        # Draws that tie with the truth, at the point mass, fall on either side of it.
        rank = sum(value < truth[name] for value in values)
        rank += chance.randint(0, values.count(truth[name]))
        counts[rank * BINS // (len(draws) + 1)] += 1
        counts[BINS] += float(row["post_lower"]) <= truth[name] <= float(row["post_upper"])
    return [count / len(estimates) for count in counts]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kccd", type=Path)
    parser.add_argument("--data-sets", type=int, default=200)
    arguments = parser.parse_args()
    if arguments.data_sets < 30:
        parser.error("the standard errors need at least 30 data sets")
    print(
        "| Model | Covered | Standard error | Tenths of the ranks | Furthest, in standard errors |"
    )
    print("| --- | ---: | ---: | ---: | ---: |")
    furthest = 0.0
    for model in MODELS:
        with tempfile.TemporaryDirectory() as folder:
            seeds = range(1, arguments.data_sets + 1)
            shares = [shares_of(arguments.kccd, model, seed, Path(folder)) for seed in seeds]
        # The effects of one data set are not independent, so the errors are between data sets.
        means = [statistics.mean(column) for column in zip(*shares)]
        errors = [statistics.stdev(column) / math.sqrt(len(shares)) for column in zip(*shares)]
        wanted = [1 / BINS] * BINS + [0.95]
        if model.prior == "mixture":  # Limits that reach a point mass hold more than 95%.
            wanted[BINS] = max(0.95, means[BINS])
        off = max(abs(mean - ideal) / error for mean, ideal, error in zip(means, wanted, errors))
        furthest = max(furthest, off)
        print(
            f"| {model.name()} | {means[BINS]:.1%} | {errors[BINS]:.2%} "
            f"| {min(means[:BINS]):.1%} to {max(means[:BINS]):.1%} | {off:.1f} |",
            flush=True,
        )
    return int(furthest > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
