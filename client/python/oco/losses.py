"""The losses that a learner can be charged, each for one round or many.

Rows are one row or a row per round, as a NumPy array, a frame of pandas, polars or pyarrow, a
series, a SciPy sparse matrix, a dict by name, a named tuple, or a list of dicts, series or named
tuples. Their names are matched to the learner's.
On a simplex, an expert that is NaN or left out is asleep.

In the prediction losses, p = <features, w> and y is the target. Their `features` may be None when
a ticket holds them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from oco._data.frames import common_index, round_index, to_list
from oco._data.names import cell_text
from oco._data.reading import RowsLike, as_numbers, as_rows, is_many
from oco._data.rows import Dense, Rows
from oco._data.wire import Array
from oco._errors import InvalidArgument

__all__ = [
    "Losses",
    "absolute",
    "hinge",
    "huber",
    "kl",
    "least_squares",
    "linear",
    "log_wealth",
    "logistic",
    "max_affine",
    "oracle",
    "percentage",
    "pinball",
    "quadratic",
    "softmax",
    "squared",
]


@dataclass(frozen=True, eq=False)
class Losses:
    """Consecutive rounds of one family, as the functions of this module make them."""

    # Both are keyed by the field's path in the protocol's Losses message.
    _per_round: Mapping[str, Rows | Array] = field(repr=False)
    _constants: Mapping[str, Any]
    # The pandas index of the rounds, which further arguments are compared with.
    _index: Any = field(default=None, repr=False)

    def weighted(self, weights: ArrayLike) -> Losses:
        """Multiplies each round's loss by its weight. With weight 0, a target may be NaN."""
        return self._with("", vectors={"weights": weights})

    def regularized(self, *, l1: float = 0.0, l2: float = 0.0) -> Losses:
        """Adds l1 |w|_1 + l2 |w|^2 / 2 to every round."""
        return replace(self, _constants={**self._constants, "l1": l1, "l2": l2})

    def awake(self, presence: RowsLike) -> Losses:
        """Gives each expert's presence in [0, 1], a row per round."""
        return self._with("", rows={"awake": presence})

    def _with(
        self, prefix: str, rows: Mapping[str, Any] = {}, vectors: Mapping[str, Any] = {}
    ) -> Losses:
        """Adds those arguments that are not None, as the fields `prefix` + name."""
        per_round, indexes = dict(self._per_round), {"the losses": self._index}
        for group, convert in ((rows, as_rows), (vectors, _vector)):
            for name, data in group.items():
                if data is not None:
                    per_round[prefix + name] = (
                        _labels(data) if name == "labels" else convert(data, name)
                    )
                    indexes[name] = round_index(data, rows=group is rows)
        return Losses(per_round, self._constants, common_index(indexes))


def _family(
    name: str, rows: Mapping[str, Any], vectors: Mapping[str, Any], **constants: Any
) -> Losses:
    empty = Losses({}, {f"{name}.{option}": value for option, value in constants.items()})
    return empty._with(f"{name}.", rows, vectors)


def linear(rows: RowsLike) -> Losses:
    """<row, w>. On a simplex a row holds each expert's loss."""
    return Losses({"linear": as_rows(rows, "rows")}, {}, round_index(rows, rows=True))


def squared(features: RowsLike | None, targets: ArrayLike) -> Losses:
    """(p - y)^2"""
    return _prediction("SQUARED", features, targets)


def absolute(features: RowsLike | None, targets: ArrayLike) -> Losses:
    """|p - y|"""
    return _prediction("ABSOLUTE", features, targets)


def percentage(features: RowsLike | None, targets: ArrayLike) -> Losses:
    """|p - y| / |y|"""
    return _prediction("PERCENTAGE", features, targets)


def pinball(features: RowsLike | None, targets: ArrayLike, quantile: float) -> Losses:
    """(1[y < p] - quantile) (p - y), which is least at that quantile of y."""
    return _prediction("PINBALL", features, targets, quantile=quantile)


def huber(features: RowsLike | None, targets: ArrayLike, delta: float) -> Losses:
    """(p - y)^2 / 2 while |p - y| <= delta, and linear beyond."""
    return _prediction("HUBER", features, targets, huber_delta=delta)


def logistic(features: RowsLike | None, labels: ArrayLike) -> Losses:
    """ln(1 + exp(-y p)). Labels are -1 or 1; 0 and False count as -1."""
    return _with_signs(_prediction("LOGISTIC", features, labels))


def hinge(features: RowsLike | None, labels: ArrayLike) -> Losses:
    """max(0, 1 - y p). Labels are -1 or 1; 0 and False count as -1."""
    return _with_signs(_prediction("HINGE", features, labels))


