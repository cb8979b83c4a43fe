"""Results hold the files that the command would write, and the estimates with all their digits."""

from __future__ import annotations

import html
import io
import json
import os
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from kccd import _core
from kccd._tables import as_path

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Folders = dict[str, dict[str, bytes]]
Tables = dict[str, dict[str, list[str] | bytes]]
Draws = dict[str, dict[str, bytes]]
NAMES = (
    "covariate",
    "group",
    "label",
    "drug",
    "row",
    "outcome",
    "outcome_label",
    "category",
    "applies_to",
)


class DataWarning(UserWarning):
    """What kccd has set aside, assumed or left in doubt."""


def texts(tables: Tables, table: str, column: str) -> list[str]:
    found = tables[table].get(column, [])
    return found if isinstance(found, list) else []


def frame(tables: Tables, table: str, columns: list[str]) -> pd.DataFrame:
    import numpy as np
    import pandas as pd

    def read(cells: list[str] | bytes) -> Any:
        return (
            np.frombuffer(cells) if isinstance(cells, bytes) else [cell or None for cell in cells]
        )

    return pd.DataFrame({name: read(tables[table].get(name, [])) for name in columns})


class Result:
    """A fit, or the study of one outcome."""

    def __init__(self, folders: Folders, tables: Tables, draws: Draws) -> None:
        self._folders = folders
        self._tables = tables
        self._draws = draws
        #: What summary.json has, apart from the checksums of the files.
        self.summary: dict[str, Any] = json.loads(folders[""]["summary.json"])
        #: False if the fit stopped early, or an estimate is infinite.
        self.converged: bool = self.summary["converged"]

    def _columns(self) -> list[str]:
        return self._folders[""]["estimates.csv"].partition(b"\n")[0].decode().split(",")

    def _stored(self) -> tuple[str, list[str], list[float], list[str]]:
        """What the library needs to predict."""
        if not self._tables:
            raise _core.InputError(
                "this is a study of several outcomes; give one of its `outcomes`"
            )
        names, statuses = (
            texts(self._tables, "estimates", name) for name in ("covariate", "status")
        )
        return (
            self.summary.get("model", "sccs"),
            names,
            self.estimates["estimate"].tolist(),
            statuses,
        )

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """With the columns of estimates.csv. Estimates and limits are logs of ratios."""
        rows = frame(self._tables, "estimates", self._columns())
        counts = [
            name for name in ("exposed_subjects", "exposed_events") if rows[name].notna().all()
        ]
        return rows.astype(dict.fromkeys(counts, "int64"))

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return [name.removesuffix(".csv") for name in self._folders[""] if name.endswith(".csv")]

    def table(self, name: str) -> pd.DataFrame:
        """One of the CSV files that `write` gives, such as "cv", "profile" or "attrition"."""
        import pandas as pd

        if name not in self.tables:
            raise KeyError(f"there is no table '{name}', only {', '.join(self.tables)}")
        content = io.BytesIO(self._folders[""][f"{name}.csv"])
        kinds: Any = dict.fromkeys(NAMES, str)
        return pd.read_csv(content, dtype=kinds, keep_default_na=False, na_values=[""])

    def write(self, directory: str | os.PathLike[str]) -> None:
        """Writes the command's files, with report.html, in place of an earlier run's."""
        with closing(_core.Folder(as_path(directory), [])) as folder:
            folder.write(self._folders)

    def plot(self, top: int = 20, ax: Axes | None = None) -> Axes:
        """A forest plot of the `top` estimates: those under study, then the surest above 1."""
        from kccd._plot import forest

        has_intercept = "summary" in self._tables and any(
            texts(self._tables, "summary", "baseline")
        )
        return forest(self.estimates.iloc[int(has_intercept) :], top, ax)

    def to_arviz(self) -> Any:
        """The draws of `estimate`, and of any `class_effect`, `variance` and `group_variance`."""
        if not self._draws:
            raise _core.InputError(
                "there are no draws: they need draws='auto' and, in a study of several outcomes, "
                "save_draws=True and one of its `outcomes`"
            )
        try:
            import arviz
        except ImportError as error:
            raise ImportError("to_arviz needs ArviZ: pip install arviz") from error
        import numpy as np

        dims = {"estimate": ["covariate"], "class_effect": ["group"]}
        dims = {kind: names for kind, names in dims.items() if kind in self._draws}
        posterior = {}
        for kind, named in self._draws.items():
            chains = [
                np.frombuffer(draws).reshape(self.summary["chains"], -1) for draws in named.values()
            ]
            posterior[kind] = np.stack(chains, axis=-1) if kind in dims else chains[0].copy()
        layout = {"dims": dims, "coords": {dims[kind][0]: list(self._draws[kind]) for kind in dims}}
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=posterior, **layout)
        return arviz.from_dict({"posterior": posterior}, **layout)

    def __repr__(self) -> str:
        facts = self.summary
        state = "converged" if self.converged else "NOT converged"
        model = facts.get("model", "sccs")
        size = (
            f"{facts['subjects']:,} subjects"
            if model == "sccs"
            else f"{model}, {facts['eras']:,} rows"
        )
        return f"<kccd.Result: {size}, {facts['covariates']:,} covariates, {state}>"

    def _repr_html_(self) -> str:
        """The report, in a frame that keeps its style and its script from the notebook's."""
        files = self._folders[""]
        page = html.escape(files.get("report.html", files.get("index.html", b"")).decode())
        style = "width: 100%; height: 40em; border: 0"
        return f'<iframe title="kccd" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'


