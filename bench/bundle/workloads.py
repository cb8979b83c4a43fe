"""Data, which are simulated when a step first needs them, and the jobs that run on them."""

from __future__ import annotations

import itertools
import math
import random
from dataclasses import dataclass
from pathlib import Path

from rig import Rig
from study import write_records

MODELS = ("logistic", "poisson", "conditional-logistic", "cox")


@dataclass(frozen=True)
class Claims:
    subjects: int
    shape: str

    def make(self, rig: Rig) -> Path:
        path = rig.scratch / f"claims{self.subjects}{''.join(self.shape.split())}.kccd"
        if not path.exists():
            size = f"--subjects={self.subjects}"
            rig.execute(rig.kccd, "simulate", size, *self.shape.split(), "--out", path)
        return path

    def arguments(self, rig: Rig) -> list[str | Path]:
        return ["fit", self.make(rig)]


@dataclass(frozen=True)
class Cohort:
    """People with codes of very unequal frequency, and one real column. One code in seven matters."""

    people: int
    codes: int
    codes_each: int
    model: str

    def write_tables(self, folder: Path) -> None:
        draw = random.Random(1)
        codes = [str(code + 2) for code in range(self.codes)]
        effects = {code: draw.gauss(0, 0.3) for code in codes[::7]}
        popularity = list(itertools.accumulate(1 / (rank + 20) for rank in range(self.codes)))
        etas = []
        with (folder / "covariates.csv").open("w") as file:
            file.write("rowId,covariateId,covariateValue\n")
            for row in range(1, self.people + 1):
                count = 1 + round(draw.gammavariate(4, self.codes_each / 4))
                own = dict.fromkeys(draw.choices(codes, cum_weights=popularity, k=count))
                dose = draw.gauss(0, 1)
                etas.append(0.3 * dose + sum(effects.get(code, 0) for code in own))
                file.write(
                    f",1\n{row},".join([f"{row},1,{dose:.4f}\n{row},{own.popitem()[0]}", *own])
                )
                file.write(",1\n")
        mean = sum(etas) / len(etas)
        (folder / "rates").write_text(" ".join(f"{math.exp(eta - mean):.4g}" for eta in etas))

    def outcomes(self, rates: list[float]) -> list[str]:
        draw = random.Random(2)
        if self.model == "conditional-logistic":
            lines = ["rowId,stratumId,y"]
            for first in range(0, len(rates), 5):
                stratum = range(first, min(first + 5, len(rates)))
                case = draw.choices(stratum, rates[first : first + 5])[0]
                lines += [f"{row + 1},{first + 1},{int(row == case)}" for row in stratum]
            return lines
        timed = self.model != "logistic"
        lines = ["rowId,y,time" if timed else "rowId,y"]
        for row, rate in enumerate(rates, 1):
            day = math.ceil(draw.expovariate(rate / 1000))
            lines.append(f"{row},{int(day < 365)}" + (f",{min(day, 365)}" if timed else ""))
        return lines

    def arguments(self, rig: Rig) -> list[str | Path]:
        folder = rig.scratch / f"cohort{self.people}"
        path = folder / f"{self.model}.kccd"
        if not (folder / "rates").exists():
            folder.mkdir(exist_ok=True)
            self.write_tables(folder)
        if not path.exists():
            rates = list(map(float, (folder / "rates").read_text().split()))
            (folder / "outcomes.csv").write_text("\n".join(self.outcomes(rates)) + "\n")
            rig.execute(rig.kccd, "convert", folder, "--model", self.model, "--out", path)
        return ["fit", path]


@dataclass(frozen=True)
class Records:
    people: int

    def arguments(self, rig: Rig) -> list[str | Path]:
        folder = rig.scratch / f"records{self.people}"
        if not folder.exists():
            write_records(folder, self.people)
        tables = ("periods", "exposures", "events")
        return ["study", *(f"--{name}={folder / name}.csv" for name in tables)]


@dataclass(frozen=True)
class Job:
    name: str
    data: Claims | Cohort | Records
    options: str

    def command(self, rig: Rig, out: Path, *more: str) -> list[str | Path]:
        return [rig.kccd, *self.data.arguments(rig), *self.options.split(), *more, "--out", out]
