"""Parquet, for the library's readers."""

import os
from pathlib import Path

import pyarrow as pa
import pyarrow.dataset as ds

from kccd._core import SourceError
from kccd._tables import BATCH_ROWS


def _parts(folder: Path) -> list[str]:
    """Spark and others leave further files there, and hide unfinished ones behind _ or a dot."""
    return sorted(
        str(path)
        for path in folder.rglob("*")
        if path.suffix.lower() in (".parquet", ".pq")
        and path.is_file()
        and not any(part[0] in "._" for part in path.relative_to(folder).parts)
    )


def open_stream(raw_path: bytes) -> object:
    name = os.fsdecode(raw_path)
    path = Path(name).absolute()
    # In nanoseconds, the old timestamps of Spark and Hive cannot hold 9999-12-31.
    form = ds.ParquetFileFormat(coerce_int96_timestamp_unit="ms")
    try:
        if path.is_dir():
            layout = {"format": form, "partitioning": "hive", "partition_base_dir": str(path)}
            data = ds.dataset(_parts(path), **layout)
            # A column that one part has only nulls in, or narrower numbers, has another type there.
            schemas = [data.schema, *(part.physical_schema for part in data.get_fragments())]
            data = data.replace_schema(pa.unify_schemas(schemas, promote_options="permissive"))
        else:
            data = ds.dataset(str(path), format=form)
        scanner = data.scanner(batch_size=BATCH_ROWS, batch_readahead=4, fragment_readahead=1)
        return scanner.to_reader().__arrow_c_stream__()
    except (pa.ArrowException, OSError) as error:
        raise SourceError(f"{name}: cannot read it as Parquet: {error}") from None
