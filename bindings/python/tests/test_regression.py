"""The regressions, from each kind of table, and their predictions."""

import pickle

import kccd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy.sparse import csr_array
from scipy.special import expit

NAMES = ["a", "b", "dose"]


@pytest.fixture(scope="module")
def table():
    draw = np.random.default_rng(3)
    x = np.column_stack([draw.random((500, 2)) < 0.3, draw.normal(size=500)])
    y = draw.random(500) < expit(x @ [0.8, 0, -0.5] - 1)
    return pd.DataFrame(x, columns=NAMES).assign(y=y.astype(int), rowId=draw.permutation(500))


def test_each_kind_of_table_solves_the_score_equations(table):
    x = np.column_stack([np.ones(len(table)), table[NAMES]])
    wide = [table, pl.from_pandas(table), pa.table(table), kccd.read(table, model="logistic")]
    forms = [{"data": data} for data in wide]
    matrix = {"covariates": csr_array(x[:, 1:]), "covariate_names": NAMES}
    for form in [*forms, {"outcomes": table[["y"]], **matrix}]:
        result = kccd.fit(**form, model="logistic", prior="none", tolerance=1e-7)
        chances = expit(x @ result.estimates["estimate"])
        assert abs(x.T @ (table["y"] - chances)).max() < 1e-4
        assert np.allclose(kccd.predict(result, **form)["prediction"], chances, rtol=1e-12)
    assert np.allclose(kccd.predict(result, **matrix)["prediction"], chances, rtol=1e-12)


def test_a_folder_and_a_pickle_predict_as_the_command_does(table, command):
    result = kccd.fit(table.assign(time=4), model="poisson", variance=1, out="results")
    rows = table.drop(columns="y").assign(time=2.5)
    rows.to_csv("rows.csv", index=False)
    command("predict", "results", "rows.csv", "--out", "theirs.csv")
    theirs = pd.read_csv("theirs.csv")
    assert list(theirs["rowId"]) == list(table["rowId"])
    for fitted in ("results", pickle.loads(pickle.dumps(result))):
        pd.testing.assert_frame_equal(kccd.predict(fitted, rows), theirs, rtol=1e-7)
    with pytest.warns(kccd.DataWarning, match="not seen 1 covariate"):
        kccd.predict(result, rows.assign(new=1))


def test_weights_by_id_are_the_column_or_refused(table):
    weights = 1 + table["a"] + table["y"]
    options = {"model": "lr", "variance": 1}
    expected = kccd.fit(table.assign(weights=weights), **options).estimates["estimate"]
    by_id = weights.set_axis(table["rowId"])
    found = kccd.fit(kccd.read(table, model="lr"), weights=by_id, **options).estimates["estimate"]
    assert np.allclose(found, expected, atol=1e-4)
    # Without ids the rows count from 1, and the index from 0.
    with pytest.raises(kccd.InputError, match="name 1 others and lack 1"):
        kccd.fit(table.drop(columns="rowId"), weights=weights, **options)


def test_results_use_the_models_words(table):
    result = kccd.fit(table, model="logistic", variance=1)
    assert np.allclose(result.estimates["odds_ratio"], np.exp(result.estimates["estimate"]))
    assert "logistic, 500 rows" in repr(result)
    axes = result.plot()
    assert axes.get_xlabel().startswith("Odds ratio")
    assert sorted(label.get_text() for label in axes.get_yticklabels()) == NAMES
    survival = kccd.read(table.assign(time=np.arange(1, 501)), model="cox")
    assert "hazard_ratio" in kccd.fit(survival, variance=1).estimates
    with pytest.raises(TypeError, match="model is for reading"):
        kccd.fit(survival, model="logistic")
