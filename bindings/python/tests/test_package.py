"""Options, results, and how calls behave within Python."""

import importlib.metadata
import inspect
import json
import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb
import kccd
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, load


@pytest.fixture(scope="module")
def data():
    return kccd.simulate(subjects=1500, drugs=12, classes=3)


@pytest.mark.parametrize(
    ("name", "function"),
    [("fit", kccd.fit), ("study", kccd.study), ("simulate", kccd.simulate), ("convert", kccd.read)],
)
def test_each_option_of_the_command_is_a_keyword(name, function, command):
    flags = set(re.findall(r"^ +--([a-z-]+)", command(name, "--help").stdout, re.MULTILINE))
    flags -= {"help", "out", "labels"} if name == "convert" else {"help"}
    assert len(flags) > 7
    for keyword in (flag.replace("-", "_") for flag in flags):
        assert keyword in inspect.signature(function).parameters
        with pytest.raises(TypeError) as refusal:
            function(*["eras.txt"] * (name in ("fit", "convert")), **{keyword: object()})
        assert "unexpected" not in str(refusal.value)


def test_the_wheel_is_this_version_for_any_cpu(command):
    assert importlib.metadata.version("kccd") == kccd.__version__
    assert re.search("build: +portable", command("info").stdout)


@pytest.mark.filterwarnings("ignore::kccd.DataWarning")
def test_a_fit_is_the_commands(data, command):
    data.write("eras.kccd")
    groups = data.truth[["covariate", "group"]]
    groups.to_csv("groups.csv", index=False)
    options = "--grid 0.01:1:3 --group-variance 0.5 --folds 3 --unpenalized drug1,drug2 --profile drug1 --bootstrap 20"
    command("fit", "eras.kccd", *options.split(), "--groups=groups.csv", "--out=theirs")
    found = kccd.fit(
        data,
        grid=(0.01, 1, 3),
        group_variance=0.5,
        folds=np.int64(3),
        unpenalized=["drug1", "drug2"],
        profile="drug1",
        bootstrap=20,
        groups=groups,
        out="ours",
    )
    assert sorted(os.listdir("ours")) == sorted(os.listdir("theirs"))
    for path in Path("theirs").glob("*.csv"):
        assert path.read_bytes() == Path("ours", path.name).read_bytes()
    expected = pd.read_csv("theirs/estimates.csv", dtype={"covariate": str, "group": str})
    pd.testing.assert_frame_equal(found.estimates, expected, check_dtype=False, rtol=1e-8)
    written = json.loads(Path("ours/summary.json").read_text())
    assert "estimates.csv" in written.pop("checksums")
    assert found.summary == written
    assert len(found.table("cv")) == 3
    assert "srcdoc" in found._repr_html_()
    ticks = [tick.get_text() for tick in found.plot(top=5).get_yticklabels()]
    assert (len(ticks), ticks[0]) == (5, "drug1")


def test_draws_go_to_arviz_and_to_no_file(data):
    pytest.importorskip("arviz")
    found = kccd.fit(data, variance="sample", out="out")
    posterior = found.to_arviz().posterior
    means = (
        posterior["estimate"]
        .mean(("chain", "draw"))
        .sel(covariate=list(found.estimates["covariate"]))
    )
    assert means.to_numpy() == pytest.approx(found.estimates["post_mean"], abs=1e-6)
    assert posterior["variance"].shape[0] == found.summary["chains"]
    assert not Path("out/draws.csv").exists()
    with pytest.raises(kccd.InputError, match="no draws"):
        kccd.fit(data, variance=1).to_arviz()


