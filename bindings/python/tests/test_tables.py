"""Values are exact, or refused by name."""

import math
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import duckdb
import kccd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse

BIG = 2**63 - 3
WHOLE = {"focus": "jab", "windows": "0..end"}
OUTCOMES = {
    "rowId": [1, 2, 3, 4],
    "stratumId": [BIG, BIG, BIG + 1, BIG + 1],
    "y": [2, 1, 1, 0],
    "time": [5, 10, 5, 10],
}
COVARIATES = {"rowId": [1, 3], "covariateId": [BIG, BIG], "covariateValue": [1, 1]}


def fit(outcomes=(), covariates=(), **options):
    tables = {
        "outcomes": {**OUTCOMES, **dict(outcomes)},
        "covariates": {**COVARIATES, **dict(covariates)},
    }
    return kccd.fit(
        **{name: pa.table(table) for name, table in tables.items()}, prior="none", **options
    )


def assert_sixfold(result, name=str(BIG)):
    assert result.summary["subjects"] == 2
    assert dict(zip(result.estimates["covariate"], result.estimates["rate_ratio"])) == {
        name: pytest.approx(6, rel=1e-3)
    }


@pytest.mark.parametrize(
    "kind",
    [
        pa.int64(),
        pa.uint64(),
        pa.string(),
        pa.large_string(),
        pa.string_view(),
        pa.decimal128(38, 3),
        pa.decimal256(50),
    ],
)
@pytest.mark.parametrize("encoded", [False, True])
def test_ids_of_any_type_keep_all_their_digits(kind, encoded):
    def column(values):
        array = pa.array([0, *values]).cast(pa.string()).cast(kind)
        # A slice, so that offsets count.
        return (
            pa.DictionaryArray.from_arrays(pa.array(range(len(array)), pa.uint8()), array)[1:]
            if encoded
            else array[1:]
        )

    assert_sixfold(
        fit(
            {name: column(OUTCOMES[name]) for name in ("rowId", "stratumId")},
            {"covariateId": column([BIG, BIG])},
        )
    )


def test_numbers_of_any_type():
    times = pa.array([Decimal("1.234"), Decimal("2.468")] * 2)
    assert_sixfold(
        fit(
            {"y": pa.array([2, 1, 1, 0], pa.float32()), "time": times},
            {"covariateValue": [True, True]},
        )
    )
    assert_sixfold(fit({"time": pd.to_timedelta([12, 24, 12, 24], unit="h"), "unused": [[1]] * 4}))


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        ({"stratumId": [float(BIG)] * 4}, "outcomes:1: the stratumId .* may have lost digits"),
        ({"stratumId": pa.array([2.0**24] * 4, pa.float32())}, "may have lost digits"),
        ({"stratumId": [1, 1, None, 2]}, "outcomes:3: stratumId is missing"),
        ({"y": [1, None, 1, 1]}, "outcomes:2: y"),
        ({"time": [1, 1, 1, math.nan]}, "outcomes:4: time"),
        ({"time": [[1]] * 4}, "the column 'time' has lists"),
        ({"stratumId": [b"a"] * 4}, "the column 'stratumId' has bytes"),
    ],
)
def test_what_cannot_be_exact_is_refused(column, cause):
    with pytest.raises(kccd.InputError, match=cause):
        fit(column)


def test_a_sparse_matrix_has_a_row_for_each_outcome():
    dense = np.random.default_rng(1).binomial(2, 0.4, (40_000, 6))
    rows = np.arange(len(dense))
    outcomes = pd.DataFrame(
        {
            "stratumId": rows // 4,
            "y": (rows % 3 == 0) + dense[:, 0],
            "time": 1 + rows % 7,
            "row_id": -1,
        }
    )
    wide = pd.concat(
        [outcomes.drop(columns="row_id"), pd.DataFrame(dense, columns=list("abcdef"))], axis=1
    )
    expected = kccd.fit(wide, variance=1).estimates
    for form in (scipy.sparse.csr_matrix, scipy.sparse.csc_array, scipy.sparse.coo_array):
        found = kccd.fit(
            outcomes=outcomes, covariates=form(dense), covariate_names=list("abcdef"), variance=1
        )
        pd.testing.assert_frame_equal(found.estimates, expected)
    assert kccd.read(
        outcomes=outcomes, covariates=scipy.sparse.csr_array(dense)
    ).covariates == list("012345")
    with pytest.raises(kccd.InputError, match="39999 by 6, but there are 40000"):
        kccd.read(outcomes=outcomes, covariates=scipy.sparse.csr_array(dense[1:]))


def records(convert):
    """Of 30 days, ten are exposed, and have three of four events."""
    periods = {"subject": ["a", "b"], "start": convert([1, 1]), "end": convert([30, 30])}
    exposures = {
        "subject": ["a", "b"],
        "drug": ["jab"] * 2,
        "start": convert([11, 11]),
        "end": convert([20, 20]),
    }
    return periods, exposures, {"subject": list("aabb"), "date": convert([11, 20, 15, 21])}


