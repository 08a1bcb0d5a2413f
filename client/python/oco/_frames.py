"""Reads data frames of any library through Narwhals, and compares pandas' indexes."""

import sys
import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np

from oco._errors import InvalidArgument
from oco._wire import Array

Frame: TypeAlias = nw.DataFrame[Any]

_PLAIN = (np.ndarray, np.generic, list, tuple, dict, float, int, type(None))


def as_frame(data: Any, what: str) -> Frame | None:
    """`data` as a frame, or None if it is something else. A lazy frame is collected."""
    if isinstance(data, _PLAIN) or getattr(data, "ndim", 2) != 2:
        return None
    try:
        frame = nw.from_native(data, pass_through=True)
    except nw.exceptions.DuplicateError as error:
        raise InvalidArgument(f"{what} must name each column once. {error}") from None
    if isinstance(frame, nw.LazyFrame):
        return frame.collect()
    if isinstance(frame, nw.DataFrame):
        return frame
    if hasattr(data, "schema") and hasattr(data, "__arrow_c_stream__"):  # A record batch, say.
        return nw.from_arrow(data, backend="pyarrow")
    return None


def as_column(data: Any) -> nw.Series[Any] | None:
    """`data` as a series, or None if it is something else."""
    if isinstance(data, _PLAIN):
        return None
    column = nw.from_native(data, series_only=True, pass_through=True)
    return column if isinstance(column, nw.Series) else None


def is_pandas(data: Any) -> bool:
    """Whether this is a frame or a series of pandas, or of a library that imitates it."""
    return hasattr(data, "iloc")


def numbers(frame: Frame, what: str) -> Array:
    """The frame as a matrix of floats, with NaN for a null."""
    native = frame.to_native()
    if is_pandas(native) and all(dtype.kind in "biuf" for dtype in native.dtypes):
        # All at once, since pandas is slow to hand over a column.
        return np.asarray(native.to_numpy(np.float64, na_value=np.nan))
    columns, others = [], []
    for column in map(frame.get_column, frame.columns):
        try:
            columns.append(column_numbers(column))
        except (TypeError, ValueError):
            others.append(str(column.name))
    if others:
        raise InvalidArgument(
            f"{what} has columns that are not numbers: {', '.join(others)}. "
            "Drop them, or in pandas move them to the index."
        )
    return np.column_stack(columns) if columns else np.empty((len(frame), 0))


def column_numbers(column: nw.Series[Any]) -> Array:
    """One column as floats, with NaN for a null. Raises TypeError or ValueError otherwise."""
    if column.dtype.is_temporal():
        raise TypeError("dates are not numbers")
    native = column.to_native()
    if is_pandas(native):
        return np.asarray(native.to_numpy(np.float64, na_value=np.nan))
    return np.asarray(column.to_numpy(), np.float64)


def round_index(data: Any, *, rows: bool) -> Any:
    """The pandas index that labels the rounds, if any. As `rows`, a series is one round."""
    if isinstance(data, Mapping):
        return next((column.index for column in data.values() if is_pandas(column)), None)
    return data.index if is_pandas(data) and not (rows and data.ndim == 1) else None


def common_index(indexes: Mapping[str, Any]) -> Any:
    """The first of these pandas indexes. Warns if another as long differs from it."""
    present = [(name, index) for name, index in indexes.items() if index is not None]
    if not present:
        return None
    first_name, first = present[0]
    for name, index in present[1:]:
        if len(index) == len(first) and not index.equals(first):
            warnings.warn(
                f"The indexes of {first_name} and {name} differ, and rows are matched by position. "
                "Align them with .reindex(...), or pass .to_numpy() if that is what you mean.",
                stacklevel=_outside_package(),
            )
    return first


def _outside_package() -> int:
    """The `stacklevel` at which our caller's warning points at the user's line."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back is not None and frame.f_globals.get("__package__", "") == "oco":
        level, frame = level + 1, frame.f_back
    return level
