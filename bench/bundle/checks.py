"""The steps that say whether the GPU's results are right."""

import json
import re
import shutil
from pathlib import Path

from agreement import require_agreement, require_same_digits
from rig import Rig
from workloads import MODELS, Claims, Cohort, Job, Records

# A GPU adds the denominators of real columns in any order, so the last digits vary.
UNREPEATABLE = "sparse, real columns"


def jobs(small: bool) -> list[Job]:
    """The larger ones give every multiprocessor work, so that a race can show."""

    def claims(subjects: int, shape: str) -> Claims:
        return Claims(60 if small else subjects, shape)

    drugs = "--drugs=8 --drugs-per-subject=3" if small else "--drugs=300"
    many, few = claims(60_000, drugs), claims(3_000, drugs)
    splines = claims(20_000, "--shape=splines" + (" --months=6" if small else ""))
    crowds = claims(100_000, f"{drugs.split()[0]} --drugs-per-subject=1.3")
    fit = "--variance=0.1 --unpenalized=drug1"
    folds = "--grid=0.01:1:2 --folds=3" if small else "--grid=0.001:1:4"
    replicates = f"--bootstrap={20 if small else 50}"
    people = (100, 6, 2) if small else (20_000, 2_000, 30)
    return [
        *(
            Job(f"{engine}, {precision}", data, f"{fit} --engine={engine} --precision={precision}")
            for engine, data in (("tiled", many), ("sparse", many), ("dense", few))
            for precision in ("single", "double")
        ),
        Job("tiled, real columns", splines, "--prior=normal --variance=1"),
        Job(UNREPEATABLE, splines, "--prior=normal --variance=0.01 --engine=sparse"),
        Job("tiled, short subjects", crowds, "--variance=0.1"),
        Job("profile", many, f"{fit} --profile=drug1"),
        Job("folds and replicates", many, f"{folds} {replicates}"),
        Job("folds in double", few, f"{folds} --precision=double"),
        Job("posterior", few, "--variance=0.1 --draws=1000"),
        Job("study", Records(20 if small else 10_000), "--variance=0.1 --draws=0"),
        *(Job(model, Cohort(*people, model), f"{folds} --bootstrap=4") for model in MODELS),
    ]


def run_on(rig: Rig, job: Job, backend: str, out: Path) -> Path:
    shutil.rmtree(out, ignore_errors=True)
    rig.execute(*job.command(rig, out, f"--backend={backend}"))
    ran_on = json.loads((out / "summary.json").read_text())["backend"]
    if (ran_on == "cuda") != (backend == "cuda"):
        raise RuntimeError(f"it ran on {ran_on}, and not on {backend}")
    return out


def agreement(rig: Rig) -> None:
    tested, trusted = ("cuda", "openmp") if rig.has_gpu else ("openmp", "serial")
    if not rig.has_gpu:
        rig.record.plan("the GPU", "there is no GPU, so all threads are compared with one")
    for job, row in [(job, rig.record.plan(job.name)) for job in jobs(rig.quick)]:
        with rig.attempt(row):
            # The tiled engine is the reference for the others, whose own runs on a CPU are slow.
            reference = Job(job.name, job.data, re.sub(r"--engine=\w+", "", job.options))
            wanted = run_on(rig, reference, trusted, rig.scratch / "wanted")
            found = run_on(rig, job, tested, rig.scratch / "found")
            row.values = {"backend": tested, "difference": require_agreement(found, wanted)}
            if job.name != UNREPEATABLE:
                require_same_digits(found, run_on(rig, job, tested, rig.scratch / "again"))
                row.values["second run"] = "same digits"


def kernel_tests(rig: Rig) -> None:
    sources = ["kernels/", "engines/passes", *([] if rig.quick else ["regression/terms"])]
    for source in sources:
        row = rig.record.plan(f"tests/{source}", "there is no GPU")
        if rig.has_gpu:
            with rig.attempt(row):
                done = rig.execute(rig.programs / "kccd_tests", f"--source-file=*tests/{source}*")
                counted = re.search(r"assertions: +([1-9]\d*)", done.output)
                if counted is None:
                    raise RuntimeError("no test ran")
                row.values["assertions"] = int(counted[1])


def sanitizer(rig: Rig) -> None:
    tool = shutil.which("compute-sanitizer")
    if not rig.has_gpu or rig.simulated or tool is None:
        rig.record.plan("memcheck", "it needs a real GPU, and compute-sanitizer on the PATH")
        return
    names = (
        "folds and replicates",
        "tiled, real columns",
        "tiled, short subjects",
        "sparse, single",
    )
    chosen = [job for job in jobs(small=True) if job.name in (*names, "dense, single", *MODELS)]
    memcheck = [tool, "--tool=memcheck", "--target-processes=all", "--error-exitcode=99"]
    for job, row in [(job, rig.record.plan(job.name)) for job in chosen]:
        with rig.attempt(row):
            command = job.command(rig, rig.scratch / "sanitized", "--backend=cuda")
            done = rig.execute(*memcheck, *command, check=False)
            if "Device not supported" in done.output:
                row.status, row.note = "skipped", "compute-sanitizer does not support this machine"
            elif done.code != 0 or "ERROR SUMMARY: 0 errors" not in done.output:
                raise RuntimeError(f"exit {done.code}: {done.output.strip()[:300]}")
