"""Reads data frames of any library through Narwhals, and compares pandas' indexes."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from oco._data.wire import Array
from oco._errors import InvalidArgument, warn

Frame: TypeAlias = nw.DataFrame[Any]

_NULL_TYPES = ("NAType", "NaTType", "MaskedConstant")
_PLAIN = (np.ndarray, np.generic, list, tuple, dict, float, int, type(None))


def as_frame(data: Any, what: str) -> Frame | None:
    """`data` as a frame, or None if it is something else. A lazy frame is collected."""
    if type(getattr(data, "dtype", None)).__name__ == "Struct":  # A polars series of records.
        data = data.struct.unnest()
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


def is_number(dtype: Any) -> bool:
    return bool(dtype.is_numeric() or dtype == nw.Boolean)


def all_numbers(frame: Frame) -> bool:
    native = frame.to_native()
    if is_pandas(native):
        return all(dtype.kind in "biuf" for dtype in native.dtypes)
    return all(map(is_number, frame.schema.values()))


def is_null(cell: Any) -> bool:
    """Whether one cell is None, NaN, masked, or pandas' NA or NaT."""
    return (
        cell is None
        or type(cell).__name__ in _NULL_TYPES
        or (isinstance(cell, float | np.floating) and cell != cell)
    )


def to_list(values: Any) -> list[Any]:
    """The cells of an array, a series or any other iterable, as Python objects."""
    # NumPy's tolist would turn times in nanoseconds into integers.
    if getattr(getattr(values, "dtype", None), "kind", "") not in ("m", "M"):
        for method in ("to_pylist", "to_list", "tolist"):
            if hasattr(values, method):
                return list(getattr(values, method)())
    return list(values)


def factorize(column: nw.Series[Any]) -> tuple[list[Any], NDArray[np.intp]]:
    """A column's distinct cells, and each row's index among them. A null is None."""
    cells = column.to_list()
    try:
        places = dict.fromkeys(cells, 0)
    except TypeError:  # Lists, say, whose text stands in for them in a tuple.
        cells = [(str(cell),) for cell in cells]
        places = dict.fromkeys(cells, 0)
    places = {cell: place for place, cell in enumerate(places)}
    codes = np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))
    return [None if is_null(cell) else cell for cell in places], codes


def matrix(frame: Frame) -> Array:
    """A frame that is `all_numbers` as floats, with NaN for a null."""
    if is_pandas(native := frame.to_native()):
        # All at once, since pandas is slow to hand over a column.
        return np.asarray(native.to_numpy(np.float64, na_value=np.nan))
    return numbers(frame, "")


def numbers(frame: Frame, what: str) -> Array:
    """Any frame as floats, with NaN for a null. Text must spell numbers."""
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
    """The first of these pandas indexes. Warns if another of its length differs from it."""
    present = [(name, index) for name, index in indexes.items() if index is not None]
    if not present:
        return None
    first_name, first = present[0]
    for name, index in present[1:]:
        if len(index) == len(first) and not index.equals(first):
            warn(
                f"The indexes of {first_name} and {name} differ, and rows are matched by position. "
                "Align them with .reindex(...), or pass .to_numpy() if that is what you mean."
            )
    return first
