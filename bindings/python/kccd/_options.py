"""Keywords, by the library's one table of options."""

import datetime
import difflib
import inspect
import numbers
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from kccd import _core
from kccd._tables import is_path, to_arrow

Settings = list[tuple[str, list[str]]]
Mappings = tuple[dict[str, str], dict[str, str], dict[str, float], dict[str, float]]
Function = TypeVar("Function", bound=Callable[..., object])


class Option(NamedTuple):
    name: str
    kind: str
    placeholder: str
    help: str
    #: To the library an empty one is not given, so a filter that matched nothing would select all.
    selects: bool


def _by_keyword(table: dict[str, Any]) -> dict[str, Option]:
    selects = map(bool, memoryview(table["selects"]).cast("d"))
    rows = map(Option, *(table[column] for column in Option._fields[:-1]), selects)
    return {option.name.replace("-", "_"): option for option in rows}


OPTIONS = {command: _by_keyword(table) for command, table in _core.options().items()}


def _plain(value: Any) -> Any:
    """NumPy's scalars, as Python's."""
    return value.item() if type(value).__module__ == "numpy" and value.ndim == 0 else value


def spell(name: str, value: Any) -> str:
    value = _plain(value)
    if is_path(value):
        return os.fsdecode(value)
    if isinstance(value, datetime.date):
        return datetime.date.isoformat(value)
    if isinstance(value, numbers.Number) and not isinstance(value, bool):
        return str(value).removesuffix(".0")
    raise TypeError(f"{name} takes a text, a number or a date, not {type(value).__name__}")


def _items(name: str, value: Any) -> list[str]:
    """One text is split at its commas, as on the command line."""
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    several = isinstance(_plain(value), Iterable) and not isinstance(value, Mapping)
    return [spell(name, item) for item in (value if several else [value])]


def _values(name: str, option: Option, value: Any) -> list[str]:
    if option.kind == "flag":
        if not isinstance(_plain(value), bool):
            raise TypeError(f"{name} takes True or False, not {type(value).__name__}")
        return ["true" if value else "false"]
    if option.kind == "list":
        if "=" in option.placeholder and isinstance(value, Mapping):
            return [f"{spell(name, key)}={spell(name, item)}" for key, item in value.items()]
        items = _items(name, value)
        if not items and option.selects:
            raise _core.InputError(f"{name} is empty; to have no such choice, give None")
        return items
    if option.kind == "named_lists":
        if not isinstance(value, Mapping):
            raise TypeError(f"{name} takes a dict of lists, not {type(value).__name__}")
        lists = {spell(name, key): _items(name, items) for key, items in value.items()}
        return [f"{key}={','.join(items)}" for key, items in lists.items()]
    if ":" in option.placeholder and isinstance(value, tuple | list):
        return [":".join(_items(name, value))]
    text = spell(name, value)
    return [os.path.expanduser(text) if option.placeholder.startswith(("FILE", "DIR")) else text]


def settings(command: str, keywords: Mapping[str, object]) -> Settings:
    """None stands for an option that is not given."""
    known = OPTIONS[command]
    for name in keywords:
        if name not in known:
            near = difflib.get_close_matches(name, known, 1)
            hint = f"; did you mean '{near[0]}'?" if near else ""
            raise TypeError(f"{command}() got an unexpected keyword argument '{name}'{hint}")
    given = {name: value for name, value in keywords.items() if value is not None}
    return [(known[name].name, _values(name, known[name], value)) for name, value in given.items()]


def _pairs(name: str, value: Any) -> dict[str, Any]:
    """From a dict, a pandas Series, or a table of two columns."""
    if value is None:
        return {}
    if isinstance(value, Mapping) or (hasattr(value, "items") and not hasattr(value, "columns")):
        pairs = list(value.items())
    else:
        table = to_arrow(name, value)
        if table.num_columns != 2:
            raise _core.InputError(f"{name}: the table needs two columns, not {table.num_columns}")
        pairs = list(zip(*(column.to_pylist() for column in table.columns)))
    found: dict[str, Any] = {}
    for key, item in pairs:
        if item is not None and item == item and found.setdefault(spell(name, key), item) != item:
            raise _core.InputError(f"{name}: '{key}' has two different values")
    return found


def take_mappings(keywords: dict[str, object], start: object, weights: object) -> Mappings:
    """Takes out the groups and the labels too, unless they are files."""

    def texts(name: str) -> dict[str, str]:
        given = None if is_path(keywords.get(name)) else keywords.pop(name, None)
        return {key: spell(name, item) for key, item in _pairs(name, given).items()}

    def figures(name: str, given: object) -> dict[str, float]:
        return {key: float(item) for key, item in _pairs(name, given).items()}

    return texts("groups"), texts("labels"), figures("start", start), figures("weights", weights)


def offers(command: str) -> Callable[[Function], Function]:
    """Puts a command's options in a function's help, and in the signature that editors complete."""

    def describe(function: Function) -> Function:
        signature = inspect.signature(function)
        parameters = list(signature.parameters.values())[:-1]
        lines = ["", "", "Options:"]
        for name, option in OPTIONS[command].items():
            if name not in signature.parameters:
                parameters.append(
                    inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None)
                )
            line = f"{name}={option.placeholder or True}: {option.help}"
            lines += textwrap.wrap(line, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
        function.__doc__ = inspect.cleandoc(function.__doc__ or "") + "\n".join(lines)
        vars(function)["__signature__"] = signature.replace(parameters=parameters)
        return function

    return describe
