"""Turns the caller's ids and names into the text of a request."""

from datetime import date
from typing import Any, TypeAlias
from uuid import UUID

import numpy as np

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
