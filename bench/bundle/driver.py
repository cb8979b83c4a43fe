"""Checks kccd's GPU against its CPU on this machine, and measures both. It needs no network."""

from __future__ import annotations

import argparse
import contextlib
import math
import os
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path

import checks
import probes
import timings
from record import Record, Row
from rig import OutOfTime, Rig

# Each step's function, its seconds and what it does. Together they take under eight minutes.
STEPS: dict[str, tuple[Callable[[Rig], None], float, str]] = {
    "machine": (probes.machine, 15, "the machine, the time to start CUDA, and copy rates"),
    "tests": (checks.kernel_tests, 20, "the kernels against their formulas"),
    "agreement": (checks.agreement, 75, "each engine and model against the CPU, and twice over"),
    "times": (timings.whole_processes, 190, "whole processes, on the GPU and on 1 to all threads"),
    "paper": (timings.paper, 70, "the paper's dense-sparse-GPU comparison, for results.json"),
    "kernels": (probes.kernels, 30, "each kernel's time"),
    "sanitizer": (checks.sanitizer, 40, "compute-sanitizer, if the machine has it"),
    "counters": (probes.counters, 25, "occupancy and caches from ncu, if the machine has it"),
}
MINUTES = 8
SIMULATED_SCALE = 5
# The others measure as much as fits their time.
MUST_FINISH = ("machine", "tests", "agreement")


@contextlib.contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    def stop(*_: object) -> None:
        raise OutOfTime

    signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def run_step(name: str, rig: Rig, scale: float) -> bool:
    work, seconds, title = STEPS[name]
    step = rig.record.begin(name, title)
    started = time.monotonic()
    rig.deadline = started + seconds * scale
    try:
        with time_limit(seconds * scale), contextlib.redirect_stderr(rig.record.log):
            work(rig)
        step.status = "done" if any(row.status != "skipped" for row in step.rows) else "skipped"
    except OutOfTime:
        step.status = "failed" if name in MUST_FINISH else "cut short"
        step.rows.append(Row("The rest", note=f"the limit of {seconds * scale:.0f} s was reached"))
    except (Exception, SystemExit) as error:
        traceback.print_exc(file=rig.record.log)
        step.rows.append(Row("The rest", "failed", str(error)))
    failures = [row for row in step.rows if row.status == "failed"]
    step.status = "failed" if failures else step.status
    step.seconds = round(time.monotonic() - started, 1)
    rig.record.save()
    print(f"{name:<10} {step.status} in {step.seconds:.0f} s: {step.tally()}", flush=True)
    for row in failures:
        print(f"  {row.name}: {row.note}", flush=True)
    return step.status != "failed"


def parse() -> argparse.Namespace:
    listed = "".join(f"\n  {name:<10} {step[2]}" for name, step in STEPS.items())
    parser = argparse.ArgumentParser(
        prog="run",
        description=__doc__,
        epilog=f"steps:{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("out", type=Path, metavar="OUT", help="the folder for the results")
    parser.add_argument("steps", nargs="*", default=[], metavar="STEP", help="default: all")
    parser.add_argument("--quick", action="store_true", help="on very small data")
    parser.add_argument(
        "--minutes", type=float, default=MINUTES, help="scales each step's limit; default: 8"
    )
    arguments = parser.parse_intermixed_args()
    for name in arguments.steps:
        if name not in STEPS:
            parser.error(f"there is no step '{name}'; the steps are {', '.join(STEPS)}")
    if not 0 < arguments.minutes < math.inf:
        parser.error("--minutes must be above 0")
    return arguments


def main() -> int:
    arguments = parse()
    # These would pin every run to one number of threads, or to one way of running.
    for name in ("KOKKOS_NUM_THREADS", "KCCD_GPU_SECONDS", "KCCD_VECTORS"):
        os.environ.pop(name, None)
    for stop in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    try:
        record = Record(arguments.out)
        with record.log, tempfile.TemporaryDirectory(prefix="kccd-") as scratch:
            rig = Rig(Path(__file__).resolve().parents[1], Path(scratch), record, arguments.quick)
            print(f"GPU: {rig.info['device']}; {rig.threads} threads", flush=True)
            scale = arguments.minutes / MINUTES * (SIMULATED_SCALE if rig.simulated else 1)
            passed = [run_step(name, rig, scale) for name in arguments.steps or STEPS]
    except (OSError, RuntimeError) as error:
        print(f"kccd: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"kccd: interrupted; {arguments.out} has the results so far", file=sys.stderr)
        return 130
    print(f"Report: {arguments.out / 'report.md'}")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
