"""Turn plain mappings into the dataclasses of this package, and back."""

import dataclasses
import math
import re
import types
from collections.abc import Iterator
from functools import cache
from typing import (
    Annotated,
    Any,
    Literal,
    NamedTuple,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
    get_type_hints,
)

from msdhmm.runtime.errors import UserError, suggest


class Range(NamedTuple):
    low: float
    high: float = float("inf")


Count = Annotated[int, Range(1)]
Natural = Annotated[int, Range(0)]
Positive = Annotated[float, Range(1e-6)]
NonNegative = Annotated[float, Range(0)]
Share = Annotated[float, Range(0, 1)]
Decibels = Annotated[float, Range(-40, 100)]


Built = TypeVar("Built")


class SettingError(UserError):
    """A fault in one conf key. It keeps the key, so that the caller can say which line set it."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key} {problem}")
        self.key = key


@cache
def _field_types(kind: type) -> dict[str, Any]:
    return get_type_hints(kind, include_extras=True)


def _join(key: str, name: object) -> str:
    return f"{key}.{name}" if key else str(name)


def _number(kind: type, value: object, key: str) -> float:
    try:
        number = float(str(value))  # YAML reads 1e-3 as text
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        expected = "a whole number" if kind is int else "a number"
        raise SettingError(
            key, f"must be {expected}, not " + ("empty." if value is None else f'"{value}".')
        )
    return int(number) if kind is int else number


def _mapping(value: object, key: str) -> dict[Any, Any]:
    if not isinstance(value, dict):
        raise SettingError(key, f'must hold "key: value" pairs, not "{value}".')
    return value


def _section(kind: Any, value: object, key: str, default: Any) -> Any:
    known = _field_types(kind)
    default = default or kind()
    changes = {}
    for name, item in _mapping({} if value is None else value, key).items():
        if name not in known:
            raise SettingError(_join(key, name), f"is not a setting. {suggest(str(name), known)}")
        changes[name] = _convert(known[name], item, _join(key, name), getattr(default, name))
    return dataclasses.replace(default, **changes)


def _convert(kind: Any, value: Any, key: str, default: Any = None) -> Any:
    origin, args = get_origin(kind), get_args(kind)
    if origin in (Union, types.UnionType):
        return None if value is None else _convert(args[0], value, key, default)
    if dataclasses.is_dataclass(kind):
        return _section(kind, value, key, default)
    if origin is Annotated:
        number, (low, high) = _number(args[0], value, key), args[1]
        if not low <= number <= high:
            allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise SettingError(key, f"must be {allowed}, not {value}.")
        return number
    if origin is Literal:
        if value not in args:
            raise SettingError(key, f'cannot be "{value}". {suggest(str(value), args)}')
        return value
    if origin is dict:
        # A null removes an inherited entry, but not a default one.
        # A new entry starts from the last default one.
        default = default or {}
        last = next(reversed(default.values()), None)
        return default | {
            str(name): _convert(args[1], item, _join(key, name), default.get(name, last))
            for name, item in _mapping({} if value is None and default else value, key).items()
            if item is not None
        }
    if origin is tuple:
        items = value if isinstance(value, list | tuple) else [value]
        for item in items if get_origin(args[0]) is Annotated else ():
            if re.search(r"\d(\s*([-–:,;]|\.\.)\s*|\s+)-?\d", str(item)):
                raise SettingError(key, f'must list each number, as in [1, 2, 3], not "{item}".')
        return tuple(_convert(args[0], item, key) for item in items)
    if value is None:
        raise SettingError(key, "has no value. Give one, or remove the key.")
    if kind in (int, float):
        return _number(kind, value, key)
    if kind is bool and not isinstance(value, bool):
        raise SettingError(key, f'must be true or false, not "{value}".')
    if kind is str and (not isinstance(value, str | int) or isinstance(value, bool)):
        raise SettingError(key, f'must be text, not "{value}". Put it in quotes.')
    return kind(value)


def build(kind: type[Built], values: object) -> Built:
    """Check `values` against the dataclass `kind`. Keys left out keep their defaults."""
    return cast(Built, _section(kind, values, "", None))


def flatten(section: Any, key: str, default: Any = None) -> Iterator[tuple[str, Any, bool]]:
    """Yield each setting's dotted key, its value as in JSON, and whether it is the default."""
    if dataclasses.is_dataclass(section):
        default = default or cast(Any, type(section))()
        for name, value in vars(section).items():
            yield from flatten(value, _join(key, name), getattr(default, name))
    elif isinstance(section, dict):
        for name, value in section.items():
            yield from flatten(value, _join(key, name))
    else:
        yield key, list(section) if isinstance(section, tuple) else section, section == default
