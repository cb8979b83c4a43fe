from collections.abc import Callable
from typing import Protocol, TypeAlias

_Settings: TypeAlias = list[tuple[str, list[str]]]
_Mappings: TypeAlias = tuple[dict[str, str], dict[str, str], dict[str, float], dict[str, float]]
_Opener: TypeAlias = Callable[[], object]
_Show: TypeAlias = Callable[[str, float, float], object] | None
_Bytes: TypeAlias = dict[str, dict[str, bytes]]
_Tables: TypeAlias = dict[str, dict[str, list[str] | bytes]]

class _Database(Protocol):
    name: str
    tables: list[str]
    def query(self, sql: str, values: list[int]) -> object: ...

class InputError(ValueError): ...
class SourceError(InputError): ...
class BackendError(RuntimeError): ...

class Dataset:
    subjects: int
    dropped_subjects: int
    eras: int
    events: int
    nonzeros: int
    covariates: list[str]
    warnings: list[str]
    model: str
    def write(self, path: str, /) -> None: ...

class FitOptions:
    threads: int
    def __init__(self, settings: _Settings, mappings: _Mappings, /) -> None: ...

class Folder:
    def __init__(self, path: str, inputs: list[str], /) -> None: ...
    def require_room(self, options: FitOptions, /) -> None: ...
    def write(self, folders: _Bytes, /) -> None: ...
    def close(self) -> None: ...

version: str

def options() -> _Tables: ...
def model_named(word: str) -> str: ...
def read(
    data: str | _Opener,
    covariates: str | _Opener | None,
    settings: _Settings,
    threads: int,
    show: _Show,
) -> Dataset: ...
def fit(data: Dataset, options: FitOptions, show: _Show) -> tuple[_Bytes, _Tables, _Bytes]: ...
def predict(
    fit: str | tuple[str, list[str], list[float], list[str]],
    data: str | _Opener,
    covariates: str | _Opener | None,
    settings: _Settings,
    threads: int,
    show: _Show,
) -> tuple[bytes, bytes, list[str]]: ...
def study(
    config: str | None,
    settings: _Settings,
    mappings: _Mappings,
    tables: dict[str, _Opener],
    database: _Database | None,
    show: _Show,
) -> tuple[_Bytes, list[tuple[_Tables, _Bytes]]]: ...
def simulate(settings: _Settings, /) -> tuple[Dataset, list[tuple[str, float, str]]]: ...
def write_simulation(settings: _Settings, path: str, truth: str, /) -> None: ...
def calibrate(table: str | _Opener, encoding: str, out: str | None) -> _Tables: ...
def without_password(text: str, /) -> str: ...
def run_command(arguments: list[bytes], /) -> int: ...
