"""The published studies, from each kind of table."""

from pathlib import Path

import duckdb
import kccd
import pandas as pd
import polars as pl
import pyarrow.csv
import pytest

NAMES = ("periods", "exposures", "events")
STUDIES = ("meningitis", "itp", "convulsions", "gi-bleed")


def as_parquet(path):
    name = f"{path.stem}.parquet"
    pd.read_csv(path).to_parquet(name)
    return name


def as_folder(path):
    Path(path.stem).mkdir()
    Path(path.stem, "_SUCCESS").touch()
    table = pd.read_csv(path)
    for part in (0, 1):
        table[part::2].to_parquet(f"{path.stem}/part-{part}.snappy.parquet")
    return Path(path.stem)


READERS = {
    "pandas": pd.read_csv,
    "polars": pl.read_csv,
    "lazy": pl.scan_csv,
    "arrow": pyarrow.csv.read_csv,
    "duckdb": lambda path: duckdb.read_csv(str(path)),
    "parquet": as_parquet,
    "folder": as_folder,
}


def design(study):
    words = (study / "options.txt").read_text().replace("=", " ").split()
    focus = sorted(set(pd.read_csv(study / "exposures.csv")["drug"]))
    options = {name[2:].replace("-", "_"): value for name, value in zip(words[::2], words[1::2])}
    return {**options, "focus": focus, "clip_windows": False, "repeated_events": True}


def assert_published(estimates, study):
    expected = pd.read_csv(study / "expected.csv", index_col="covariate")
    found = estimates.set_index("covariate").loc[expected.index]
    for ours, theirs in {"estimate": "mle", "se": "se", "lower": "profile_lower"}.items():
        known = expected[theirs].notna()
        assert found[ours][known].to_numpy() == pytest.approx(expected[theirs][known], abs=1e-3)


@pytest.mark.filterwarnings("ignore::kccd.DataWarning")
@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize("name", STUDIES)
def test_a_study_from(kind, name, shared):
    study = shared / "studies" / name
    tables = [READERS[kind](study / f"{table}.csv") for table in NAMES]
    assert_published(kccd.study(*tables, **design(study)).estimates, study)


def test_the_command_reads_parquet(shared, command):
    study = shared / "studies/itp"
    tables = [f"--{name}={as_parquet(study / f'{name}.csv')}" for name in NAMES]
    focus = ",".join(design(study)["focus"])
    command(
        "study",
        *tables,
        *(study / "options.txt").read_text().split(),
        "--focus",
        focus,
        "--out=out",
    )
    assert_published(pd.read_csv("out/estimates.csv"), study)