@pytest.mark.filterwarnings("ignore::kccd.DataWarning")
def test_a_study_of_several_outcomes_is_the_commands(cdm, command):
    Path("cdm").mkdir()
    for name, table in cdm.items():
        table.to_csv(f"cdm/{name}.csv", index=False)
    options = (
        "--omop cdm --outcome 90,92,77 --focus alpha --windows-for 1=0..9,10..end --variance 1"
    )
    command("study", *options.split(), "--out=theirs", code=3)
    with pytest.warns(kccd.DataWarning, match="77: Not studied"):
        found = kccd.study(
            omop="cdm",
            outcome=[90, 92, 77],
            focus="alpha",
            windows_for={1: ["0..9", "10..end"]},
            variance=1,
        )
    pickle.loads(pickle.dumps(found)).write("ours")
    for path in [*Path("theirs").rglob("*.csv"), *Path("theirs").rglob("*.toml")]:
        assert path.read_bytes() == ("ours" / path.relative_to("theirs")).read_bytes()
    assert list(found.estimates.columns) == list(pd.read_csv("theirs/estimates.csv").columns)
    assert list(found.outcomes) == ["90", "92"]
    assert "rash: With alpha" in repr(found)
    assert set(found.diagnostics["outcome"]) == {"90", "92"}
    again = kccd.study(config="ours/study.toml", outcome=90, out="ours")
    pd.testing.assert_frame_equal(again.estimates, found.outcomes["90"].estimates, rtol=1e-3)
    assert not Path("ours/outcomes").exists()
    assert kccd.study(omop=cdm, outcome=90, variance=1).to_arviz().posterior["estimate"].ndim == 3


def test_errors_and_warnings_are_pythons(data):
    with pytest.raises(ValueError, match="absent.txt: cannot open"):
        kccd.fit("absent.txt")
    with pytest.raises(kccd.InputError, match="is not one of laplace"):
        kccd.fit(data, prior="cauchy")
    with pytest.raises(TypeError, match="did you mean 'variance'"):
        kccd.fit(data, varience=1)
    with pytest.raises(kccd.BackendError):
        kccd.fit(data, backend="cuda")
    with pytest.warns(kccd.DataWarning, match="name no subject") as caught:
        kccd.fit(data, variance=1, weights={"nobody": 2})
    assert caught[0].filename == __file__


def test_other_threads_run_and_ctrl_c_stops_a_fit(data):
    stages = []

    def interrupt():
        while "bootstrap" not in stages:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    # A job in the background starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        kccd.fit(
            data, variance=1, bootstrap=1_000_000, progress=lambda stage, *_: stages.append(stage)
        )
    assert kccd.fit(data, variance=1).converged


def test_progress_is_shown_when_asked_for(data, capsys):
    kccd.fit(data, variance=1)
    assert capsys.readouterr().err == ""
    kccd.fit(data, variance=1, progress=True)
    assert "kccd: fit" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_data_results_and_errors_pass_between_processes(data, method):
    expected = kccd.fit(data, variance=1, threads=2)
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        work = [
            pool.submit(kccd.fit, data, variance=1, threads=2, engine=engine)
            for engine in ("tiled", "none")
        ]
        pd.testing.assert_frame_equal(work[0].result(120).estimates, expected.estimates)
        assert isinstance(work[1].exception(120), kccd.InputError)


def test_calibration_has_the_controls_mean():
    estimates = [0.1, 0.5, -0.2, 0.4, 0.7]
    found = kccd.calibrate(
        {"estimate": [*estimates, 1], "se": [0.1] * 6, "true_log_rr": [0] * 5 + [None]}
    )
    assert found.null["mean"] == pytest.approx(0.3)
    assert found.calibrated["estimate"][5] == pytest.approx(0.7)


@pytest.mark.filterwarnings("ignore::kccd.DataWarning")
def test_each_example_in_the_docs_runs(postgres, monkeypatch):
    page = (ROOT / "docs/python.md").read_text()
    blocks = re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    assert len(blocks) > 4
    monkeypatch.setenv("CDM_ADDRESS", postgres.address)
    subprocess.run(
        [sys.executable, ROOT / "examples/records/make_records.py", "records"], check=True
    )
    with duckdb.connect("cdm.duckdb") as connection:
        load(connection, postgres.tables)
    names = {}
    for block in blocks:
        exec(block, names)
    assert Path("results/report.html").exists()
