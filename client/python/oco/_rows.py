"""Turns whatever holds the caller's numbers into the rows of a request."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeAlias

import numpy as np
from narwhals.stable.v2.typing import IntoFrame
from numpy.typing import ArrayLike, NDArray

from oco import _frames, _wire
from oco._errors import InvalidArgument
from oco._wire import Array
from oco.v1 import losses_pb2


class _SparseMatrix(Protocol):
    def tocsr(self) -> Any: ...


# One row or many: an array, a frame of pandas, polars or pyarrow, a series, a SciPy sparse matrix,
# a dict from names to numbers or to columns, a named tuple, or a list of dicts, series or tuples.
RowsLike: TypeAlias = (
    ArrayLike | IntoFrame | _SparseMatrix | Mapping[str, Any] | Iterable[Mapping[str, Any]]
)


@dataclass(frozen=True)
class Dense:
    """A matrix. `absent` marks the cells that a list of dicts left out, which hold 0."""

    values: Array
    names: tuple[str, ...] = ()
    needs_names: bool = False
    absent: NDArray[np.bool_] | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice) -> Dense:
        return Dense(self.values[rows], self.names)

    def sizes(self) -> int:
        """The values in each row."""
        return int(self.values.shape[1])

    def write(self, message: losses_pb2.Rows) -> None:
        if self.values.size == 0:
            _wire.write(message, "row_ends", np.zeros(len(self), np.int64))
            return
        message.width = self.values.shape[1]
        message.names.extend(self.names)
        _wire.write(message, "values", self.values)


@dataclass(frozen=True)
class Sparse:
    """Compressed rows: row i lies between `bounds[i]` and `bounds[i + 1]`."""

    values: Array
    columns: NDArray[Any]
    bounds: NDArray[Any]

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, rows: slice) -> Sparse:
        bounds = self.bounds[rows.start : rows.stop + 1]
        kept = slice(bounds[0], bounds[-1])
        return Sparse(self.values[kept], self.columns[kept], bounds - bounds[0])

    def sizes(self) -> NDArray[Any]:
        """The values in each row."""
        return np.diff(self.bounds)

    def write(self, message: losses_pb2.Rows) -> None:
        _wire.write(message, "columns", self.columns)
        _wire.write(message, "row_ends", self.bounds[1:])
        if not (self.values == 1).all():
            _wire.write(message, "values", self.values)


Rows: TypeAlias = Dense | Sparse


@dataclass(frozen=True)
class Coordinates:
    """What a learner's coordinates are, as far as reading rows depends on it."""

    named: bool
    can_sleep: bool

    def match(self, rows: Rows, what: str) -> Rows:
        """Keeps the rows' names only if the learner has names to match them to."""
        if self.named or isinstance(rows, Sparse) or not rows.names:
            return rows
        if rows.needs_names:
            raise InvalidArgument(
                f"{what} is given by name, but the learner has no names. "
                "Create it with names=[...], or pass an array."
            )
        return replace(rows, names=())

    def separate(self, rows: Rows, awake: Rows | None, what: str) -> tuple[Rows, Rows | None]:
        """Returns finite rows and their presence, in which a missing value is asleep."""
        rows = self.match(rows, what)
        if awake is not None:
            awake = self.match(awake, "awake")
        if self.can_sleep and isinstance(rows, Dense):
            asleep = np.isnan(rows.values)
            if rows.absent is not None:
                asleep |= rows.absent
            if asleep.any():
                awake = Dense(_presence(awake, rows) * ~asleep, rows.names)
                rows = Dense(np.where(asleep, 0.0, rows.values), rows.names)
        check_finite(rows, what)
        return rows, awake


def _presence(awake: Rows | None, rows: Dense) -> Array | float:
    if awake is None:
        return 1.0
    if isinstance(awake, Sparse) or (awake.names, awake.sizes()) != (rows.names, rows.sizes()):
        raise InvalidArgument("With missing values, awake needs the same columns as the rows.")
    if len(awake) not in (1, len(rows)):
        raise InvalidArgument(f"awake has {len(awake)} rows for {len(rows)} rounds.")
    return awake.values


_DROP_OR_FILL = (
    "Drop that row or fill it in. Only an expert on a simplex may be NaN, which means asleep."
)


def check_finite(data: Rows | Array, what: str, advice: str = _DROP_OR_FILL) -> None:
    """Refuses a NaN or an infinity before any part of the data is sent."""
    values = data if isinstance(data, np.ndarray) else data.values
    finite = np.isfinite(values)
    if finite.all():
        return
    cell = tuple(np.argwhere(~finite)[0])
    place = f"row {cell[0]}"
    if isinstance(data, Dense):
        place += f", column {data.names[cell[1]] if data.names else cell[1]}"
    elif isinstance(data, Sparse):
        row = np.searchsorted(data.bounds, cell[0], side="right") - 1
        place = f"row {row}, column {data.columns[cell[0]]}"
    raise InvalidArgument(f"{what} is {values[cell]} in {place} (counting from 0). {advice}")


