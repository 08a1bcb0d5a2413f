"""Turns the caller's frame into the protocol's tables: columns of numbers, or of coded text."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta, timezone
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from oco._data import frames, wire
from oco._data.frames import Frame
from oco._data.names import cell_text
from oco._data.wire import Array
from oco._errors import InvalidArgument
from oco.v1 import forecaster_pb2

# About 1 MiB of numbers, which is far below any server's limit on a request.
_CELLS_PER_PIECE = 1 << 17
_LARGEST_EXACT_INTEGER = 2**53


@dataclass(frozen=True)
class Texts:
    """Row i holds `texts[codes[i]]`. The empty text is a null."""

    texts: NDArray[np.object_]
    codes: NDArray[Any]

    def __len__(self) -> int:
        return len(self.codes)


Column: TypeAlias = Array | Texts
# A table of a reply, in which a column of text holds Python strings.
Table: TypeAlias = dict[str, NDArray[Any]]


def read_frame(data: Any, what: str) -> tuple[Frame, dict[str, Column]]:
    """The frame, and its columns by name, among them the keys in a pandas index."""
    frame = frames.as_frame(data, what)
    if frame is None:
        raise InvalidArgument(
            f"{what} must be a frame of pandas, polars or pyarrow, not {type(data).__name__}. "
            "Read a file with pandas.read_csv, say."
        )
    series = {str(name): frame.get_column(name) for name in frame.columns}
    if len(series) < len(frame.columns):
        raise InvalidArgument(f"{what} must name each column once.")
    if frames.is_pandas(data):
        series = _index_keys(data.index, series) | series
    return frame, {name: encode(column) for name, column in series.items()}


def _index_keys(index: Any, columns: Mapping[str, Any]) -> dict[str, nw.Series[Any]]:
    """The levels of a pandas index that may be keys. One with no name is named by its type."""
    keys = {}
    for number, name in enumerate(index.names):
        level = index.get_level_values(number)
        if name is None and level.inferred_type in ("datetime64", "datetime", "date", "period"):
            name = "time"
        elif name is None and index.nlevels > 1 and level.inferred_type != "integer":
            name = "series"
        if name is not None and str(name) not in columns:
            if str(name) in keys:
                raise InvalidArgument("Name the levels of the index, with rename_axis([...]).")
            keys[str(name)] = nw.from_native(level.to_series(), series_only=True)
    return keys


def encode(column: nw.Series[Any]) -> Column:
    dtype = column.dtype
    if isinstance(dtype, nw.Datetime) or dtype == nw.Date:
        return _encode_times(column)
    if dtype.is_numeric():
        numbers = frames.column_numbers(column)
        if not (dtype.is_integer() and (np.abs(numbers) >= _LARGEST_EXACT_INTEGER).any()):
            return numbers
    distinct, codes = frames.factorize(column)
    return Texts(np.array(list(map(cell_text, distinct)), object), codes)


def _encode_times(column: nw.Series[Any]) -> Texts:
    """ISO 8601, with the zone's offset at each time, so that the server knows the local day."""
    known, column = ~column.is_null().to_numpy(), column.drop_nulls()
    if column.dtype == nw.Date:
        times = column.to_numpy().astype("datetime64[D]")
    else:
        times = column.dt.timestamp("us").to_numpy().astype("datetime64[us]")
    times, first, places = np.unique(times, return_index=True, return_inverse=True)
    suffixes: Any = ""
    if getattr(column.dtype, "time_zone", None) is not None and len(times):
        clocks = column[first].dt.replace_time_zone(None).dt.timestamp("us").to_numpy()
        offsets, which = np.unique(clocks - times.astype(np.int64), return_inverse=True)
        names = [str(timezone(timedelta(microseconds=int(offset)))) for offset in offsets]
        suffixes = np.array([name.removeprefix("UTC") or "Z" for name in names], object)[which]
        times = clocks.astype("datetime64[us]")
    if column.dtype != nw.Date and (times == times.astype("datetime64[s]")).all():
        times = times.astype("datetime64[s]")
    codes = np.full(len(known), len(times))
    codes[known] = places
    return Texts(np.append(np.datetime_as_string(times).astype(object) + suffixes, ""), codes)


def as_length(value: Any) -> Any:
    """A length of time as the server reads it. Text, such as "36h", passes as it is."""
    if isinstance(value, np.timedelta64):
        if np.datetime_data(value.dtype)[0] in ("Y", "M"):  # They have no fixed number of seconds.
            return f"{value.astype('timedelta64[M]').astype(int)}mo"
        value = value.astype("timedelta64[us]").item()
    if isinstance(value, timedelta):
        return f"{cell_text(value.total_seconds())}s"
    return value if value is None else cell_text(value)


def pieces(columns: Mapping[str, Column]) -> Iterator[forecaster_pb2.Table]:
    """The table in pieces. One with no rows still gives its header."""
    rows = max(map(len, columns.values()), default=0)
    step = max(1, _CELLS_PER_PIECE // max(1, len(columns)))
    for start in range(0, max(rows, 1), step):
        piece = forecaster_pb2.Table()
        for name, column in columns.items():
            message = piece.columns.add(name=name)
            if isinstance(column, Texts):
                used, codes = np.unique(column.codes[start : start + step], return_inverse=True)
                message.texts.extend(column.texts[used].tolist())
                wire.write(message, "codes", codes)
            else:
                wire.write(message, "numbers", column[start : start + step])
        yield piece


def join(parts: list[forecaster_pb2.Table]) -> Table:
    """The table whose pieces these are."""
    table: dict[str, list[NDArray[Any]]] = {}
    for part in parts:
        for column in part.columns:
            table.setdefault(column.name, []).append(_decode(column))
    return {name: np.concatenate(arrays) for name, arrays in table.items()}


def _decode(column: forecaster_pb2.Column) -> NDArray[Any]:
    if not column.texts:
        return wire.read(column, "numbers")
    texts = np.array(column.texts[:], object)
    return texts[np.array(column.codes[:], np.int64)] if column.codes else texts
