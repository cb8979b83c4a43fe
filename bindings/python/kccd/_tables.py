"""From the tables of other libraries to Arrow streams. No library is loaded unless it is in use."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from kccd._core import InputError

Opener = Callable[[], object]
BATCH_ROWS = 1 << 17


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def as_path(value: Any) -> str:
    return os.path.expanduser(os.fsdecode(value))


def is_a(value: object, module: str, name: str) -> bool:
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(value, kind)


def is_sparse(value: object) -> bool:
    return "scipy.sparse" in sys.modules and bool(sys.modules["scipy.sparse"].issparse(value))


def is_table(value: object) -> bool:
    return (
        hasattr(value, "__arrow_c_stream__")
        or isinstance(value, Mapping)
        or is_a(value, "pandas", "DataFrame")
        or is_a(value, "polars", "LazyFrame")
        or is_a(value, "pyarrow.dataset", "Dataset")
    )


def _column(table: str, name: object, values: Any) -> Any:
    import pandas as pd
    import pyarrow as pa

    if is_a(getattr(values, "dtype", None), "pandas", "SparseDtype"):
        values = values.sparse.to_dense()
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError) as error:
        if isinstance(values, str) or not hasattr(values, "__len__"):
            raise InputError(f"{table}: the column '{name}' is no sequence") from error
    # Values of mixed types, or integers of over 64 bits, are read as a CSV file would have them.
    return pa.array([None if pd.isna(value) is True else str(value) for value in values])


def _from_columns(name: str, columns: Sequence[tuple[object, Any]]) -> Any:
    import pyarrow as pa

    arrays = [_column(name, heading, values) for heading, values in columns]
    try:
        return pa.Table.from_arrays(arrays, [str(heading) for heading, _ in columns])
    except pa.ArrowInvalid as error:
        raise InputError(f"{name}: {error}") from None


def _streamable(name: str, table: Any) -> Any:
    if not is_table(table):
        kinds = "a pandas, Polars, PyArrow or DuckDB table"
        if is_path(table):
            raise TypeError(f"here {name} must be {kinds}, not a path")
        raise TypeError(f"{name} must be a path, or {kinds}, not {type(table).__name__}")
    if is_a(table, "pandas", "DataFrame"):
        levels = [level for level in table.index.names if level and level not in table.columns]
        index = [(level, table.index.get_level_values(level)) for level in levels]
        return _from_columns(name, [*index, *table.items()])
    if isinstance(table, Mapping):
        return _from_columns(name, list(table.items()))
    if is_a(table, "polars", "LazyFrame"):
        return table.collect()
    if is_a(table, "pyarrow.dataset", "Dataset"):
        return table.scanner(batch_size=BATCH_ROWS).to_reader()
    if not is_a(table, "duckdb", "DuckDBPyRelation"):
        return table

    # A connection has one result at a time, so the query starts only when its turn has come.
    import pyarrow as pa

    def batches() -> Iterator[Any]:
        yield from pa.RecordBatchReader.from_stream(table)

    return pa.RecordBatchReader.from_batches(pa.table(table.limit(0)).schema, batches())


def to_arrow(name: str, table: object) -> Any:
    import pyarrow as pa

    return pa.table(_streamable(name, table))


def opener(name: str, table: object, again: bool = False) -> Opener:
    """With `again`, even a reader, which goes by once, can be opened several times."""
    if not is_table(table):
        _streamable(name, table)
    if again and is_a(table, "pyarrow", "RecordBatchReader"):
        table = to_arrow(name, table)
    return lambda: _streamable(name, table).__arrow_c_stream__()


def source(name: str, table: object) -> str | Opener:
    return as_path(table) if is_path(table) else opener(name, table)


def sparse_sources(
    outcomes: object, matrix: Any, names: Sequence[str] | None
) -> tuple[Opener, Opener]:
    """OHDSI's two tables, for a matrix that has a row for each of the outcomes."""
    import numpy as np
    import pyarrow as pa

    rows = to_arrow("outcomes", outcomes)
    if matrix.ndim != 2 or matrix.shape[0] != rows.num_rows:
        shape = " by ".join(map(str, matrix.shape))
        raise InputError(
            f"covariates: the matrix is {shape}, but there are {rows.num_rows} outcomes"
        )
    if names is not None and not len(names) == len(set(names)) == matrix.shape[1]:
        raise InputError(f"covariate_names needs {matrix.shape[1]} different names")
    others = [
        k for k, name in enumerate(rows.column_names) if name.replace("_", "").lower() != "rowid"
    ]
    rows = rows.select(others).append_column("rowId", pa.array(np.arange(rows.num_rows)))
    csr = matrix.tocsr()
    if not csr.has_canonical_format:
        csr = csr.copy()
        csr.sum_duplicates()
    if csr.dtype.kind not in "biuf":
        raise TypeError(f"covariates must be real numbers, not {csr.dtype}")
    for place in np.flatnonzero(~np.isfinite(csr.data))[:1]:
        row = np.searchsorted(csr.indptr, place, "right") - 1
        raise InputError(f"covariates[{row}, {csr.indices[place]}] is {csr.data[place]}")
    dictionary = None if names is None else pa.array(names, pa.string())

    def batch(first: int, last: int) -> Any:
        cells = slice(csr.indptr[first], csr.indptr[last])
        ids = pa.array(csr.indices[cells])
        return pa.RecordBatch.from_pydict(
            {
                "rowId": np.repeat(np.arange(first, last), np.diff(csr.indptr[first : last + 1])),
                "covariateId": ids
                if names is None
                else pa.DictionaryArray.from_arrays(ids, dictionary),
                "covariateValue": csr.data[cells],
            }
        )

    def cells() -> object:
        starts = np.searchsorted(csr.indptr, np.arange(0, csr.nnz, BATCH_ROWS))
        batches = map(batch, starts, [*starts[1:], rows.num_rows])
        return pa.RecordBatchReader.from_batches(batch(0, 0).schema, batches).__arrow_c_stream__()

    return opener("outcomes", rows), cells
