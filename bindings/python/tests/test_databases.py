"""OMOP in DuckDB and in PostgreSQL gives what it gives as CSV."""

import traceback
from pathlib import Path

import adbc_driver_postgresql.dbapi
import duckdb
import kccd
import pandas as pd
import pytest
from conftest import load

pytestmark = pytest.mark.filterwarnings("ignore::kccd.DataWarning")
ODD_SCHEMA = 'a "b"; DROP TABLE person; --'
DESIGNS = [
    {"outcome": 90, "focus": "alpha", "age_splines": 3, "by": "sex"},
    {"outcome": 90, "focus": 1, "correct": "observation", "first_event_only": True},
    {"all_outcomes": True, "draws": 0, "nesting_cohort": 5},
    {"outcome": 6, "outcome_table": "cohort", "drugs": [1], "windows": "0..400", "draws": 0},
    {"outcome": 90, "no_descendants": True, "no_roll_up": True, "draws": 0},
]


@pytest.fixture
def folder(cdm):
    Path("csv").mkdir()
    for name, table in cdm.items():
        table.to_csv(f"csv/{name}.csv", index=False)
    return "csv"


def execute(postgres, *statements):
    with adbc_driver_postgresql.dbapi.connect(postgres.address, autocommit=True) as connection:
        for statement in statements:
            with connection.cursor() as cursor:
                cursor.execute(statement)


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.estimates, expected.estimates, atol=2e-4, rtol=0)
    pd.testing.assert_frame_equal(found.diagnostics, expected.diagnostics, rtol=1e-3)
    assert found.answer == expected.answer
    for name, outcome in found.outcomes.items():
        assert outcome.summary["people_read"] == expected.outcomes[name].summary["people_read"]


@pytest.mark.parametrize("design", DESIGNS)
def test_files_and_duckdb(design, cdm, folder):
    expected = kccd.study(omop=folder, variance=1, **design)
    with duckdb.connect("cdm.duckdb") as connection:
        load(
            connection,
            {name.upper(): table.rename(columns=str.upper) for name, table in cdm.items()},
        )
        assert_same(kccd.study(omop=connection, variance=1, **design), expected)
    stored = Path("cdm.duckdb").read_bytes()
    Path("parquet").mkdir()
    for name, table in cdm.items():
        table.to_parquet(f"parquet/{name}.parquet")
    for source in ("cdm.duckdb", "parquet", cdm):
        assert_same(kccd.study(omop=source, variance=1, **design), expected)
    assert Path("cdm.duckdb").read_bytes() == stored


@pytest.mark.parametrize("design", DESIGNS)
def test_postgres(design, postgres, folder):
    expected = kccd.study(omop=folder, variance=1, **design)
    assert_same(kccd.study(omop=postgres.address, schema="cdm", variance=1, **design), expected)
    with adbc_driver_postgresql.dbapi.connect(postgres.address) as connection:
        assert_same(kccd.study(omop=connection, schema="cdm", variance=1, **design), expected)


def test_only_the_cases_move_with_names_quoted_and_values_bound(postgres):
    schema = '"' + ODD_SCHEMA.replace('"', '""') + '"'
    views = [f"CREATE VIEW {schema}.{name} AS SELECT * FROM cdm.{name}" for name in postgres.tables]
    execute(postgres, f"CREATE SCHEMA {schema}", *views)
    logged = len(postgres.log.read_text())
    found = kccd.study(omop=postgres.address, schema=ODD_SCHEMA, outcome=90, focus=1, variance=1)
    # Each case has a period, four exposures and an event.
    assert list(found.table("attrition").iloc[0]) == ["read", 900, 6 * 300]
    log = postgres.log.read_text()[logged:]
    assert "READ ONLY" in log
    assert "IN ($1)" in log
    assert "(90)" not in log
    assert "source_value" not in log
    with pytest.raises(kccd.InputError, match="no record has the outcome"):
        kccd.study(omop=postgres.address, schema="cdm", outcome="90) OR (1 = 1")
    with pytest.raises(kccd.InputError, match="default schema has no table .*'cdm'"):
        kccd.study(omop=postgres.address, outcome=90)


def test_no_password_is_shown(postgres, command, monkeypatch):
    user, place = postgres.address.rsplit("@", 1)
    pasted = f"postgresql://me:{postgres.password}@{place}"
    design = ["--schema=cdm", "--outcome=90", "--focus=1", "--variance=1", "--out=out"]
    said = []
    for address in (
        pasted,
        postgres.address,
        f"postgresql://me@{place}?password={user.split(':')[2]}",
    ):
        done = command("study", "--omop", address, *design)
        said += [done.stdout, done.stderr, *(path.read_text() for path in Path("out").iterdir())]
    said.append(
        command("eras", "--omop", pasted, "--schema=cdm", "--outcome=90", "--out=eras.txt").stderr
    )
    said.append(command("study", "--omop=cdm", pasted, pasted, *design, code=2).stderr)
    for address in (
        pasted.replace("w0rd", "w0rd!"),
        pasted + "_absent",
        pasted + "?bad=%",
        pasted.replace("postgresql", "mysql"),
    ):
        with pytest.raises(kccd.InputError) as refusal:
            kccd.study(omop=address, schema="cdm", outcome=90)
        said += traceback.format_exception(refusal.value)
    assert [text for text in said if "w0rd" in text or "se:cr" in text or "se%3A" in text] == []

    before = Path("out/estimates.csv").read_text()
    monkeypatch.setenv("PGPASSWORD", postgres.password)
    command("study", "--config=out/study.toml", "--out=again")
    assert Path("again/estimates.csv").read_text() == before


@pytest.mark.parametrize("table", ["drug_exposure", "concept_ancestor", "person"])
def test_a_lost_connection_is_a_clear_error(table, postgres, command):
    """Reading the table ends the server's process. A fault in the last two would only be warned of."""
    schema = f"lost_{table}"
    fatal = {table: "WHERE pg_terminate_backend(pg_backend_pid())"}
    views = [
        f"CREATE VIEW {schema}.{name} AS SELECT * FROM cdm.{name} {fatal.get(name, '')}"
        for name in postgres.tables
    ]
    execute(postgres, f"CREATE SCHEMA {schema}", *views)
    with pytest.raises(kccd.SourceError, match="terminating connection|connection is lost"):
        kccd.study(omop=postgres.address, schema=schema, outcome=90, focus=1)
    said = command(
        "study", "--omop", postgres.address, "--schema", schema, "--outcome=90", "--out=out", code=2
    ).stderr
    assert said.startswith("kccd: error:")
    assert said.count("\n") == 1
    assert not Path("out").exists()


@pytest.mark.parametrize("rows", [0, 1])
def test_only_an_empty_vocabulary_gets_a_warning(rows, cdm):
    unrelated = pd.DataFrame({"ancestor_concept_id": [777], "descendant_concept_id": [778]})
    with duckdb.connect() as connection:
        load(connection, {**cdm, "concept_ancestor": unrelated[:rows]})
        said = kccd.study(omop=connection, outcome=90, draws=0, variance=1).summary["warnings"]
    assert any("the table is empty" in warning for warning in said) == (rows == 0)
