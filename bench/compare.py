"""The paper's comparison of dense, sparse and GPU fits, with the tiled engine and Cyclops."""

import argparse
import json
import os
import platform
import sys
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from report import FORMAT_VERSION, write_report
from runs import Fit, describe, fit_cyclops, fit_kccd, has_cyclops, output_of

SIZES = [3_000, 10_000, 36_000, 115_000, 360_000, 3_600_000]
QUICK_SIZES = [3_000, 10_000, 36_000]
SHAPE = ["--drugs", "1400", "--drugs-per-subject", "12"]
# The reference comes first, and sparse before dense, which borrows its number of cycles.
METHODS = [
    *(("tiled", backend) for backend in ("serial", "openmp", "cuda")),
    *(("sparse", backend) for backend in ("serial", "openmp", "cuda")),
    ("dense", "serial"),
    ("Cyclops", "serial"),
]
TIMED_CYCLES = 2
# Cyclops's default tolerance stops it further from the optimum.
AGREEMENT = {"Cyclops": 0.03, "kccd": 1e-3}


@dataclass
class Row:
    method: str
    subjects: int
    eras: int
    nonzeros: int
    # measured, extrapolated, not run, or simulated: checked on a simulated GPU, without a time
    kind: str = "not run"
    note: str = ""
    seconds: float | None = None
    iterations: int | None = None
    difference: float | None = None
    agrees: bool | None = None


class Comparison:
    def __init__(self, commands: dict[str, Path], budget: float, scratch: Path) -> None:
        self.simulated = "cuda" in commands and "simulated" in describe(commands["cuda"])["device"]
        self.commands = commands
        self.budget = budget
        self.scratch = scratch
        self.cyclops = "installed" if has_cyclops() else None
        # By method, from the last data set: seconds for each non-zero, in a cycle or in a fit.
        self.unit_cost: dict[str, float] = {}
        self.cycles = 20

    def run(self, text: Path) -> list[Row]:
        data = self.scratch / "eras.kccd"
        output_of(self.commands["serial"], "convert", text, "--out", data)
        reference = fit_kccd(self.commands["serial"], data, self.scratch, "--tolerance", "1e-7")
        one_thread = "sparse" in describe(self.commands["serial"]).get("lacks", "")
        size = [reference.summary[key] for key in ("subjects", "eras", "nonzeros")]
        rows = []
        for engine, backend in METHODS:
            row = Row(engine if engine == "Cyclops" else f"{engine}, {backend}", *size)
            if engine == "Cyclops":
                fit = self.run_cyclops(row, text)
            elif (engine, backend) == ("sparse", "openmp") and one_thread:
                fit, row.note = None, "this Kokkos has no OpenMP"
            elif backend in self.commands:
                fit = self.run_kccd(row, data, engine, backend)
            else:
                fit, row.note = None, "no such backend or device"
            if fit is not None:
                timed = backend != "cuda" or not self.simulated
                row.kind, row.seconds = ("measured", fit.seconds) if timed else ("simulated", None)
                row.difference = max(
                    abs(fit.estimates.get(k, 0) - v) for k, v in reference.estimates.items()
                )
                row.agrees = row.difference <= AGREEMENT.get(engine, AGREEMENT["kccd"])
            print(
                f"{row.subjects:>9} {row.method:<15} {row.kind} {row.seconds or ''}",
                file=sys.stderr,
            )
            rows.append(row)
        return rows

    def run_cyclops(self, row: Row, data: Path) -> Fit | None:
        if self.cyclops is None or self.unit_cost.get(row.method, 0) * row.nonzeros > self.budget:
            row.note = "not installed" if self.cyclops is None else "over the time budget"
            return None
        fit = fit_cyclops(data, self.scratch)
        self.cyclops = fit.summary["version"]
        self.unit_cost[row.method] = fit.seconds / row.nonzeros
        return fit

    def run_kccd(self, row: Row, data: Path, engine: str, backend: str) -> Fit | None:
        def run(*more: str) -> Fit:
            options = ("--engine", engine, "--backend", backend, *more)
            fit = fit_kccd(self.commands[backend], data, self.scratch, *options)
            row.iterations = fit.summary["iterations"]
            self.unit_cost[row.method] = fit.seconds / fit.summary["iterations"] / row.nonzeros
            return fit

        if engine == "dense" and row.method not in self.unit_cost:
            run("--max-iterations", "1")
        cycle = self.unit_cost.get(row.method, 0) * row.nonzeros
        affordable = engine == "tiled" or cycle * self.cycles <= self.budget
        if backend == "cuda" and self.simulated:
            row.note = "" if affordable else "over the time budget"
            return run() if affordable else None
        if affordable:
            fit = run()
            if engine == "sparse":
                self.cycles = fit.summary["iterations"]
            return fit
        row.kind, row.note = "extrapolated", "from the cycles of a smaller size"
        if cycle * TIMED_CYCLES > self.budget:
            row.seconds = cycle * self.cycles
        else:
            # The difference of two runs leaves out the building of the columns.
            per_cycle = self.unit_cost[row.method]
            first = run("--max-iterations", "1").seconds
            cycle = (run("--max-iterations", str(1 + TIMED_CYCLES)).seconds - first) / TIMED_CYCLES
            self.unit_cost[row.method] = max(per_cycle, cycle / row.nonzeros)
            row.seconds, row.note = (
                first + cycle * (self.cycles - 1),
                f"from {1 + TIMED_CYCLES} cycles",
            )
        row.iterations = self.cycles
        return None


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


