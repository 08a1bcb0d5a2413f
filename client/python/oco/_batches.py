"""Checks losses against a learner, and cuts them into requests of a good size."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oco import _wire
from oco._errors import InvalidArgument
from oco._rows import Coordinates, Dense, Rows, Sparse, check_finite
from oco._wire import Array
from oco.losses import Losses
from oco.v1 import losses_pb2

# Large enough to hide the cost of a call, and small enough to stay in the CPU's cache.
_VALUES_PER_REQUEST = 1 << 16
# The rows that may name their columns, and in which an expert may sleep.
_BY_NAME = ("linear", "prediction.features", "oracle.subgradients")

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
        self._fields: dict[str, Rows | Array] = dict(losses._per_round)
        self.rounds = self._count_rounds()
        for path, data in losses._per_round.items():
            if path in _BY_NAME:
                self._separate_sleepers(path, coordinates)
            elif path in _OUTCOMES:
                self._fields[path] = self._known_outcomes(data)
            else:
                check_finite(data, _short(path))
                if isinstance(data, Dense) and path != "awake":
                    self._fields[path] = Dense(data.values)

    def cuts(self, reply_values: int) -> Iterator[tuple[int, int]]:
        """Each request's range of rounds, when a round adds `reply_values` to its reply."""
        sizes: Any = reply_values
        for path, data in self._fields.items():
            per_row = 1 if isinstance(data, np.ndarray) else data.sizes()
            sizes = sizes + per_row * self._rows_per_round(path)
        return cut(self.rounds, sizes)

    def write(self, start: int, stop: int, message: losses_pb2.Losses) -> None:
        """Fills `message` with a range of rounds."""
        for path, value in self._constants.items():
            setattr(*_locate(message, path), value)
        for path, data in self._fields.items():
            parent, name = _locate(message, path)
            scale = self._rows_per_round(path)
            part = data[start * scale : stop * scale]
            if isinstance(part, np.ndarray):
                _wire.write(parent, name, part)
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

    def _known_outcomes(self, data: Rows | Array) -> Rows | Array:
        """Checks the targets, and puts 1, which every loss accepts, for those of no weight."""
        weights = self._fields.get("weights")
        if not isinstance(data, Sparse) and isinstance(weights, np.ndarray):
            values = data.values if isinstance(data, Dense) else data
            values = np.where(~np.isfinite(values.T) & (weights == 0), 1.0, values.T).T
            data = replace(data, values=values) if isinstance(data, Dense) else values
        check_finite(data, "targets", _MISSING_OUTCOME)
        return Dense(data.values) if isinstance(data, Dense) else data

    def _separate_sleepers(self, path: str, coordinates: Coordinates) -> None:
        rows, awake = self._fields[path], self._fields.get("awake")
        assert not isinstance(rows, np.ndarray) and not isinstance(awake, np.ndarray)
        self._fields[path], awake = coordinates.separate(rows, awake, _short(path))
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
