"""The steps that time whole runs of the command."""

from __future__ import annotations

import json
import statistics
from dataclasses import asdict, dataclass, field
from pathlib import Path

from agreement import require_agreement
from comparison import SHAPE, SIZES, Comparison
from record import Row
from results_file import results_text
from rig import Rig
from workloads import MODELS, Claims, Cohort, Job, Records

MOST_ROUNDS = 3
# Of one fit in the paper's comparison. Longer ones are extrapolated.
BUDGET_SECONDS = 1.5


def jobs(quick: bool) -> list[Job]:
    """The case series have the paper's three sizes."""
    small = Claims(115_000, "--drugs=1224 --drugs-per-subject=20")
    angio = Claims(76_000, "--drugs=1162 --drugs-per-subject=17")
    large = Claims(SIZES[-1], " ".join(SHAPE))
    people = (50_000, 20_000, 200)
    records = Records(115_000)
    if quick:
        small = angio = large = Claims(40, "--drugs=6 --drugs-per-subject=2")
        people, records = (100, 6, 2), Records(20)
    cases = [f"{data.subjects:,} cases" for data in (small, angio, large)]
    cohort = f"{people[0]:,} people"
    draws, replicates, steps = (0, 32, 2) if quick else (4000, 1000, 10)
    grid = f"--grid=0.001:1:{steps}"
    return [
        Job(f"One fit, {cases[0]}", small, "--variance=0.1"),
        Job(f"Cross-validation, {cases[1]}", angio, grid),
        Job(
            f"{replicates:,} replicates, {cases[1]}",
            angio,
            f"--variance=0.1 --bootstrap={replicates}",
        ),
        Job(f"Posterior, {cases[1]}", angio, f"--variance=0.1 --draws={draws or 1000}"),
        Job(f"The largest fit, {cases[2]}", large, "--variance=0.1"),
        Job(f"Study from CSV, {records.people:,} cases", records, f"{grid} --draws={draws}"),
        *(Job(f"{model}, {cohort}", Cohort(*people, model), "--variance=0.01") for model in MODELS),
        Job(
            f"logistic, cross-validation, {cohort}",
            Cohort(*people, "logistic"),
            f"--grid=0.0001:0.1:{steps}",
        ),
        Job(f"The largest cross-validation, {cases[2]}", large, grid),
    ]


@dataclass
class Trial:
    job: Job
    backend: str
    threads: int
    row: Row
    # The same job on all of the CPU's threads, which comes first. That one has none.
    reference: Trial | None
    out: Path
    runs: list[dict[str, float]] = field(default_factory=list)

    def expected_seconds(self) -> float:
        if self.runs:
            return self.runs[-1]["process"]
        if self.reference is None or self.backend != "openmp":
            return 0
        return self.reference.expected_seconds() * self.reference.threads / self.threads

    def run(self, rig: Rig) -> None:
        options = f"--backend={self.backend}", f"--threads={self.threads}"
        done = rig.execute(*self.job.command(rig, self.out, *options))
        summary = json.loads((self.out / "summary.json").read_text())
        self.runs.append({"process": done.seconds, **summary["seconds"]})
        self.row.values.update({"ran on": summary["backend"], "runs": len(self.runs)})
        medians = {key: statistics.median(run[key] for run in self.runs) for key in self.runs[0]}
        rig.measure(self.row, summary["backend"] == "cuda", {k: v for k, v in medians.items() if v})
        if self.reference is not None and self.reference.runs:
            self.row.values["difference"] = require_agreement(self.out, self.reference.out)


def whole_processes(rig: Rig) -> None:
    """The rows that matter most come first, since a slow machine will not get through all."""
    fewer = [2**k for k in range(rig.threads.bit_length()) if 2**k < rig.threads]
    on_gpu = [("cuda", rig.threads, 0), ("auto", rig.threads, 2)] if rig.has_gpu else []
    settings = [
        ("openmp", rig.threads, 0),
        *on_gpu,
        *(("openmp", n, 1 if n == 1 else 3) for n in fewer),
    ]
    ranked: list[tuple[int, Trial]] = []
    all_jobs = jobs(rig.quick)
    for job in all_jobs:
        reference = None
        for backend, threads, rank in settings:
            row = rig.record.plan(f"{job.name}: {backend}, {threads} thread(s)")
            trial = Trial(job, backend, threads, row, reference, rig.scratch / f"out{len(ranked)}")
            reference = reference or trial
            ranked.append((rank + (2 if job is all_jobs[-1] else 0), trial))
    ranked.sort(key=lambda pair: pair[0])
    for _ in range(1 if rig.quick else MOST_ROUNDS):
        for _, trial in ranked:
            if trial.row.status != "failed" and 1.2 * trial.expected_seconds() < rig.time_left():
                with rig.attempt(trial.row):
                    trial.run(rig)


def paper(rig: Rig) -> None:
    backends = ["serial", "openmp", *(["cuda"] if rig.has_gpu else [])]
    out = rig.scratch / "comparison"
    comparison = Comparison(dict.fromkeys(backends, rig.kccd), BUDGET_SECONDS, out, False)
    shape = "--drugs=12 --drugs-per-subject=4" if rig.quick else " ".join(SHAPE)
    sizes = [100, 200] if rig.quick else SIZES
    rows = []
    for subjects, row in [(size, rig.record.plan(f"{size:,} subjects")) for size in sizes]:
        with rig.attempt(row):
            found = comparison.run(Claims(subjects, shape).make(rig))
            rows += [asdict(one) for one in found]
            rig.record.write("results.json", results_text([{**rig.record.machine, "rows": rows}]))
            row.status = "measured"
            row.note = "seconds of the fit / of the whole process"
            for one in found:
                if one.seconds is not None:
                    whole = (
                        f"/ {one.process_seconds:.3g}" if one.process_seconds else "(extrapolated)"
                    )
                    row.values[one.method] = f"{one.seconds:.3g} {whole}"
                if one.agrees is False:
                    row.status = "failed"
                    row.note = f"{one.method} is {one.difference:.2g} from the optimum"
