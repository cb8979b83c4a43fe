"""These test the installed package, so they run from outside its source."""

import os
import random
import shutil
import socket
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote

import adbc_driver_postgresql.dbapi
import pandas as pd
import pyarrow as pa
import pytest

os.environ["MPLBACKEND"] = "Agg"
ROOT = Path(__file__).parents[3]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def shared():
    folder = Path(os.environ.get("KCCD_SHARED", ROOT.parent / "shared"))
    if not (folder / "studies").is_dir():
        pytest.skip(f"SKIPPED: {folder} is absent")
    return folder


@pytest.fixture
def command():
    def run(*arguments, code=0):
        program = Path(sys.executable).with_name("kccd")
        done = subprocess.run(
            [program, *map(str, arguments)], capture_output=True, text=True, check=False
        )
        assert done.returncode == code, done.stderr
        return done

    return run


def day(number):
    return date(2018, 1, 1) + timedelta(number)


@pytest.fixture(scope="session")
def cdm():
    """A third are cases of 90 or its descendant 91. Products 101 and 102 hold ingredient 1."""
    draw = random.Random(6)
    rows = {name: [] for name in ("period", "drug", "condition", "person", "death", "cohort")}
    for number in range(900):
        person = 2**53 + number
        end = draw.choice([1000, draw.randrange(400, 1000)])
        # Only somebody who is no case shows that the data reach further.
        rows["period"].append(
            (person, day(0), date(9999, 12, 31) if number % 30 == 0 else day(end))
        )
        rows["person"].append(
            (
                person,
                draw.randrange(1940, 1990),
                1 + number % 12,
                9,
                (8507, 8532)[number % 2],
                "a name",
            )
        )
        rows["cohort"].append((5 + number % 2, person, day(30), day(900)))
        starts = {drug: draw.randrange(end - 30) for drug in (101, 102, 2, 3)}
        rows["drug"] += [
            (person, drug, day(first), day(first + 29)) for drug, first in starts.items()
        ]
        event = starts[101] + draw.randrange(30) if draw.random() < 0.2 else draw.randrange(end)
        rows["condition"].append(
            (person, (90, 91)[number % 2] if number % 3 == 0 else 92, day(event))
        )
        if number % 30 != 0 and end < 700:
            rows["death"].append((person, day(end)))
    rows["drug"].append((2**53 + 1, 2, day(1100), day(1101)))
    concepts = [(1, "alpha", "Ingredient"), (2, "beta", "Ingredient"), (3, "gamma", "Ingredient")]
    concepts += [
        (101, "alpha 1 mg", "Clinical Drug"),
        (102, "alpha 2 mg", "Clinical Drug"),
        (90, "rash", "Finding"),
    ]
    tables = {
        "observation_period": (
            rows["period"],
            "person_id observation_period_start_date observation_period_end_date",
        ),
        "drug_exposure": (
            rows["drug"],
            "person_id drug_concept_id drug_exposure_start_date drug_exposure_end_date",
        ),
        "condition_occurrence": (
            rows["condition"],
            "person_id condition_concept_id condition_start_date",
        ),
        "person": (
            rows["person"],
            "person_id year_of_birth month_of_birth day_of_birth gender_concept_id person_source_value",
        ),
        "death": (rows["death"], "person_id death_date"),
        "cohort": (
            rows["cohort"],
            "cohort_definition_id subject_id cohort_start_date cohort_end_date",
        ),
        "concept": (concepts, "concept_id concept_name concept_class_id"),
        "concept_ancestor": (
            [(1, 101), (1, 102), (90, 90), (90, 91)],
            "ancestor_concept_id descendant_concept_id",
        ),
    }
    return {
        name: pd.DataFrame(cells, columns=names.split()) for name, (cells, names) in tables.items()
    }


def load(connection, tables, schema="main"):
    """Into DuckDB."""
    for name, table in tables.items():
        connection.from_df(table).create(f"{schema}.{name}")


@pytest.fixture(scope="session")
def postgres(cdm):
    """A server of Debian's, on loopback, with the tables in the schema cdm."""
    programs = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    if not programs:
        pytest.skip("SKIPPED: PostgreSQL is absent")
    password = "se:cr@t/w0rd"
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        # The server refuses to run as root.
        user = "postgres" if os.geteuid() == 0 else None
        if user:
            shutil.chown(folder, user)
        Path(folder, "password").write_text(password)

        def run(program, *arguments):
            subprocess.run(
                [programs[-1] / program, *arguments],
                cwd=folder,
                user=user,
                check=True,
                stdout=subprocess.DEVNULL,
            )

        run(
            "initdb",
            "--no-sync",
            "-U",
            "me",
            "--pwfile=password",
            "-A",
            "scram-sha-256",
            "-E",
            "UTF8",
            "data",
        )
        settings = f"-h 127.0.0.1 -p {port} -k {folder} -F -c log_statement=all"
        run("pg_ctl", "-D", "data", "-l", "log", "-o", settings, "-w", "start")
        try:
            address = f"postgresql://me:{quote(password, safe='')}@127.0.0.1:{port}/postgres"
            with (
                adbc_driver_postgresql.dbapi.connect(address, autocommit=True) as connection,
                connection.cursor() as cursor,
            ):
                cursor.execute("CREATE SCHEMA cdm")
                for name, table in cdm.items():
                    cursor.adbc_ingest(name, pa.Table.from_pandas(table), db_schema_name="cdm")
            yield SimpleNamespace(
                address=address, password=password, tables=cdm, log=Path(folder, "log")
            )
        finally:
            run("pg_ctl", "-D", "data", "-m", "immediate", "-w", "stop")
