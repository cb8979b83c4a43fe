"""Fits one data set with every engine and backend, within a budget of time."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path

from runs import Fit, describe, fit_cyclops, fit_kccd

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
# A GPU's time is mostly that of its launches, so a smaller size says little about a larger one.
GPU_BUDGETS = 10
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
    # From the binary form to the report, with the start of CUDA. Cyclops starts R, and reads text.
    process_seconds: float | None = None


class Comparison:
    def __init__(
        self, commands: dict[str, Path], budget: float, scratch: Path, with_cyclops: bool
    ) -> None:
        self.simulated = "cuda" in commands and "simulated" in describe(commands["cuda"])["device"]
        self.commands = commands
        self.budget = budget
        self.scratch = scratch
        self.cyclops = "installed" if with_cyclops else None
        # By method, from the last data set: seconds for each non-zero, in a cycle or in a fit.
        self.unit_cost: dict[str, float] = {}
        self.cycles = 20

    def run(self, data: Path, text: Path | None = None) -> list[Row]:
        """`data` is in the binary form. Cyclops needs the same as `text`."""
        cpu = "openmp" if "openmp" in self.commands else "serial"
        reference = fit_kccd(
            self.commands[cpu], data, self.scratch, "--tolerance=1e-7", f"--backend={cpu}"
        )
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
                row.kind = "simulated" if backend == "cuda" and self.simulated else "measured"
                if row.kind == "measured":
                    row.seconds, row.process_seconds = fit.seconds, fit.process_seconds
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

    def run_cyclops(self, row: Row, data: Path | None) -> Fit | None:
        if (
            data is None
            or self.cyclops is None
            or self.unit_cost.get(row.method, 0) * row.nonzeros > self.budget
        ):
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
        budget = self.budget * (GPU_BUDGETS if backend == "cuda" and not self.simulated else 1)
        affordable = engine == "tiled" or cycle * self.cycles <= budget
        if backend == "cuda" and self.simulated:
            row.note = "" if affordable else "over the time budget"
            return run() if affordable else None
        if affordable:
            fit = run()
            if engine == "sparse":
                self.cycles = fit.summary["iterations"]
            return fit
        row.kind, row.note = "extrapolated", "from the cycles of a smaller size"
        if cycle * TIMED_CYCLES > budget:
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