class Study(Result):
    """The study of one outcome, or of several, for which it has the tables of all."""

    def __init__(self, folders: Folders, each: list[tuple[Tables, Draws]]) -> None:
        self._several = "index.html" in folders[""]
        super().__init__(folders, *(({}, {}) if self._several else each[0]))
        self._parts: dict[str, Study] = {}
        entries = self.summary["outcomes"] if self._several else [self.summary]
        for entry, own in zip(entries, each):
            if folder := entry.get("folder"):
                self._parts[entry["outcome"]] = Study({"": folders[folder]}, [own])
        lead = "{outcome_label}: " if self._several else ""
        #: In a sentence or two, with a line for each outcome.
        self.answer: str = "\n".join(lead.format(**entry) + entry["answer"] for entry in entries)
        #: What the diagnostics come to.
        self.verdict: str = "\n".join(
            lead.format(**entry) + " ".join(entry["verdict"])
            for entry in entries
            if entry["verdict"]
        )

    @property
    def outcomes(self) -> dict[str, Study]:
        """Those that could be studied, by their names in the records."""
        return self._parts if self._several else {self.summary["outcome"]: self}

    def _of_all(self, name: str) -> pd.DataFrame:
        import pandas as pd

        parts = [
            getattr(part, name).assign(outcome=outcome, outcome_label=part.summary["outcome_label"])
            for outcome, part in self._parts.items()
        ]
        return pd.DataFrame(pd.concat(parts, ignore_index=True))

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """With the columns of estimates.csv. Estimates and limits are logs of rate ratios."""
        if self._several:
            return self._of_all("estimates").reindex(columns=self._columns())
        return super().estimates

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """With the columns of diagnostics.csv, the `p` of stability, and a `message` for each failure."""
        if self._several:
            return self._of_all("diagnostics")
        columns = ["covariate", "name", "value", "lower", "upper", "pass", "p", "message"]
        return frame(self._tables, "diagnostics", columns).astype({"pass": "boolean"})

    def __repr__(self) -> str:
        return "\n".join(filter(None, [self.summary.get("question"), self.answer, self.verdict]))


@dataclass(frozen=True)
class Calibration:
    #: With the columns of calibrated.csv.
    calibrated: pd.DataFrame
    #: The quantities of null.csv.
    null: dict[str, float]