def softmax(features: RowsLike | None, labels: Any) -> Losses:
    """-ln(the probability of the label), for a learner with `classes`. One label, or one a row."""
    return _family("softmax", {"features": features}, {"labels": labels})


def log_wealth(ratios: RowsLike, *, fee: float = 0.0) -> Losses:
    """-ln <ratios, w>, where a ratio is an asset's price over its previous price.

    `fee` is the fraction of each purchase and sale that is lost. It counts in `Regret.portfolio`,
    and not in costs or regret.
    """
    return _prediction("LOG_WEALTH", ratios, None, fee=fee)


def oracle(
    values: ArrayLike,
    subgradients: RowsLike,
    *,
    strong_convexity: float = 0.0,
    non_convex: bool = False,
) -> Losses:
    """Your own function: its value and a subgradient at the decision played."""
    return _family(
        "oracle",
        {"subgradients": subgradients},
        {"values": values},
        strong_convexity=strong_convexity,
        non_convex=non_convex,
    )


def quadratic(
    linear: RowsLike,
    *,
    hessians: ArrayLike | None = None,
    curvatures: ArrayLike | None = None,
    constants: ArrayLike | None = None,
) -> Losses:
    """<w, H w> / 2 + curvature |w|^2 / 2 + <linear, w> + constant.

    `hessians` is one matrix for one round, or has shape (rounds, dimension, dimension).
    """
    matrices = None if hessians is None else _matrices(hessians, "hessians")
    rows = {
        "linear": linear,
        "hessians": None if matrices is None else matrices.reshape(-1, matrices[:1].size or 1),
    }
    vectors = {"curvatures": curvatures, "constants": constants}
    return _family("quadratic", rows, vectors)


def max_affine(slopes: ArrayLike, offsets: ArrayLike | None = None) -> Losses:
    """The largest <slope, w> + offset.

    `slopes` has shape (pieces, dimension) for one round, or (rounds, pieces, dimension).
    """
    matrices = _matrices(slopes, "slopes")
    _, pieces, dimension = matrices.shape
    rows = {"slopes": Dense(matrices.reshape(-1, dimension))}
    vectors = {"offsets": None if offsets is None else as_numbers(offsets, "offsets").ravel()}
    return _family("max_affine", rows, vectors, pieces=pieces)


def kl(targets: ArrayLike, block_weights: ArrayLike | None = None) -> Losses:
    """The sum over the domain's simplices s of block_weights[s] KL(w_s || target_s)."""
    return _family("kl", {"targets": targets, "block_weights": block_weights}, {})


def least_squares(features: RowsLike, targets: ArrayLike) -> Losses:
    """|W x - y|^2 with a column of targets per output; w holds W one output after another."""
    return _family("least_squares", {"features": features, "targets": targets}, {})


def _prediction(
    function: str, features: RowsLike | None, targets: ArrayLike | None, **options: float
) -> Losses:
    rows, vectors = {"features": features}, {"targets": targets}
    return _family("prediction", rows, vectors, function=f"FUNCTION_{function}", **options)


def _vector(data: Any, what: str) -> Array:
    return _one_per_round(as_numbers(data, what), what)


def _one_per_round(values: Array, what: str) -> Array:
    if values.squeeze().ndim > 1:
        raise InvalidArgument(f"{what} has shape {values.shape}; give one number per round.")
    return values.ravel()


def _labels(data: Any) -> Any:
    if not is_many(data):
        data = [np.asarray(data).item()]
    elif np.ndim(data) > 1:
        data = _one_per_round(np.asarray(data), "labels")
    labels = to_list(data)
    texts = {label: cell_text(label) for label in set(labels)}
    return np.array([texts.get(label, "") for label in labels], object)


def _matrices(data: ArrayLike, what: str) -> Array:
    values = as_numbers(data, what)
    if values.ndim not in (2, 3) or 0 in values.shape[-2:]:
        raise InvalidArgument(f"{what} has shape {values.shape}; give a matrix, or one per round.")
    return values.reshape(-1, *values.shape[-2:])


def _with_signs(losses: Losses) -> Losses:
    labels = np.asarray(losses._per_round.get("prediction.targets", np.nan)).ravel()
    if (labels == 0).any() and (labels == -1).any():
        raise InvalidArgument("labels holds both 0 and -1; use -1 and 1, or 0 and 1.")
    signs = np.where(labels == 0, -1.0, labels)
    return replace(losses, _per_round={**losses._per_round, "prediction.targets": signs})
