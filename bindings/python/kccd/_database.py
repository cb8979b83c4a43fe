"""Connections to DuckDB and PostgreSQL. The library makes the statements that select records."""

import os
import re
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import quote, unquote

from kccd._core import InputError, SourceError, without_password
from kccd._tables import is_a

# PostgreSQL's information_schema would hide materialized views, and tables that may not be read.
POSTGRES_TABLES = """SELECT n.nspname::text, c.relname::text, pg_table_is_visible(c.oid)
FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'v', 'm', 'f', 'p')"""
DUCKDB_TABLES = """SELECT table_schema, table_name, table_schema = current_schema()
FROM information_schema.tables WHERE table_catalog IN (current_database(), 'temp')"""

Run = Callable[[str, list[int]], Any]


@contextmanager
def _explained(name: str, doing: str, password: str = "") -> Iterator[None]:
    """A driver's own error may quote the address, so it goes no further."""
    try:
        yield
        return
    except (MemoryError, ImportError):
        raise
    except Exception as error:
        if isinstance(error.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        cause = " ".join(str(error).split("Query was:")[0].split())
    for secret in {password, quote(password, safe="")} - {""}:
        cause = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "...", cause)
    raise SourceError(f"{name}: {doing}: {without_password(cause)}") from None


class Database:
    def __init__(self, name: str, run: Run, listing: str, schema: str, password: str = "") -> None:
        self.name = name
        self._run = run
        self._password = password
        with _explained(name, "cannot list the tables", password):
            columns = run(listing, []).read_all().columns
        found = list(zip(*(column.to_pylist() for column in columns)))
        self.tables = [table for own, table, usual in found if (own == schema if schema else usual)]
        if "observation_period" not in map(str.lower, self.tables):
            others = sorted(
                {own for own, table, _ in found if table.lower() == "observation_period"}
            )
            place = f"the schema '{schema}'" if schema else "the default schema"
            hint = f"; the option schema can name {', '.join(map(repr, others))}" if others else ""
            raise InputError(f"{name}: {place} has no table observation_period{hint}")

    def query(self, sql: str, values: list[int]) -> object:
        with _explained(self.name, "a query failed, or the connection is lost", self._password):
            return self._run(sql, values).__arrow_c_stream__()


def _of_duckdb(name: str, connection: Any, schema: str) -> Database:
    import pyarrow as pa

    def run(sql: str, values: list[int]) -> Any:
        return pa.RecordBatchReader.from_stream(connection.sql(sql, params=values or None))

    return Database(name, run, DUCKDB_TABLES, schema)


def _close(*things: Any) -> None:
    for thing in things:
        with suppress(Exception):
            thing.close()


def _of_postgres(name: str, cursor: Any, schema: str, password: str = "") -> Database:
    import pyarrow as pa

    def run(sql: str, values: list[int]) -> Any:
        cursor.execute(sql, tuple(values) or None)
        # By way of Python, the cursor stays the owner of its reader.
        reader = cursor.fetch_record_batch()
        return pa.RecordBatchReader.from_batches(reader.schema, iter(reader))

    return Database(name, run, POSTGRES_TABLES, schema, password)


def _open_postgres(address: str, schema: str) -> Database:
    import adbc_driver_postgresql.dbapi

    name = without_password(address)
    password = ""
    # Characters that were not escaped would make libpq take a part of the password for the host.
    if parts := re.fullmatch(r"(\w+://[^:/]*):(.*)(@[^@]*)", address, re.DOTALL):
        password = unquote(parts[2])
        address = f"{parts[1]}:{quote(password, safe='')}{parts[3]}"
    elif setting := re.search(r"password=('[^']*'|[^& ]*)", address):
        password = unquote(setting[1].strip("'"))
    with _explained(name, "cannot connect", password):
        connection = adbc_driver_postgresql.dbapi.connect(address, autocommit=True)
    cursor = connection.cursor()
    try:
        with _explained(name, "cannot connect", password):
            cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        database = _of_postgres(name, cursor, schema, password)
    except BaseException:
        _close(cursor, connection)
        raise
    weakref.finalize(database, _close, cursor, connection)
    return database


def _open_duckdb(path: str, schema: str) -> Database:
    import duckdb

    with _explained(path, "cannot open"), open(path, "rb") as file:
        head = file.read(12)
    if head[8:] != b"DUCK":
        raise InputError(f"{path}: this is neither a folder of tables nor a DuckDB file")
    with _explained(path, "cannot open it for reading; if it is open here, pass that connection"):
        connection = duckdb.connect(os.path.abspath(path), read_only=True)
    return _of_duckdb(path, connection, schema)


def connect(raw_address: bytes, schema: str) -> Database:
    address = os.fsdecode(raw_address)
    if os.path.isfile(address):
        return _open_duckdb(address, schema)
    # SQLAlchemy's addresses also name a driver.
    address = re.sub(r"^postgres(ql)?(\+\w+)?://", "postgresql://", address)
    if "://" in address and not address.startswith("postgresql://"):
        raise InputError(f"{without_password(address)}: an address must start with postgresql://")
    return _open_postgres(address, schema)


def from_connection(connection: Any, schema: str) -> Database | None:
    """None for what is no connection."""
    if is_a(connection, "duckdb", "DuckDBPyConnection"):
        return _of_duckdb("the DuckDB database", connection, schema)
    if not is_a(connection, "adbc_driver_manager.dbapi", "Connection"):
        return None
    name = "the PostgreSQL database"
    with _explained(name, "cannot use the connection"):
        cursor = connection.cursor()
    database = _of_postgres(name, cursor, schema)
    weakref.finalize(database, _close, cursor)
    return database
