"""Reads features by name, among which text is a category and a null is missing."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from oco._data import frames
from oco._data.names import cell_text
from oco._data.rows import Named, Sparse
from oco._errors import InvalidArgument


def from_dicts(rows: Iterable[Mapping[Any, Any]], what: str) -> Named:
    """A name that a row leaves out is absent from it."""
    features: dict[tuple[str, str], int] = {}
    columns, values, bounds = [], [], [0]
    for row in rows:
        for name, cell in row.items():
            category, value = ("", cell) if type(cell) is float else _read_cell(cell, name, what)
            columns.append(features.setdefault((str(name), category), len(features)))
            values.append(value)
        bounds.append(len(values))
    cells = Sparse(np.array(values, np.float64), np.array(columns, np.intp), np.array(bounds))
    return Named(cells, list(features), needs_names=True)


def from_frame(frame: frames.Frame, what: str) -> Named:
    """A categorical column holds categories even if they are numbers."""
    features: list[tuple[str, str]] = []
    shape = (len(frame), len(frame.columns))
    columns, values = np.zeros(shape, np.intp), np.zeros(shape)
    for index, name in enumerate(frame.columns):
        column = frame.get_column(name)
        columns[:, index] = len(features)
        if frames.is_number(column.dtype):
            features.append((str(name), ""))
            values[:, index] = frames.column_numbers(column)
            continue
        distinct, codes = frames.factorize(column)
        if isinstance(column.dtype, nw.Categorical | nw.Enum):
            distinct = list(map(cell_text, distinct))
        cells = [_read_cell(cell, name, what) for cell in distinct]
        places = {category: place for place, category in enumerate(dict(cells))}
        features += [(str(name), category) for category in places]
        columns[:, index] += np.array([places[category] for category, _ in cells], np.intp)[codes]
        values[:, index] = np.array([value for _, value in cells])[codes]
    bounds = np.arange(shape[0] + 1) * shape[1]
    return Named(Sparse(values.ravel(), columns.ravel(), bounds), features)


def _read_cell(cell: Any, name: Any, what: str) -> tuple[str, float]:
    """A cell's category, which is empty if it has none, and its value."""
    if frames.is_null(cell):
        return "", math.nan
    if isinstance(cell, str):
        return str(cell), 1.0 if cell else math.nan
    if not isinstance(cell, np.datetime64 | np.timedelta64):  # float() would count nanoseconds.
        with suppress(TypeError, ValueError):
            return "", float(cell)
    raise InvalidArgument(
        f"{what} has columns that are not numbers: {name}, which holds {cell!r:.60}. "
        "Drop that column, or in pandas move it to the index."
    )
