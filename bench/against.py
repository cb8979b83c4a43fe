"""Times this build beside OTHER, a kccd command or a git revision, and names what got worse.

The figures are the seconds of the whole process and of each stage, and the peak of memory, which
is never below this script's own.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from runs import output_of, read_estimates

# Subjects, and the other arguments of `kccd simulate`.
SHAPES = {
    "claims": (100_000, "--drugs 1200 --drugs-per-subject 14"),
    "refits": (30_000, "--drugs 1000 --drugs-per-subject 14"),
    "few subjects": (5_000, "--drugs 300 --drugs-per-subject 12"),
    "many drugs": (4_000, "--drugs 9000 --drugs-per-subject 9"),
    "few eras": (400_000, "--drugs 1000 --drugs-per-subject 1.3"),
    "splines": (8_000, "--shape splines"),
}
FIT = "--variance 0.1"
CROSS_VALIDATION = "--grid 0.001:1:10"
BOOTSTRAP = f"{FIT} --bootstrap 64"
MEMORY = "peak MB"
# Less than this is not worth a name, however sure it is: a share, and seconds.
LEAST_CHANGE = 1.05
LEAST_SECONDS = 0.002
# That equal builds differ in so many rounds. A suspect must then do so again in new ones.
CHANCE = 0.02
AGREEMENT = 1e-3

Figures = dict[str, float]


@dataclass
class Task:
    name: str
    data: Path
    options: str
    binary: bool = False


@dataclass
class Finding:
    """One figure of one task, in rounds that each ran both builds."""

    other: list[float]
    this: list[float]

    def ratio(self) -> float:
        return statistics.median(b / a for a, b in zip(self.other, self.this))

    def is_worse(self) -> bool:
        """By the sign test, which a few disturbed rounds do not move."""
        rounds = len(self.this)
        worse = sum(b > a for a, b in zip(self.other, self.this))
        chance = sum(math.comb(rounds, k) for k in range(worse, rounds + 1)) / (1 << rounds)
        gap = statistics.median(self.this) - statistics.median(self.other)
        return chance <= CHANCE and self.ratio() >= LEAST_CHANGE and gap >= LEAST_SECONDS

    def is_better(self) -> bool:
        return Finding(self.this, self.other).is_worse()


def simulated_tasks(kccd: Path, folder: Path, scale: float, seed: int) -> list[Task]:
    data = {name: folder / f"{name}.txt" for name in SHAPES}
    for name, (subjects, shape) in SHAPES.items():
        size = ("--subjects", str(max(100, round(subjects * scale))), "--seed", str(seed))
        output_of(kccd, "simulate", *size, *shape.split(), "--out", data[name])
    return [
        *(Task(name, data[name], FIT) for name in SHAPES if name != "refits"),
        Task("claims, binary", data["claims"], FIT, binary=True),
        Task("cross-validation", data["refits"], CROSS_VALIDATION),
        Task("bootstrap", data["refits"], BOOTSTRAP),
        Task("a rare drug unpenalized", data["refits"], f"{BOOTSTRAP} --unpenalized drug900"),
        Task("posterior", data["few subjects"], f"{FIT} --draws 2000"),
        Task("sparse engine", data["few subjects"], f"{FIT} --engine sparse"),
    ]


def knows_options(kccd: Path, task: Task) -> bool:
    usage = output_of(kccd, "fit", "--help")
    return all(word in usage for word in task.options.split() if word.startswith("--"))


def run_once(kccd: Path, data: Path, options: str, out: Path) -> Figures:
    command = [str(kccd), "fit", str(data), "--out", str(out), *options.split()]
    with tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 3):
            errors.seek(0)
            raise SystemExit(f"{kccd} failed: {errors.read().strip()}")
    stages: Figures = json.loads((out / "summary.json").read_text())["seconds"]
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return {"process": seconds, **{k: v for k, v in stages.items() if v > 0}, MEMORY: megabytes}


class Contest:
    """One task on two builds. A build that has no binary form reads the text in its place."""

    def __init__(self, builds: list[Path], task: Task, folder: Path) -> None:
        self.builds = builds
        self.options = task.options
        self.outs = [folder / "other", folder / "this"]
        self.data = [task.data, task.data]
        for k, kccd in enumerate(builds):
            if task.binary and "convert" in output_of(kccd, "--help"):
                self.data[k] = folder / f"{k}.kccd"
                output_of(kccd, "convert", task.data, "--out", self.data[k])

    def measure(self, rounds: int) -> dict[str, Finding]:
        runs: list[list[Figures]] = [[], []]
        for number in range(rounds):
            for k in (number % 2, 1 - number % 2):
                runs[k].append(run_once(self.builds[k], self.data[k], self.options, self.outs[k]))
        return {
            name: Finding(*([figures[name] for figures in of_build] for of_build in runs))
            for name in runs[1][0]
            if name in runs[0][0]
        }

    def difference(self) -> float:
        other, this = (read_estimates(out / "estimates.csv") for out in self.outs)
        if other.keys() != this.keys():
            return math.inf
        return max((abs(this[k] - v) for k, v in other.items() if this[k] != v), default=0)


def compare(builds: list[Path], task: Task, folder: Path, rounds: int) -> list[str]:
    """Prints the task's rows, and returns what got worse."""
    contest = Contest(builds, task, folder)
    first = contest.measure(rounds)
    suspects = [name for name, finding in first.items() if finding.is_worse()]
    last = contest.measure(rounds) if suspects else first
    complaints = []
    for name, finding in last.items():
        verdict = "better" if finding.is_better() else ""
        if name in suspects and finding.is_worse():
            verdict = "LARGER" if name == MEMORY else "SLOWER"
            complaints.append(f"{task.name}: {name} is {finding.ratio():.2f} times as much")
        other, this = (statistics.median(values) for values in (finding.other, finding.this))
        cells = (task.name, name, f"{other:.4g}", f"{this:.4g}", f"{finding.ratio():.2f}", verdict)
        print(f"| {' | '.join(cells)} |", flush=True)
    if (difference := contest.difference()) > AGREEMENT:
        complaints.append(f"{task.name}: the estimates differ by {difference:.2g}")
    return complaints


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench --against OTHER", description=__doc__)
    parser.add_argument("builds", type=Path, nargs=2, help=argparse.SUPPRESS)
    parser.add_argument("--rounds", type=int, default=9, help="default: 9; 6 or more can judge")
    parser.add_argument("--only", metavar="WORDS", help="the tasks that have this in their name")
    parser.add_argument("--scale", type=float, default=1, help="a factor for the subjects")
    parser.add_argument("--seed", type=int, default=1, help="of the simulated data")
    parser.add_argument("--data", type=Path, nargs="+", metavar="FILE", help="your own data")
    parser.add_argument(
        "--options", default=FIT, help=f"of kccd fit for --data; default: --options='{FIT}'"
    )
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be 1 or more")
    builds = [kccd.absolute() for kccd in arguments.builds]
    for kccd in builds:
        if not (kccd.is_file() and os.access(kccd, os.X_OK)):
            parser.error(f"{kccd} is no command")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tasks = [Task(data.name, data, arguments.options) for data in arguments.data or []]
        if not tasks:
            tasks = simulated_tasks(builds[1], folder, arguments.scale, arguments.seed)
            tasks = [task for task in tasks if knows_options(builds[0], task)]
        chosen = [task for task in tasks if (arguments.only or "") in task.name]
        if not chosen:
            parser.error(f"--only matches none of: {'; '.join(task.name for task in tasks)}")
        print("| Task | Figure | Other | This | This / other | |")
        print("| --- | --- | ---: | ---: | ---: | --- |")
        complaints = [c for task in chosen for c in compare(builds, task, folder, arguments.rounds)]
    if complaints:
        raise SystemExit("\nWorse than the other build:\n" + "\n".join(complaints))
    can_judge = 0.5**arguments.rounds <= CHANCE
    print("\nNothing got worse." if can_judge else "\nThese are too few rounds to judge the times.")


if __name__ == "__main__":
    main()
