"""Turns the caller's ids and names into the text of a request."""

from collections.abc import Callable
from datetime import date
from typing import Any, TypeAlias
from uuid import UUID

import numpy as np

from oco._data.frames import is_null
from oco._errors import InvalidArgument

# The name of a ticket or an expert. The server knows it by its `str`.
Name: TypeAlias = str | int | np.integer | date | np.datetime64 | UUID


def as_text(value: Any, what: str, wanted: str = "a string") -> str:
    """Refuses anything but a string, or None, which is the empty one."""
    if value is None or isinstance(value, str):
        return value or ""
    raise InvalidArgument(f"{what} must be {wanted}, not {value!r}.")


def as_name(value: Any, what: str) -> str:
    """The one conversion of a `Name`, so that a value finds again what it has named."""
    if isinstance(value, Name) and not isinstance(value, bool):
        return str(value)
    return as_text(value, what, "a string, an integer, a date or a UUID")


def as_names(values: Any, what: str, convert: Callable[[Any], str] = str) -> list[str]:
    """A list of names. One string is refused, since it would be read letter by letter."""
    if isinstance(values, str):
        raise InvalidArgument(f"{what} must be a list of names, such as [{values!r}].")
    return [] if values is None else list(map(convert, values))


def cell_text(cell: Any) -> str:
    """A key, a category or a label as a file would hold it, so that 7 and 7.0 are the same."""
    if is_null(cell):
        return ""
    if hasattr(cell, "start_time"):  # A pandas period.
        cell = cell.start_time
    if isinstance(cell, date):
        return cell.isoformat()
    return str(int(cell) if isinstance(cell, float | np.floating) and cell.is_integer() else cell)
