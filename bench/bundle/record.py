"""The four files of results, which are saved after every row."""

from __future__ import annotations

import collections
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from results_file import Machine

FORMAT_VERSION = 1
FILES = ("steps.json", "report.md", "results.json", "log.txt")
SIMULATED = "The GPU was simulated, so its rows have been checked but have no time.\n\n"


@dataclass
class Row:
    name: str
    # passed, failed, measured, skipped, or simulated: run on a simulated GPU, without a time
    status: str = "skipped"
    note: str = ""
    values: dict[str, Any] = field(default_factory=dict)


@dataclass
class Step:
    title: str
    quick: bool
    # done, failed, cut short, or unfinished if the whole run was stopped
    status: str = "unfinished"
    seconds: float = 0
    rows: list[Row] = field(default_factory=list)

    def tally(self) -> str:
        counts = collections.Counter(row.status for row in self.rows)
        return ", ".join(f"{count} {status}" for status, count in counts.items())


def cell(value: object) -> str:
    text = f"{value:.3g}" if isinstance(value, float) else str(value)
    return " ".join(text.split()).replace("|", "\\|").replace("<", "\\<")


def section(name: str, step: Step) -> str:
    columns = list(dict.fromkeys(key for row in step.rows for key in row.values))
    lines = [["", "status", *columns, "note"], ["---"] * (len(columns) + 3)]
    for row in step.rows:
        lines.append(
            [row.name, row.status, *(row.values.get(key, "") for key in columns), row.note]
        )
    size = " These are the very small data of `--quick`." if step.quick else ""
    table = "".join(f"| {' | '.join(map(cell, line))} |\n" for line in lines)
    return f"## {name}: {step.status}\n\nThis step covers {step.title}.{size}\n\n{table}"


class Record:
    """A step that is run again replaces its own rows, and leaves those of the others."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.machine: Machine = {}
        self.quick = False
        self.steps: dict[str, Step] = {}
        folder.mkdir(parents=True, exist_ok=True)
        if present := [name for name in FILES if (folder / name).exists()]:
            self.load(folder / present[0])
        else:
            self.save()
        self.log = (folder / "log.txt").open("a", buffering=1, errors="replace")

    def load(self, first_file: Path) -> None:
        try:
            stored = json.loads((self.folder / "steps.json").read_text())
            if stored["kccd_bundle"] > FORMAT_VERSION:
                raise RuntimeError(f"{first_file} was written by a newer kccd")
            self.machine = stored["machine"]
            for name, step in stored["steps"].items():
                self.steps[name] = Step(**{**step, "rows": [Row(**row) for row in step["rows"]]})
        except (OSError, ValueError, KeyError, TypeError) as error:
            message = f"{first_file} was not written by a bundle; choose another folder"
            raise RuntimeError(message) from error

    def describe(self, machine: Machine, quick: bool) -> None:
        if self.machine and self.machine != machine:
            raise RuntimeError(f"{self.folder} has the results of another machine or build")
        self.machine, self.quick = machine, quick

    def begin(self, name: str, title: str) -> Step:
        self.current = self.steps[name] = Step(title, self.quick)
        self.log.write(f"==== {name}\n")
        self.save()
        return self.current

    def plan(self, name: str, note: str = "there was no time left") -> Row:
        """Adds a row that stays skipped until it is given a result."""
        self.current.rows.append(Row(name, note=note))
        return self.current.rows[-1]

    def write(self, name: str, text: str) -> None:
        part = self.folder / f".{name}.part"
        try:
            part.write_text(text, encoding="utf-8")
            part.replace(self.folder / name)
        finally:
            part.unlink(missing_ok=True)

    def save(self) -> None:
        steps = {name: asdict(step) for name, step in self.steps.items()}
        stored = {"kccd_bundle": FORMAT_VERSION, "machine": self.machine, "steps": steps}
        self.write("steps.json", json.dumps(stored, indent=1) + "\n")
        facts = "".join(f"- {k}: {v}\n" for k, v in self.machine.items() if v and k != "name")
        caveat = SIMULATED if "simulated" in self.machine.get("device", "") else ""
        sections = "\n".join(section(name, step) for name, step in self.steps.items())
        self.write(
            "report.md", f"# kccd on {self.machine.get('name')}\n\n{caveat}{facts}\n{sections}"
        )
