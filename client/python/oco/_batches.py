"""Checks losses against a learner, and cuts them into requests of a good size."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oco._data import wire
from oco._data.coordinates import DROP_OR_FILL, Coordinates
from oco._data.rows import Dense, Part, Rows, Sparse, check_finite, numeric
from oco._data.wire import Array
from oco._errors import InvalidArgument
from oco.losses import Losses
from oco.v1 import losses_pb2

# Large enough to hide the cost of a call, and small enough to stay in the CPU's cache.
_VALUES_PER_REQUEST = 1 << 16
# The rows that may name their columns, and in which an expert may sleep.
_BY_NAME = ("linear", "prediction.features", "softmax.features", "oracle.subgradients")
_LABELS = "softmax.labels"
# The outcomes that may be missing in a round of weight 0.
_OUTCOMES = ("prediction.targets", "least_squares.targets")
_MISSING_OUTCOME = (
    "Fill it in, or give its round no weight, as in losses.weighted(np.isfinite(targets))."
)


class Batches:
    """Losses that are ready to send. Whatever can be checked here is, before any part leaves."""

    def __init__(self, losses: Losses, coordinates: Coordinates) -> None:
        if not isinstance(losses, Losses):
            raise InvalidArgument(
                f"Expected losses, such as oco.losses.squared(features, targets), "
                f"not {type(losses).__name__}."
            )
        self._constants = losses._constants
        self._coordinates = coordinates
        self._fields: dict[str, Rows | Array] = dict(losses._per_round)
        self.rounds = self._count_rounds()
        for path, data in losses._per_round.items():
            if path in _BY_NAME:
                self._separate_sleepers(path)
            elif path == _LABELS:
                self._fields[path] = self._known_labels(np.asarray(data))
            else:
                numbers = self._checked(path, data)
                if path != "awake":  # That keeps its names, and goes with the rows.
                    self._fields[path] = (
                        Dense(numbers.values) if isinstance(numbers, Dense) else numbers
                    )

    def sizes(self) -> int | NDArray[Any]:
        """The values in every round, or in each."""
        sizes: Any = 0
        for path, data in self._fields.items():
            per_row = 1 if isinstance(data, np.ndarray) else data.sizes()
            sizes = sizes + per_row * self._rows_per_round(path)
        return sizes  # type: ignore[no-any-return]

    def write(self, rounds: Part, message: losses_pb2.Losses) -> None:
        """Fills `message` with some of the rounds."""
        for path, value in self._constants.items():
            setattr(*_locate(message, path), value)
        for path, data in self._fields.items():
            parent, name = _locate(message, path)
            scale = self._rows_per_round(path)
            if isinstance(rounds, slice):
                part = data[rounds.start * scale : rounds.stop * scale]
            else:
                part = data[np.add.outer(rounds * scale, np.arange(scale)).ravel()]
            if isinstance(part, np.ndarray):
                wire.write(parent, name, part)
            else:
                part.write(getattr(parent, name))

    def _rows_per_round(self, path: str) -> int:
        return self._constants["max_affine.pieces"] if path.startswith("max_affine.") else 1

    def _count_rounds(self) -> int:
        counts = {
            _short(path): len(data) / self._rows_per_round(path)
            for path, data in self._fields.items()
        }
        if len(set(counts.values())) > 1:
            listed = ", ".join(f"{name} has {count:.12g}" for name, count in counts.items())
            raise InvalidArgument(
                f"The numbers of rounds differ: {listed}. A flat array of features is one round; "
                "for one feature in many rounds, use reshape(-1, 1)."
            )
        if not counts:
            raise InvalidArgument("The losses have no data: every argument is None.")
        return int(max(counts.values()))

    def _weightless(self) -> NDArray[np.bool_]:
        """Whether each round has weight 0, and so needs no outcome."""
        return np.broadcast_to(np.asarray(self._fields.get("weights", 1.0)) == 0, self.rounds)

    def _checked(self, path: str, given: Rows | Array) -> Rows | Array:
        data = given if isinstance(given, np.ndarray) else numeric(given, _short(path))
        if path in _OUTCOMES and "weights" in self._fields and not isinstance(data, Sparse):
            values = data.values if isinstance(data, Dense) else data
            # Every loss accepts the target 1.
            values = np.where(~np.isfinite(values.T) & self._weightless(), 1.0, values.T).T
            data = replace(data, values=values) if isinstance(data, Dense) else values
        if self._coordinates.checks_values:
            check_finite(
                data, _short(path), _MISSING_OUTCOME if path in _OUTCOMES else DROP_OR_FILL
            )
        return data

    def _known_labels(self, labels: NDArray[Any]) -> NDArray[Any]:
        classes = self._coordinates.classes
        if classes:
            labels = np.where((labels == "") & self._weightless(), classes[0], labels)
        if self._coordinates.checks_values and (unknown := set(labels) - set(classes)):
            if not classes:
                raise InvalidArgument(
                    "softmax needs a learner that was created with classes=[...]."
                )
            row = next(row for row, label in enumerate(labels) if label in unknown)
            raise InvalidArgument(
                f"The label of row {row} (counting from 0) is {labels[row] or None!r}, which is "
                f"not among the learner's classes: {', '.join(classes):.200}. "
                "Correct it, or give a round with no label the weight 0."
            )
        return labels

    def _separate_sleepers(self, path: str) -> None:
        rows, awake = self._fields[path], self._fields.get("awake")
        assert not isinstance(rows, np.ndarray) and not isinstance(awake, np.ndarray)
        self._fields[path], awake = self._coordinates.separate(rows, awake, _short(path))
        if awake is not None:
            self._fields["awake"] = awake


def cut(rows: int, sizes: int | NDArray[Any]) -> Iterator[tuple[int, int]]:
    """Ranges of rows that each fill a request, from the values in every row or in each."""
    if isinstance(sizes, int):
        starts = list(range(0, rows, max(1, _VALUES_PER_REQUEST // max(1, sizes))))
    else:
        buckets = (np.cumsum(sizes + 1) - sizes - 1) // _VALUES_PER_REQUEST
        starts = np.flatnonzero(np.diff(buckets, prepend=-1)).tolist()
    return pairwise([*starts, rows])


def _short(path: str) -> str:
    return path.rpartition(".")[2]


def _locate(message: losses_pb2.Losses, path: str) -> tuple[Any, str]:
    *parents, name = path.split(".")
    return reduce(getattr, parents, message), name
