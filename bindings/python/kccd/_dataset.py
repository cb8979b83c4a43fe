from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from kccd import _core
from kccd._tables import as_path

if TYPE_CHECKING:
    import pandas as pd


class Dataset:
    """Data that are ready to be fitted, any number of times. `read` and `simulate` make one."""

    def __init__(self, store: _core.Dataset, truth: pd.DataFrame | None = None) -> None:
        self._store = store
        #: The one that they were read for, and that `fit` fits.
        self.model: str = store.model
        #: In a case series those with an event. In a regression the rows, or the strata.
        self.subjects: int = store.subjects
        self.dropped_subjects: int = store.dropped_subjects
        #: In a regression, the rows.
        self.eras: int = store.eras
        self.events: int = store.events
        self.nonzeros: int = store.nonzeros
        self.covariates: list[str] = store.covariates
        #: The true effects of simulated data.
        self.truth = truth

    def write(self, path: str | os.PathLike[str]) -> None:
        """Stores it in the binary form, which opens much faster than text."""
        self._store.write(as_path(path))

    def __repr__(self) -> str:
        size = f"{self.subjects:,} subjects, {self.eras:,} eras"
        if self.model != "sccs":
            size = f"{self.model}, {self.eras:,} rows"
        return f"<kccd.Dataset: {size}, {len(self.covariates):,} covariates>"

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "eras.kccd")
            self.write(path)
            return _restore, (path.read_bytes(), self.truth)


def _restore(stored: bytes, truth: pd.DataFrame | None) -> Dataset:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "eras.kccd")
        path.write_bytes(stored)
        return Dataset(_core.read(str(path), None, [], 0, None), truth)
