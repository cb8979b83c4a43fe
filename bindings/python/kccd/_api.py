from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from numbers import Number

from kccd import _core, _database, _tables
from kccd._dataset import Dataset
from kccd._options import OPTIONS, offers, settings, spell, take_mappings
from kccd._progress import Progress, Show, shown
from kccd._results import Calibration, DataWarning, Result, Study, frame, texts
from kccd._tables import as_path, is_path

Path = str | os.PathLike[str]
RECORDS = ("periods", "exposures", "events", "subjects", "nesting_cohort", "negative_controls")


def _warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        warnings.warn(message, DataWarning, stacklevel=3)


def _read(
    data: object,
    outcomes: object,
    covariates: object,
    names: Sequence[object] | None,
    options: Mapping[str, object],
    threads: int,
    show: Show | None,
) -> _core.Dataset:
    if (outcomes is None, covariates is None) != (data is not None,) * 2:
        raise TypeError("give either data, or both outcomes= and covariates=")
    if names is not None and not _tables.is_sparse(covariates):
        raise TypeError("covariate_names is for covariates that are a SciPy sparse matrix")
    given = settings("read", options)
    if isinstance(data, Dataset):
        if given:
            raise TypeError(
                f"{given[0][0].replace('-', '_')} is for reading, and a Dataset is read"
            )
        return data._store
    if data is not None:
        return _core.read(_tables.source("data", data), None, given, threads, show)
    if _tables.is_sparse(covariates):
        spelled = None if names is None else [spell("covariate_names", name) for name in names]
        return _core.read(
            *_tables.sparse_sources(outcomes, covariates, spelled), given, threads, show
        )
    sources = _tables.source("outcomes", outcomes), _tables.source("covariates", covariates)
    return _core.read(*sources, given, threads, show)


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
    """Reads eras once, for several fits. The arguments are as in `fit`."""
    threads = _core.FitOptions(settings("fit", {"threads": threads}), ({}, {}, {}, {})).threads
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
    """Estimates each covariate's rate ratio, as `kccd fit` does.

    `data` is a path, a Dataset, or a wide table. In its place, `outcomes` and `covariates` are
    OHDSI's two tables. `covariates` may also be a SciPy sparse matrix with a row for each outcome,
    whose columns count from 0 unless `covariate_names` names them.

    `groups`, `labels`, `start` and `weights` may be dicts or tables of two columns. `progress` is
    True, False, or a function of the stage, the work done and its total.
    """
    reading = {name: options.pop(name) for name in OPTIONS["read"] if name in options}
    mappings = take_mappings(options, start, weights)
    chosen = _core.FitOptions(settings("fit", options), mappings)
    if out is not None:
        inputs = [data, outcomes, covariates, options.get("groups"), options.get("labels")]
        _core.check_output(as_path(out), [as_path(given) for given in inputs if is_path(given)])
    with shown(progress) as show:
        store = _read(data, outcomes, covariates, covariate_names, reading, chosen.threads, show)
        result = Result(*_core.fit(store, chosen, show))
    if out is not None:
        result.write(out)
    _warn(result.summary["warnings"])
    return result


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
    failed = [entry for entry in result.summary.get("outcomes", []) if not entry["folder"]]
    _warn([*said, *(f"{entry['outcome_label']}: {entry['answer']}" for entry in failed)])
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


def calibrate(table: object, *, out: Path | None = None) -> Calibration:
    """Calibrates a table or file of `estimate`, `se` and `true_log_rr`, as `kccd calibrate` does."""
    found = _core.calibrate(_tables.source("table", table), None if out is None else as_path(out))
    _warn(texts(found, "warnings", "message"))
    rows = frame(found, "null", ["quantity", "value"])
    null = dict(zip(rows["quantity"], rows["value"]))
    limits = ["estimate", "lower", "upper"]
    modelled = [f"model_{name}" for name in limits if "model_mean_slope" in null]
    columns = ["row", "p", "calibrated_p", "calibrated_p_upper", "mcmc_p", *limits, *modelled]
    return Calibration(frame(found, "calibrated", columns), null)
