"""The steps that measure the machine and single kernels."""

from __future__ import annotations

import collections
import csv
import json
import shutil
import statistics

from record import Row
from rig import Rig
from workloads import Claims, Cohort, Job

KERNELS = {
    **dict.fromkeys(("tile_expectation", "tree_expectation", "tile_information"), (5000, 115_000)),
    **dict.fromkeys(("rates", "gradient_hessian", "sparse_update"), (100_000, 4_000_000)),
}
METRICS = {
    "gpu__time_duration.sum": "ns",
    "launch__registers_per_thread": "registers",
    "sm__warps_active.avg.pct_of_peak_sustained_active": "occupancy %",
    "smsp__thread_inst_executed_per_inst_executed.ratio": "active threads",
    "l1tex__t_sector_hit_rate.pct": "L1 hits %",
    "lts__t_sector_hit_rate.pct": "L2 hits %",
    "dram__throughput.avg.pct_of_peak_sustained_elapsed": "memory %",
}


def benchmark(rig: Rig, row: Row, pattern: str, on_gpu: bool) -> None:
    """Runs the one benchmark of kccd_bench whose name starts so."""
    path = rig.scratch / "benchmark.json"
    least = f"--benchmark_min_time={0.001 if rig.quick else 0.05}"
    chosen = f"--benchmark_filter=^{pattern}/"
    rig.execute(rig.programs / "kccd_bench", chosen, least, f"--benchmark_out={path}")
    (run,) = json.loads(path.read_text())["benchmarks"]
    values = {"ms": run["real_time"], "GB/s": run["bytes_per_second"] / 1e9}
    if "ceiling_bytes_per_second" in run:
        values["ceiling, GB/s"] = run["ceiling_bytes_per_second"] / 1e9
    rig.measure(row, on_gpu, values)


def machine(rig: Rig) -> None:
    row = rig.record.plan("GPU", rig.info["device"])
    listed = ""
    if tool := shutil.which("nvidia-smi"):
        query = "--query-gpu=name,driver_version,memory.total,memory.used,persistence_mode"
        done = rig.execute(tool, query, "--format=csv,noheader", check=False)
        listed = done.output.strip() if done.code == 0 else ""
    if listed or rig.has_gpu:
        row.status = "passed" if rig.has_gpu else "failed"
        row.note += f"; nvidia-smi has {listed}" if listed else ""

    job = Job("A tiny fit", Claims(40, "--drugs=6 --drugs-per-subject=2"), "--variance=0.1")
    for backend in ["openmp", *(["cuda"] if rig.has_gpu else [])]:
        with rig.attempt(row := rig.record.plan(f"{job.name} on {backend}, which is all start")):
            command = job.command(rig, rig.scratch / "probed", f"--backend={backend}")
            first, second = (1000 * rig.execute(*command).seconds for _ in range(2))
            rig.measure(row, backend == "cuda", {"ms": second, "ms the first time": first})
    for transfer in ("upload", "pinned_to_device", "pinned_to_host") if rig.has_gpu else ():
        with rig.attempt(row := rig.record.plan(f"256 MiB, {transfer}")):
            benchmark(rig, row, f"transfer/cuda/{transfer}", True)


def kernels(rig: Rig) -> None:
    planned = []
    for backend in [*(["cuda"] if rig.has_gpu else []), "openmp"]:
        for kernel, (small, large) in KERNELS.items():
            # A simulated GPU would take minutes for the tiled engine's.
            if not (backend == "cuda" and rig.simulated and kernel != "rates"):
                name = f"{kernel}/{backend}/threads:{rig.threads}/single/{small if rig.quick else large}"
                planned.append((backend == "cuda", rig.record.plan(name)))
    for on_gpu, row in planned:
        with rig.attempt(row):
            benchmark(rig, row, row.name, on_gpu)


def read_counters(output: str) -> dict[str, float]:
    """The median of each metric over the launches, from the table among ncu's other lines."""
    found = collections.defaultdict(list)
    for line in csv.DictReader(line for line in output.splitlines() if line.startswith('"')):
        value = line["Metric Value"].replace(",", "")
        if line["Metric Name"] in METRICS and value != "n/a":
            found[METRICS[line["Metric Name"]]].append(float(value))
    return {name: statistics.median(values) for name, values in found.items()}


def counters(rig: Rig) -> None:
    tool = shutil.which("ncu")
    if not rig.has_gpu or rig.simulated or tool is None:
        rig.record.plan("ncu", "it needs a real GPU, and ncu on the PATH")
        return
    claims = Claims(500 if rig.quick else 76_000, "--drugs=1162 --drugs-per-subject=17")
    cohort = Cohort(100, 6, 2, "logistic") if rig.quick else Cohort(20_000, 2_000, 30, "logistic")
    jobs = [
        Job("TreeTeams", claims, "--variance=0.1 --bootstrap=16"),
        Job("TileTeams", claims, "--variance=0.1"),
        Job("InformationTeams", claims, "--variance=0.1"),
        Job("multiply_bands", cohort, "--variance=0.01"),
    ]
    # It leaves the GPU's clocks as they are.
    ncu = [tool, "--csv", "--print-units=base", "--clock-control=none", "--target-processes=all"]
    ncu += ["--launch-count=2", "--kernel-name-base=demangled", f"--metrics={','.join(METRICS)}"]
    for job, row in [(job, rig.record.plan(job.name)) for job in jobs]:
        with rig.attempt(row):
            command = job.command(rig, rig.scratch / "probed", "--backend=cuda")
            done = rig.execute(*ncu, f"--kernel-name=regex:{job.name}", *command, check=False)
            if values := read_counters(done.output):
                rig.measure(row, True, values)
            else:
                said = [line for line in done.output.splitlines() if line.startswith("==")]
                row.status, row.note = "skipped", f"ncu read no counters: {' '.join(said)[-300:]}"
