"""Rows in the three forms that a request can hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from oco._data import wire
from oco._data.wire import Array
from oco._errors import InvalidArgument
from oco.v1 import losses_pb2

# A range of rows, or their numbers.
Part: TypeAlias = slice | NDArray[np.intp]


@dataclass(frozen=True)
class Dense:
    """A matrix. `absent` marks the cells that a list of dicts left out, which hold 0.

    With `needs_names` the columns' order means nothing, as in a dict, so they cannot be matched by
    position.
    """

    values: Array
    names: tuple[str, ...] = ()
    needs_names: bool = False
    absent: NDArray[np.bool_] | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Part) -> Dense:
        return Dense(self.values[rows], self.names)

    def sizes(self) -> int:
        """The values in each row."""
        return int(self.values.shape[1])

    def write(self, message: losses_pb2.Rows) -> None:
        if self.values.size == 0:
            wire.write(message, "row_ends", np.zeros(len(self), np.int64))
            return
        message.width = self.values.shape[1]
        message.names.extend(self.names)
        wire.write(message, "values", self.values)


@dataclass(frozen=True)
class Sparse:
    """Compressed rows: row i lies between `bounds[i]` and `bounds[i + 1]`."""

    values: Array
    columns: NDArray[Any]
    bounds: NDArray[Any]

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, rows: Part) -> Sparse:
        if not isinstance(rows, slice):
            sizes = self.sizes()[rows]
            bounds = np.append(0, np.cumsum(sizes))
            cells = np.repeat(self.bounds[rows] - bounds[:-1], sizes) + np.arange(bounds[-1])
            return Sparse(self.values[cells], self.columns[cells], bounds)
        bounds = self.bounds[rows.start : rows.stop + 1]
        kept = slice(bounds[0], bounds[-1])
        return Sparse(self.values[kept], self.columns[kept], bounds - bounds[0])

    def sizes(self) -> NDArray[Any]:
        """The values in each row."""
        return np.diff(self.bounds)

    def write(self, message: losses_pb2.Rows) -> None:
        wire.write(message, "columns", self.columns)
        wire.write(message, "row_ends", self.bounds[1:])
        if not (self.values == 1).all():
            wire.write(message, "values", self.values)


@dataclass(frozen=True)
class Named:
    """Sparse rows whose columns index `features`: each a name, and a category or ""."""

    cells: Sparse
    features: Sequence[tuple[str, str]]
    needs_names: bool = False

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, rows: Part) -> Named:
        cells = self.cells[rows]
        used, columns = np.unique(cells.columns, return_inverse=True)
        return Named(replace(cells, columns=columns), [self.features[i] for i in used.tolist()])

    def sizes(self) -> NDArray[Any]:
        """The values in each row."""
        return self.cells.sizes()

    def write(self, message: losses_pb2.Rows) -> None:
        self.cells.write(message)
        message.names.extend([name for name, _ in self.features])
        categories = [category for _, category in self.features]
        if any(categories):
            message.categories.extend(categories)

    def dense(self, what: str) -> Dense:
        """A column for each name, for a learner that takes only numbers. Text must spell one."""
        places = {name: place for place, name in enumerate(dict(self.features))}
        numbers, others = [], []
        for name, category in self.features:
            try:
                numbers.append(float(category or 1))
            except ValueError:
                others.append(name)
        if others:
            raise InvalidArgument(
                f"{what} has columns that are not numbers: {', '.join(dict.fromkeys(others))}. "
                "Drop them, or in pandas move them to the index. "
                "A learner with named_features=True takes text."
            )
        cells, shape = self.cells, (len(self), len(places))
        values, absent = np.zeros(shape), np.ones(shape, np.bool_)
        columns = np.array([places[name] for name, _ in self.features], np.intp)[cells.columns]
        rows = np.repeat(np.arange(len(self)), cells.sizes())
        values[rows, columns] = cells.values * np.array(numbers)[cells.columns]
        absent[rows, columns] = False
        return Dense(values, tuple(places), self.needs_names, absent)


Rows: TypeAlias = Dense | Sparse | Named


def numeric(rows: Rows, what: str) -> Dense | Sparse:
    """The rows as plain numbers."""
    return rows.dense(what) if isinstance(rows, Named) else rows


def check_finite(data: Rows | Array, what: str, advice: str, *, allow_nan: bool = False) -> None:
    """Refuses a NaN or an infinity before any part of the data is sent."""
    cells = data.cells if isinstance(data, Named) else data
    values = cells if isinstance(cells, np.ndarray) else cells.values
    good = ~np.isinf(values) if allow_nan else np.isfinite(values)
    if good.all():
        return
    cell = tuple(np.argwhere(~good)[0])
    place = f"row {cell[0]}"
    if isinstance(cells, Dense):
        place += f", column {cells.names[cell[1]] if cells.names else cell[1]}"
    elif isinstance(cells, Sparse):
        row, column = np.searchsorted(cells.bounds, cell[0], "right") - 1, cells.columns[cell[0]]
        place = (
            f"row {row}, column {data.features[column][0] if isinstance(data, Named) else column}"
        )
    raise InvalidArgument(f"{what} is {values[cell]} in {place} (counting from 0). {advice}")
