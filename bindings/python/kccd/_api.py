from __future__ import annotations

import os
import tempfile
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from numbers import Number
from typing import TYPE_CHECKING, Any, cast

from kccd import _core, _database, _tables
from kccd._dataset import Dataset
from kccd._options import OPTIONS, offers, settings, spell, take_mappings
from kccd._progress import Progress, Show, shown
from kccd._results import Calibration, DataWarning, Result, Study, frame, texts
from kccd._tables import Opener, as_path, is_path

if TYPE_CHECKING:
    import pandas as pd

Path = str | os.PathLike[str]
RECORDS = ("periods", "exposures", "events", "subjects", "nesting_cohort", "negative_controls")


def _warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        warnings.warn(message, DataWarning, stacklevel=3)


def _check_forms(
    data: object, outcomes: object, covariates: object, names: Sequence[object] | None
) -> None:
    if (outcomes is None, covariates is None) != (data is not None,) * 2:
        raise TypeError("give either data, or both outcomes= and covariates=")
    if names is not None and not _tables.is_sparse(covariates):
        raise TypeError("covariate_names is for covariates that are a SciPy sparse matrix")


def _sources(
    data: object, outcomes: object, covariates: object, names: Sequence[object] | None
) -> tuple[str | Opener, str | Opener | None]:
    if data is not None:
        return _tables.source("data", data), None
    if _tables.is_sparse(covariates):
        spelled = None if names is None else [spell("covariate_names", name) for name in names]
        return _tables.sparse_sources(outcomes, covariates, spelled)
    return _tables.source("outcomes", outcomes), _tables.source("covariates", covariates)


def _threads(threads: int) -> int:
    return _core.FitOptions(settings("fit", {"threads": threads}), ({}, {}, {}, {})).threads


def _read(
    data: object,
    outcomes: object,
    covariates: object,
    names: Sequence[object] | None,
    options: Mapping[str, object],
    threads: int,
    show: Show | None,
) -> _core.Dataset:
    _check_forms(data, outcomes, covariates, names)
    given = settings("read", options)
    if not isinstance(data, Dataset):
        return _core.read(*_sources(data, outcomes, covariates, names), given, threads, show)
    for name, values in given:
        if name != "model" or [_core.model_named(word) for word in values] != [data.model]:
            raise TypeError(f"{name.replace('-', '_')} is for reading, and a Dataset is read")
    return data._store


@offers("read")
def read(
    data: object = None,
    *,
    outcomes: object = None,
    covariates: object = None,
    covariate_names: Sequence[object] | None = None,
    threads: int = 0,
    progress: Progress = None,
    **options: object,
) -> Dataset:
    """Reads data once, for several fits of one `model`. The arguments are as in `fit`."""
    threads = _threads(threads)
    with shown(progress) as show:
        store = _read(data, outcomes, covariates, covariate_names, options, threads, show)
    _warn(store.warnings)
    return Dataset(store)


@offers("fit")
def fit(
    data: object = None,
    *,
    outcomes: object = None,
    covariates: object = None,
    covariate_names: Sequence[object] | None = None,
    start: object = None,
    weights: object = None,
    out: Path | None = None,
    progress: Progress = None,
    **options: object,
) -> Result:
    """Estimates each covariate's rate, odds or hazard ratio, as `kccd fit` does.

    `data` is a path, a Dataset, or a wide table. In its place, `outcomes` and `covariates` are
    OHDSI's two tables. `covariates` may also be a SciPy sparse matrix with a row for each outcome,
    whose columns count from 0 unless `covariate_names` names them.

    `groups`, `labels`, `start` and `weights` may be dicts or tables of two columns. `progress` is
    True, False, or a function of the stage, the work done and its total.
    """
    reading = {name: options.pop(name) for name in OPTIONS["read"] if name in options}
    mappings = take_mappings(options, start, weights)
    of_labels = settings("read", {"encoding": reading.get("encoding")})
    chosen = _core.FitOptions(settings("fit", options) + of_labels, mappings)
    with ExitStack() as held:
        if out is not None:
            inputs = [data, outcomes, covariates, options.get("groups"), options.get("labels")]
            folder = _core.Folder(as_path(out), [as_path(one) for one in inputs if is_path(one)])
            held.callback(folder.close)
            folder.require_room(chosen)
        with shown(progress) as show:
            store = _read(
                data, outcomes, covariates, covariate_names, reading, chosen.threads, show
            )
            files, tables, draws = _core.fit(store, chosen, show)
        if out is not None:
            folder.write(files)
    result = Result(files, tables, draws)
    _warn(texts(tables, "warnings", "message"))
    return result