def as_numbers(data: Any, what: str) -> Array:
    """Converts to floats, with NaN for None, for a null and for a masked value."""
    if (frame := _frames.as_frame(data, what)) is not None:
        return _frames.numbers(frame, what)
    try:
        if isinstance(data, np.ma.MaskedArray):
            data = np.ma.filled(data.astype(np.float64), np.nan)
        elif (column := _frames.as_column(data)) is not None:
            return _frames.column_numbers(column)
        values = np.asarray(data)
        if values.dtype.kind in "mM":
            raise TypeError("dates are not numbers")
        return np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InvalidArgument(f"{what} must be numbers, in rows of one length: {error}") from None


def as_rows(data: Any, what: str) -> Rows:
    """Reads any `RowsLike`. No library of frames is imported here, nor SciPy."""
    if isinstance(data, Dense | Sparse):
        return data
    if hasattr(data, "tocsr"):
        return _from_sparse(data, what)
    if isinstance(data, Mapping):
        return _from_mapping(data, what)
    if (fields := _fields(data)) is not None:
        return replace(_from_mapping(fields, what), needs_names=False)
    if isinstance(data, list | tuple):
        if not data:
            return Dense(np.empty((0, 0)))
        if any(map(_is_record, {type(item): item for item in data}.values())):
            return _from_records(data, what)
    if (frame := _frames.as_frame(data, what)) is not None:
        values = _frames.numbers(frame, what)
        data = data if _frames.is_pandas(data) else frame
    else:
        values = np.atleast_2d(as_numbers(data, what))
    if values.ndim > 2:
        raise InvalidArgument(f"{what} has shape {values.shape}; give one row, or a row per round.")
    if values.shape[1] == 0 and len(values):
        raise InvalidArgument(f"{what} has no columns.")
    return Dense(values, _labels(data))


def as_decision(data: Any, names: Sequence[str], what: str) -> Array:
    """Reads one decision, in the order of `names` if both have names. One left out is 0."""
    if not may_have_names(data):
        return as_numbers(data, what)
    rows = Coordinates(named=bool(names), can_sleep=False).match(as_rows(data, what), what)
    if isinstance(rows, Sparse) or not names or (rows.sizes() and not rows.names):
        return as_numbers(data, what)
    if len(rows) != 1 or len(set(rows.names)) != rows.sizes():
        raise InvalidArgument(f"{what} must give one number for each name.")
    given = dict(zip(rows.names, rows.values[0], strict=True))
    decision = np.array([given.pop(name, 0.0) for name in names])
    if given:
        raise InvalidArgument(
            f"{what} has {next(iter(given))!r}, which is not one of the learner's names. "
            "To match by position, pass an array."
        )
    return decision


def may_have_names(data: Any) -> bool:
    """Whether this is a frame or a record, whose values have names."""
    return _is_record(data) or _frames.as_frame(data, "The frame") is not None


def _is_record(data: Any) -> bool:
    return isinstance(data, Mapping) or _frames.is_pandas(data) or _fields(data) is not None


def _fields(data: Any) -> Mapping[str, Any] | None:
    """The fields of a named tuple, or of a structured NumPy array or row."""
    if isinstance(data, np.ndarray | np.void):
        return {name: data[name] for name in data.dtype.names} if data.dtype.names else None
    return data._asdict() if hasattr(data, "_asdict") else None


def _labels(data: Any) -> tuple[str, ...]:
    if not _frames.is_pandas(data):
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


def _from_mapping(data: Mapping[Any, Any], what: str) -> Dense:
    _frames.common_index({str(k): _frames.round_index(v, rows=False) for k, v in data.items()})
    columns = np.atleast_2d(as_numbers([_plain(v, what) for v in data.values()], what).T)
    return Dense(columns, tuple(map(str, data)), needs_names=True)


def _plain(value: Any, what: str) -> Any:
    return value if isinstance(value, float | int) else as_numbers(value, what)


def _from_records(records: Any, what: str) -> Dense:
    if all(isinstance(record, Mapping) for record in records):
        return _from_dicts(records, what)
    rows = [as_rows(record, what) for record in records]
    single = [row for row in rows if isinstance(row, Dense) and len(row) == 1]
    if len(single) < len(rows):
        raise InvalidArgument(f"{what} is a list, so each of its items must be one dense row.")
    if len({row.names for row in single}) == 1:
        # As in a frame, the columns line up, so a learner without names can go by position.
        values = as_numbers([row.values[0] for row in single], what)
        return Dense(values, single[0].names, any(row.needs_names for row in single))
    if any(len(set(row.names)) != row.sizes() for row in single):
        raise InvalidArgument(f"{what} must name each column once in every row, or in none.")
    dicts = [dict(zip(row.names, row.values[0], strict=True)) for row in single]
    return _from_dicts(dicts, what)


def _from_dicts(rows: Any, what: str) -> Dense:
    keys = dict.fromkeys(key for row in rows for key in row)
    values = as_numbers([[row.get(key, 0.0) for key in keys] for row in rows], what)
    absent = np.array([[key not in row for key in keys] for row in rows], np.bool_)
    return Dense(values, tuple(map(str, keys)), needs_names=True, absent=absent)
