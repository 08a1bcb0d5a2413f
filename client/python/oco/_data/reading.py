"""Turns whatever holds the caller's numbers into the rows of a request."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Protocol, TypeAlias

import numpy as np
from narwhals.stable.v2.typing import IntoFrame
from numpy.typing import ArrayLike

from oco._data import frames, named
from oco._data.rows import Dense, Named, Rows, Sparse
from oco._data.wire import Array
from oco._errors import InvalidArgument


class _SparseMatrix(Protocol):
    def tocsr(self) -> Any: ...


# One row or many: an array, a frame of pandas, polars or pyarrow, a series, a SciPy sparse matrix,
# a dict from names to numbers or to columns, a named tuple, or a list of dicts, series or tuples.
RowsLike: TypeAlias = (
    ArrayLike | IntoFrame | Rows | _SparseMatrix | Mapping[str, Any] | Iterable[Mapping[str, Any]]
)


def as_numbers(data: Any, what: str) -> Array:
    """Converts to floats, with NaN for None, for a null and for a masked value."""
    if (frame := frames.as_frame(data, what)) is not None:
        return frames.numbers(frame, what)
    try:
        if isinstance(data, np.ma.MaskedArray):
            data = np.ma.filled(data.astype(np.float64), np.nan)
        elif (column := frames.as_column(data)) is not None:
            return frames.column_numbers(column)
        values = np.asarray(data)
        if values.dtype.kind in "mM":
            raise TypeError("dates are not numbers")
        return np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InvalidArgument(f"{what} must be numbers, in rows of one length: {error}") from None


def as_rows(data: Any, what: str) -> Rows:
    """Reads any `RowsLike`. No library of frames is imported here, nor SciPy."""
    if isinstance(data, Rows):
        return data
    if hasattr(data, "tocsr"):
        return _from_sparse(data, what)
    if isinstance(data, Mapping):
        return _from_mapping(data, what)
    if (fields := _fields(data)) is not None:
        return _allow_positions(_from_mapping(fields, what))
    if isinstance(data, list | tuple):
        if not data:
            return Dense(np.empty((0, 0)))
        if any(map(_is_record, {type(item): item for item in data}.values())):
            return _from_records(data, what)
    if (frame := frames.as_frame(data, what)) is not None:
        data = data if frames.is_pandas(data) else frame
        if frames.all_numbers(frame):
            values = frames.matrix(frame)
        elif _labels(data):
            return named.from_frame(frame, what)
        else:
            values = frames.numbers(frame, what)
    elif (
        frames.is_pandas(data) and data.dtype.kind == "O" and data.index.is_unique and _labels(data)
    ):
        return _allow_positions(named.from_dicts([data.to_dict()], what))
    else:
        values = np.atleast_2d(as_numbers(data, what))
    if values.ndim > 2:
        raise InvalidArgument(f"{what} has shape {values.shape}; give one row, or a row per round.")
    if values.shape[1] == 0 and len(values):
        raise InvalidArgument(f"{what} has no columns.")
    return Dense(values, _labels(data))


def is_many(value: Any) -> bool:
    """Whether this is a column, rather than one cell."""
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes)
        and getattr(value, "ndim", 1) > 0
    )


def _allow_positions(rows: Dense | Named) -> Rows:
    """Lets a learner with no names read these rows by position."""
    return replace(rows, needs_names=False)


def may_have_names(data: Any) -> bool:
    """Whether this is a frame or a record, whose values have names."""
    return _is_record(data) or frames.as_frame(data, "The frame") is not None


def _is_record(data: Any) -> bool:
    return isinstance(data, Mapping) or frames.is_pandas(data) or _fields(data) is not None


def _fields(data: Any) -> Mapping[str, Any] | None:
    """The fields of a named tuple, or of a structured NumPy array or row."""
    if isinstance(data, np.ndarray | np.void):
        return {name: data[name] for name in data.dtype.names} if data.dtype.names else None
    return data._asdict() if hasattr(data, "_asdict") else None


def _labels(data: Any) -> tuple[str, ...]:
    if not frames.is_pandas(data):
        columns = getattr(data, "columns", ())
        return tuple(columns) if all(isinstance(name, str) for name in columns) else ()
    labels = data.axes[-1]
    # A selection of numbered columns, such as [2, 1, 0], may be a RangeIndex too.
    is_range = type(labels).__name__ == "RangeIndex"
    numbered_by_pandas = is_range and labels.equals(type(labels)(len(labels)))
    return () if numbered_by_pandas else tuple(map(str, labels))


def _from_sparse(data: Any, what: str) -> Sparse:
    matrix = (data.reshape(1, -1) if data.ndim == 1 else data).tocsr()
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return Sparse(as_numbers(matrix.data, what), matrix.indices, matrix.indptr)


def _from_mapping(data: Mapping[Any, Any], what: str) -> Dense | Named:
    """One row from a dict of cells, or many from a dict of columns."""
    if not any(map(is_many, data.values())):
        if set(map(type, data.values())) <= {float, int, np.float64}:
            return Dense(np.array([list(data.values())], np.float64), tuple(map(str, data)), True)
        return named.from_dicts([data], what)
    frames.common_index({str(k): frames.round_index(v, rows=False) for k, v in data.items()})
    if len({np.shape(column) for column in data.values()}) > 1:
        raise InvalidArgument(f"{what} must be numbers, in rows of one length: its columns differ.")
    if any(np.asarray(column).dtype.kind in "OUT" for column in data.values()):
        rows = zip(*map(frames.to_list, data.values()), strict=True)
        return named.from_dicts((dict(zip(data, row, strict=True)) for row in rows), what)
    columns = np.stack([as_numbers(column, what) for column in data.values()], axis=-1)
    if columns.ndim > 2:
        raise InvalidArgument(f"{what} must give a number or a flat column for each name.")
    return Dense(columns, tuple(map(str, data)), needs_names=True)


def _from_records(records: Any, what: str) -> Rows:
    if all(isinstance(record, Mapping) for record in records):
        return named.from_dicts(records, what)
    rows = [as_rows(record, what) for record in records]
    if any(isinstance(row, Sparse) or len(row) != 1 for row in rows):
        raise InvalidArgument(f"{what} is a list, so each of its items must be one dense row.")
    dense = [row for row in rows if isinstance(row, Dense)]
    needs_names = any(isinstance(record, Mapping) for record in records)
    if len(dense) == len(rows) and len({row.names for row in dense}) == 1:
        # As in a frame, the columns line up, so a learner without names can go by position.
        return Dense(
            as_numbers([row.values[0] for row in dense], what), dense[0].names, needs_names
        )
    if any(len(set(row.names)) != row.sizes() for row in dense):
        raise InvalidArgument(f"{what} must name each column once in every row, or in none.")
    dicts = [
        dict(zip(row.names, row.values[0], strict=True))
        if isinstance(row, Dense)
        else _fields(record) or dict(record)
        for row, record in zip(rows, records, strict=True)
    ]
    aligned = len(set(map(tuple, dicts))) == 1
    return replace(named.from_dicts(dicts, what), needs_names=needs_names or not aligned)