@offers("read")
def predict(
    results: Result | Path,
    data: object = None,
    *,
    outcomes: object = None,
    covariates: object = None,
    covariate_names: Sequence[object] | None = None,
    threads: int = 0,
    progress: Progress = None,
    **options: object,
) -> pd.DataFrame:
    """Gives `rowId` and `prediction` in the order of the rows, as `kccd predict` does.

    `results` is a Result or its folder. The data are as in `fit`, but need no outcome. A prediction
    is the probability for logistic regression, the expected count for Poisson regression, and
    otherwise the ratio against a row of zeros.
    """
    import numpy as np
    import pandas as pd

    if outcomes is None and _tables.is_sparse(covariates):
        outcomes = {"rowId": np.arange(cast(Any, covariates).shape[0])}
    _check_forms(data, outcomes, covariates, covariate_names)
    fitted = results._stored() if isinstance(results, Result) else as_path(results)
    given = settings("read", options)
    with shown(progress) as show, ExitStack() as stack:
        if isinstance(data, Dataset):
            path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "rows.kccd")
            data.write(path)
            data = path
        sources = _sources(data, outcomes, covariates, covariate_names)
        ids, values, said = _core.predict(fitted, *sources, given, _threads(threads), show)
    _warn(said)
    return pd.DataFrame(
        {"rowId": np.frombuffer(ids, np.int64), "prediction": np.frombuffer(values)}
    )


@offers("study")
def study(
    periods: object = None,
    exposures: object = None,
    events: object = None,
    *,
    omop: object = None,
    config: Path | None = None,
    start: object = None,
    weights: object = None,
    progress: Progress = None,
    **options: object,
) -> Study:
    """Goes from records to estimates and a report, as `kccd study` does.

    `periods`, `exposures` and `events` are paths or tables, and so are `subjects`, `nesting_cohort`
    and `negative_controls`, which may also be a list of drugs. In place of the first three, `omop`
    is a folder, a dict of tables by their names, a DuckDB file or connection, or a PostgreSQL
    address. `config` is a TOML file, which the keywords overrule. The rest is as in `fit`.
    """
    options.update(periods=periods, exposures=exposures, events=events)
    if isinstance(controls := options.get("negative_controls"), list | tuple | set):
        options["negative_controls"] = {
            "control": [spell("negative_controls", name) for name in controls]
        }
    tables = {
        name.replace("_", "-"): _tables.opener(name, options.pop(name))
        for name in RECORDS
        if not isinstance(options.get(name), str | os.PathLike | Number | None)
    }
    mappings = take_mappings(options, start, weights)
    given = settings("study", {**options, "omop": omop if is_path(omop) else None})
    database = None
    if isinstance(omop, Mapping):
        tables.update(
            (str(name).lower(), _tables.opener(name, table, again=True))
            for name, table in omop.items()
        )
    elif omop is not None and not is_path(omop):
        database = _database.from_connection(omop, str(options.get("schema") or ""))
        if database is None:
            kinds = "a path, an address, a dict of tables, or a connection of DuckDB or ADBC"
            raise TypeError(f"omop must be {kinds}, not {type(omop).__name__}")
    with shown(progress) as show:
        file = None if config is None else as_path(config)
        folders, each = _core.study(file, given, mappings, tables, database, show)
    result = Study(folders, each)
    said = [message for found, _ in each for message in texts(found, "warnings", "message")]
    for entry, (found, _) in zip(result.summary.get("outcomes", []), each):
        if not entry["folder"]:
            said.append(f"{entry['outcome_label']}: {texts(found, 'study', 'answer')[0]}")
    _warn(said)
    return result


@offers("simulate")
def simulate(*, out: Path | None = None, truth: Path | None = None, **options: object) -> Dataset:
    """Makes eras with known effects, which are the result's `truth`.

    `out` and `truth` name files for both, as in `kccd simulate`.
    """
    import pandas as pd

    given = settings("simulate", options)
    if out is not None:
        _core.write_simulation(given, as_path(out), "" if truth is None else as_path(truth))
    elif truth is not None:
        raise TypeError("truth names a file that is written beside out")
    store, effects = _core.simulate(given)
    table = pd.DataFrame(effects, columns=["covariate", "effect", "group"])
    return Dataset(
        store, table if any(group for *_, group in effects) else table.drop(columns="group")
    )


def calibrate(table: object, *, encoding: str = "", out: Path | None = None) -> Calibration:
    """Calibrates a table or file of `estimate`, `se` and `true_log_rr`, as `kccd calibrate` does."""
    found = _core.calibrate(
        _tables.source("table", table), encoding, None if out is None else as_path(out)
    )
    _warn(texts(found, "warnings", "message"))
    rows = frame(found, "null", ["quantity", "value"])
    null = dict(zip(rows["quantity"], rows["value"]))
    limits = ["estimate", "lower", "upper"]
    modelled = [f"model_{name}" for name in limits if "model_mean_slope" in null]
    columns = ["row", "p", "calibrated_p", "calibrated_p_upper", "mcmc_p", *limits, *modelled]
    return Calibration(frame(found, "calibrated", columns), null)
