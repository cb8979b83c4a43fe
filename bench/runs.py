"""Runs one fit with kccd or with Cyclops."""

from __future__ import annotations

import csv
import json
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PRIOR = "laplace"
VARIANCE = "0.1"


@dataclass
class Fit:
    seconds: float
    estimates: dict[str, float]
    summary: dict[str, Any]
    process_seconds: float


def output_of(*command: str | Path, allowed: tuple[int, ...] = (0,)) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in allowed:
        raise SystemExit(f"{command[0]} failed: {done.stderr.strip()}")
    return done.stdout


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def read_estimates(path: Path) -> dict[str, float]:
    return {row["covariate"]: float(row["estimate"]) for row in read_rows(path) if row["estimate"]}


def describe(kccd: Path) -> dict[str, str]:
    lines = (line.partition(":") for line in output_of(kccd, "info").splitlines())
    return {key: value.strip() for key, _, value in lines}


def fit_kccd(kccd: Path, data: Path, out: Path, *options: str) -> Fit:
    started = time.perf_counter()
    output_of(
        kccd,
        "fit",
        data,
        "--out",
        out,
        "--prior",
        PRIOR,
        "--variance",
        VARIANCE,
        *options,
        allowed=(0, 3),
    )
    whole = time.perf_counter() - started
    summary = json.loads((out / "summary.json").read_text())
    return Fit(summary["seconds"]["fit"], read_estimates(out / "estimates.csv"), summary, whole)


def has_cyclops() -> bool:
    probe = "cat(requireNamespace('Cyclops', quietly = TRUE))"
    return shutil.which("Rscript") is not None and output_of("Rscript", "-e", probe) == "TRUE"


def fit_cyclops(data: Path, out: Path) -> Fit:
    script = Path(__file__).with_name("cyclops.R")
    started = time.perf_counter()
    seconds, version = output_of(
        "Rscript", script, data, PRIOR, VARIANCE, out / "cyclops.csv"
    ).split()[-2:]
    whole = time.perf_counter() - started
    return Fit(float(seconds), read_estimates(out / "cyclops.csv"), {"version": version}, whole)