@pytest.mark.parametrize("form", [pd.DataFrame, pl.DataFrame, dict])
@pytest.mark.parametrize(
    "convert",
    [
        lambda days: [date(1969, 3, day) for day in days],
        lambda days: [datetime(1969, 3, day, 23, 59) for day in days],
        lambda days: [f"1969-03-{day:02}" for day in days],
    ],
)
def test_dates(form, convert):
    found = kccd.study(*map(form, records(convert)), **WHOLE)
    assert_sixfold(found, "jab")


def test_a_time_zone_gives_its_own_day_or_is_refused():
    def zoned(zone):
        return map(
            pd.DataFrame,
            records(
                lambda days: pd.to_datetime([f"2020-03-{day} 23:30" for day in days]).tz_localize(
                    zone
                )
            ),
        )

    assert_sixfold(kccd.study(*zoned("-05:00"), **WHOLE), "jab")
    with pytest.raises(
        kccd.InputError, match="the column 'date' has times in the zone 'Asia/Tokyo'"
    ):
        kccd.study(*zoned("Asia/Tokyo"), focus="jab")


def test_a_named_index_and_categories_count():
    frame = pd.DataFrame({**OUTCOMES, "stratumId": pd.Categorical(["x", "x", "y", "y"])}).set_index(
        "rowId"
    )
    assert_sixfold(
        kccd.fit(
            outcomes=frame,
            covariates=pl.DataFrame(COVARIATES).cast({"covariateId": pl.Int128}),
            prior="none",
        )
    )


def test_large_relations_of_one_connection_are_each_read_whole():
    connection = duckdb.connect()
    people = "FROM range(150000) AS t(subject)"
    tables = [
        "1 AS start, 30 AS end",
        "'jab' AS drug, 11 AS start, 20 AS end",
        "11 + subject % 4 * 4 AS day",
    ]
    found = kccd.study(
        *(connection.sql(f"SELECT subject, {columns} {people}") for columns in tables), **WHOLE
    )
    assert found.summary["subjects"] == 150000
    assert found.estimates["rate_ratio"][0] == pytest.approx(6, rel=1e-3)


def test_a_reader_that_fails_is_no_shorter_table():
    def batches():
        yield pa.record_batch(COVARIATES)
        raise OSError("the disk is gone")

    reader = pa.RecordBatchReader.from_batches(pa.table(COVARIATES).schema, batches())
    with pytest.raises(
        kccd.SourceError, match="covariates: cannot read past row 2: .*the disk is gone"
    ):
        kccd.read(outcomes=OUTCOMES, covariates=reader)


def test_parquet_serves_wherever_csv_does(command):
    Path("eras").mkdir()
    pq.write_to_dataset(
        pa.table({**OUTCOMES, "site": list("aabb")}), "eras/outcomes", partition_cols=["site"]
    )
    pq.write_table(pa.table(COVARIATES), "eras/covariates.parquet")
    pq.write_table(pa.table({"covariate": [BIG], "label": ["mine"]}), "labels.parquet")
    found = kccd.fit("eras", prior="none", labels="labels.parquet")
    assert_sixfold(found)
    assert list(found.estimates["label"]) == ["mine"]
    command("convert", "eras", "--out=eras.kccd")
    assert_sixfold(kccd.fit("eras.kccd", prior="none"))
    pd.DataFrame({**OUTCOMES, "a": [1, 0, 1, 0]}, index=[9, 3, 4, 1]).to_parquet("wide.parquet")
    assert_sixfold(kccd.fit("wide.parquet", prior="none"), "a")

    Path("cut.parquet").write_bytes(Path("wide.parquet").read_bytes()[:-20])
    assert (
        "cut.parquet: cannot read it as Parquet"
        in command("fit", "cut.parquet", "--out=out", code=2).stderr
    )


def test_months_are_not_taken_for_days():
    months = pd.period_range("2020-01", periods=2, freq="M")
    periods = pd.DataFrame({"subject": 1, "start": months[:1], "end": months[1:]})
    exposures = periods.assign(drug="a")
    with pytest.raises(kccd.InputError, match="periods:1: .*start.*pandas.period"):
        kccd.study(periods, exposures, {"subject": [1], "day": [600]})


def test_a_matrix_names_its_own_cell():
    outcomes = {"stratumId": [1, 1, 1], "y": [1, 0, 1], "time": [5, 5, 5]}
    with pytest.raises(kccd.InputError, match=r"covariates\[2, 1\] is nan"):
        kccd.read(
            outcomes=outcomes,
            covariates=scipy.sparse.csr_array([[1, 0], [0, 0], [1, float("nan")]]),
        )


def test_an_empty_choice_is_not_all(cdm):
    with pytest.raises(kccd.InputError, match="drugs is empty"):
        kccd.study(omop=cdm, outcome=90, drugs=[])


def test_columns_may_be_a_dict():
    periods = {"who": [1], "start": [1], "end": [100]}
    exposures = {"who": [1], "drug": ["a"], "start": [1], "end": [10]}
    events = {"who": [1, 1], "day": [5, 50]}
    study = kccd.study(
        periods, exposures, events, columns={"subject": "who"}, focus="a", windows="0..end"
    )
    assert study.estimates["rate_ratio"][0] == pytest.approx(9, rel=1e-3)