def measure(arguments: argparse.Namespace) -> dict[str, Any]:
    info = describe(arguments.kccd)
    commands = dict.fromkeys(info["backends"].split(), arguments.kccd)
    if arguments.kccd_cuda and not describe(arguments.kccd_cuda)["device"].startswith("none"):
        commands["cuda"] = arguments.kccd_cuda
        info["device"] = describe(arguments.kccd_cuda)["device"]
    rows: list[Row] = []
    with tempfile.TemporaryDirectory() as folder:
        budget = arguments.budget or (10 if arguments.quick else 40)
        comparison = Comparison(commands, budget, Path(folder))
        for data in arguments.data or []:
            rows += comparison.run(data)
        for subjects in (
            [] if arguments.data else arguments.sizes or (QUICK_SIZES if arguments.quick else SIZES)
        ):
            data = Path(folder) / "eras.txt"
            output_of(
                arguments.kccd, "simulate", "--subjects", str(subjects), *SHAPE, "--out", data
            )
            rows += comparison.run(data)
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    machine = {
        "processor": processor(),
        "memory_gib": round(memory / 2**30),
        "cyclops": comparison.cyclops,
    }
    return {
        "name": arguments.name or processor(),
        **machine,
        **info,
        "rows": [asdict(row) for row in rows],
    }


def publishable(machine: dict[str, Any]) -> dict[str, Any]:
    """A merged report is for others to read, so it keeps nothing from a simulated GPU."""
    if "simulated" not in machine["device"]:
        return machine
    rows = [
        asdict(Row(*(row[key] for key in ("method", "subjects", "eras", "nonzeros"))))
        if row["kind"] == "simulated"
        else row
        for row in machine["rows"]
    ]
    return {**machine, "device": "none", "rows": rows}


def load(path: Path) -> list[dict[str, Any]]:
    try:
        stored = json.loads(path.read_text())
        if stored["format_version"] > FORMAT_VERSION:
            raise SystemExit(f"{path}: was written by a newer kccd")
        return [publishable(machine) for machine in stored["machines"]]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise SystemExit(f"{path}: is no results.json of scripts/bench ({error})") from error


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument(
        "--out", type=Path, default=Path("build/comparison"), help="the folder for the report"
    )
    parser.add_argument("--quick", action="store_true", help="only the small sizes")
    parser.add_argument("--sizes", type=int, nargs="+", metavar="SUBJECTS", help="in rising order")
    parser.add_argument(
        "--data", type=Path, nargs="+", metavar="FILE", help="BSCCS files, not simulated ones"
    )
    parser.add_argument(
        "--budget", type=float, metavar="SECONDS", help="longer fits are extrapolated or not run"
    )
    parser.add_argument("--name", help="of this machine, in the report")
    parser.add_argument(
        "--merge",
        type=Path,
        nargs="+",
        metavar="JSON",
        help="report on earlier runs, and run nothing",
    )
    parser.add_argument("--kccd", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--kccd-cuda", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    machines = (
        [m for path in arguments.merge for m in load(path)]
        if arguments.merge
        else [measure(arguments)]
    )
    print(write_report(machines, arguments.out))
    wrong = [row for machine in machines for row in machine["rows"] if row["agrees"] is False]
    if wrong:
        raise SystemExit(f"{wrong[0]['method']} is {wrong[0]['difference']:.2g} from the optimum")


if __name__ == "__main__":
    main()
