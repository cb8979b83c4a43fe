"""What every step works with: the programs, the machine, scratch space and the time left."""

from __future__ import annotations

import contextlib
import os
import shlex
import signal
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from record import Record, Row
from results_file import this_machine
from runs import describe


class OutOfTime(BaseException):
    """Ends a step. It is no Exception, so that a row does not take it for its own failure."""


@dataclass
class Finished:
    seconds: float
    code: int
    output: str


def program_folder(bundle: Path) -> Path:
    """The machine's own C library is preferred, since its driver and its tools expect that."""

    def version(text: str | None) -> list[int]:
        return [int(part) for part in (text or "glibc 0").split()[1].split(".")]

    needed = version((bundle / "glibc" / "version").read_text())
    return bundle / ("bin" if version(os.confstr("CS_GNU_LIBC_VERSION")) >= needed else "glibc")


class Rig:
    def __init__(self, bundle: Path, scratch: Path, record: Record, quick: bool) -> None:
        self.programs = program_folder(bundle)
        self.kccd = self.programs / "kccd"
        self.scratch = scratch
        self.record = record
        self.quick = quick
        self.deadline = 0.0
        if "avx2" not in Path("/proc/cpuinfo").read_text().split():
            raise RuntimeError("the bundle needs an x86-64 processor with AVX2")
        self.info = describe(self.kccd)
        self.threads = int(self.info["threads"])
        self.has_gpu = not self.info["device"].startswith("none")
        self.simulated = "simulated" in self.info["device"]
        record.describe(this_machine(self.info), quick)

    def time_left(self) -> float:
        return self.deadline - time.monotonic()

    def execute(self, *command: str | Path, check: bool = True) -> Finished:
        words = list(map(str, command))
        self.record.log.write(f"$ {shlex.join(words)}\n")
        started = time.perf_counter()
        with subprocess.Popen(
            words,
            cwd=self.scratch,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            start_new_session=True,
        ) as process:
            try:
                output = process.communicate()[0]
            except BaseException:
                # A profiler's child would otherwise keep the GPU.
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                raise
        done = Finished(time.perf_counter() - started, process.returncode, output)
        if done.code != 0:
            self.record.log.write(f"{output[-20_000:]}\nexit {done.code}\n")
            if check:
                raise RuntimeError(f"exit {done.code}: {output.strip()[-300:]}")
        return done

    @contextlib.contextmanager
    def attempt(self, row: Row) -> Iterator[None]:
        """The row passes unless the block says otherwise. Its failure does not stop the step."""
        before = row.status, row.note
        row.status, row.note = "passed", ""
        try:
            yield
        except (Exception, SystemExit) as error:
            row.status, row.note = "failed", str(error)
        except BaseException:
            unfinished = "skipped", "it was still running when the time ended"
            row.status, row.note = unfinished if before[0] == "skipped" else before
            raise
        finally:
            self.record.save()

    def measure(self, row: Row, on_gpu: bool, values: dict[str, float]) -> None:
        """All times are recorded here, so that none is from a simulated GPU."""
        if on_gpu and self.simulated:
            row.status = "simulated"
        else:
            row.status = "measured"
            row.values.update(values)
