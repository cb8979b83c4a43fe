"""Times lasso regressions on a folder of OHDSI's two tables, whose outcomes have rowId, y and time:
beside glmnet and Cyclops where R has them, and on a larger folder if one is given."""

import argparse
import csv
import json
import os
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from study import run

PEER = Path(__file__).resolve().with_name("regression.R")
GRID = [1e-4 * 1000 ** (step / 9) for step in range(10)]


@dataclass
class Task:
    model: str
    option: str
    peer: str
    package: str
    variances: list[float]


TASKS = {
    "Logistic fit": Task("logistic", "--variance=0.01", "glmnet", "glmnet", [0.01]),
    "Ten folds by ten variances": Task(
        "logistic", "--grid=0.0001:0.1:10", "glmnet-folds", "glmnet", GRID
    ),
    "Cox fit": Task("cox", "--variance=0.01", "cyclops-cox", "Cyclops", [0.01]),
}


def estimates(path: Path) -> dict[str, float]:
    with path.open() as file:
        return {row["covariate"]: float(row["estimate"]) for row in csv.DictReader(file)}


def error(path: Path, exact: dict[str, float]) -> str:
    errors = [abs(value - exact[name]) for name, value in estimates(path).items()]
    return f"{max(errors):.0e}" if errors else ""


def fit(kccd: str, data: str, task: Task, folder: Path, *more: str) -> tuple[float, float, float]:
    """The seconds of the task and of the whole process, and its peak megabytes."""
    command = [kccd, "fit", data, f"--model={task.model}", task.option, "--out=fit", *more]
    whole, megabytes = run(command, folder)
    seconds = json.loads((folder / "fit/summary.json").read_text())["seconds"]
    return seconds["cv"] or seconds["fit"], whole, megabytes


def has_peer(task: Task) -> bool:
    probe = f"Rscript -e 'library({task.package}); library(data.table)'"
    return subprocess.run(probe, shell=True, capture_output=True, check=False).returncode == 0


def time_peer(data: str, task: Task, folder: Path) -> float:
    command = ["Rscript", str(PEER), data, task.peer, "peer.csv", *map(str, task.variances)]
    return float(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)


def medians(runs: list[tuple[float, float, float]]) -> list[float]:
    return [statistics.median(column) for column in zip(*runs)]


def measure(arguments: argparse.Namespace, task: Task, folder: Path) -> list[str]:
    """kccd runs before and after the peer, since a shared machine drifts."""

    def rounds(data: str) -> list[tuple[float, float, float]]:
        return [fit(arguments.kccd, data, task, folder) for _ in range(arguments.rounds)]

    fit(arguments.kccd, arguments.data, task, folder, "--tolerance=1e-8")
    exact = estimates(folder / "fit/estimates.csv")
    before = rounds(arguments.data)
    peer = time_peer(arguments.data, task, folder) if has_peer(task) else None
    seconds, whole, megabytes = medians(before + rounds(arguments.data))
    cells = [f"{seconds:.2f} s", error(folder / "fit/estimates.csv", exact)]
    if peer is None:
        cells += ["not run", "", ""]
    else:
        cells += [f"{task.package}, {peer:.1f} s", error(folder / "peer.csv", exact)]
        cells.append(f"{peer / seconds:.1f}x")
    cells.append(f"{whole:.2f} s, {megabytes:.0f} MB")
    if arguments.larger is None:
        return [*cells, ""]
    more_seconds, _, more_megabytes = medians(rounds(arguments.larger))
    return [*cells, f"{more_seconds / seconds:.1f}x, {more_megabytes / megabytes:.1f}x"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kccd", type=os.path.abspath)
    parser.add_argument("data", type=os.path.abspath)
    parser.add_argument("--larger", type=os.path.abspath, help="such as ten times the rows")
    parser.add_argument("--rounds", type=int, default=3, help="before the peer, and after it")
    arguments = parser.parse_args()
    print("| Task | kccd | Error | Peer | Error | Ratio | Whole process | Larger: time, memory |")
    print("| --- |" + " ---: |" * 7)
    with tempfile.TemporaryDirectory() as scratch:
        for name, task in TASKS.items():
            cells = measure(arguments, task, Path(scratch))
            print("|", " | ".join([name, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
