"""Fits rows to a learner, whose coordinates may be positions, experts or any named features."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from oco._data import frames
from oco._data.reading import RowsLike, as_numbers, as_rows, may_have_names
from oco._data.rows import Dense, Named, Rows, Sparse, check_finite, numeric
from oco._data.wire import Array
from oco._errors import InvalidArgument
from oco.v1 import spec_pb2

DROP_OR_FILL = (
    "Drop that row or fill it in. NaN may only be an expert on a simplex, which is then asleep, "
    "or a missing feature of a learner with named_features=True."
)


@dataclass(frozen=True)
class Coordinates:
    """What a learner's coordinates are, as far as reading rows depends on it."""

    named: bool = False
    can_sleep: bool = False
    takes_any_name: bool = False
    classes: tuple[str, ...] = ()
    checks_values: bool = True

    @classmethod
    def of(cls, spec: spec_pb2.LearnerSpec) -> Coordinates:
        return cls(
            named=bool(spec.names),
            can_sleep=spec.domain.HasField("simplex") and spec.domain.simplex.floor == 0,
            takes_any_name=spec.HasField("named_features"),
            classes=tuple(spec.classes),
        )

    def query(self, features: RowsLike | None, awake: RowsLike | None) -> dict[str, Rows]:
        """The rows of a request for a decision, by the names of its fields."""
        presence = None if awake is None else as_rows(awake, "awake")
        if features is None:
            return {} if presence is None else {"awake": self.match(presence, "awake")}
        if awake is not None:
            given = {"features": features, "awake": awake}
            frames.common_index({n: frames.round_index(v, rows=True) for n, v in given.items()})
        rows, presence = self.separate(as_rows(features, "features"), presence, "features")
        return {"features": rows} if presence is None else {"features": rows, "awake": presence}

    def by_class(self, values: Array) -> Array:
        """Predictions with a column for each class, if the learner has classes."""
        return values.reshape(-1, len(self.classes)) if self.classes else values

    def match(self, rows: Rows, what: str) -> Dense | Sparse:
        """Numbers, which keep their names only if the learner has names to match them to."""
        rows = numeric(rows, what)
        if self.named or isinstance(rows, Sparse) or not rows.names:
            return rows
        if rows.needs_names:
            raise InvalidArgument(
                f"{what} is given by name, but the learner has no names. "
                "Create it with names=[...] or named_features=True, or pass an array."
            )
        return replace(rows, names=())

    def separate(self, rows: Rows, awake: Rows | None, what: str) -> tuple[Rows, Rows | None]:
        """Returns rows that the learner takes, and their presence, in which NaN is asleep."""
        rows = _by_name(rows) if self.takes_any_name else self.match(rows, what)
        presence = None if awake is None else self.match(awake, "awake")
        if self.can_sleep and isinstance(rows, Dense):
            asleep = np.isnan(rows.values)
            if rows.absent is not None:
                asleep |= rows.absent
            if asleep.any():
                presence = Dense(_presence(presence, rows) * ~asleep, rows.names)
                rows = Dense(np.where(asleep, 0.0, rows.values), rows.names)
        if self.checks_values:
            check_finite(rows, what, DROP_OR_FILL, allow_nan=self.takes_any_name)
        return rows, presence


def positional_name(column: int) -> str:
    """The name of a column that has none, for a learner that takes features by name."""
    return f"x{column}"


def _by_name(rows: Rows) -> Rows:
    if isinstance(rows, Sparse):
        used, columns = np.unique(rows.columns, return_inverse=True)
        features = [(positional_name(column), "") for column in used.tolist()]
        return Named(replace(rows, columns=columns), features)
    if isinstance(rows, Named) or rows.names:
        return rows
    return Dense(rows.values, tuple(map(positional_name, range(rows.sizes()))))


def _presence(awake: Dense | Sparse | None, rows: Dense) -> Array | float:
    if awake is None:
        return 1.0
    if isinstance(awake, Sparse) or (awake.names, awake.sizes()) != (rows.names, rows.sizes()):
        raise InvalidArgument("With missing values, awake needs the same columns as the rows.")
    if len(awake) not in (1, len(rows)):
        raise InvalidArgument(f"awake has {len(awake)} rows for {len(rows)} rounds.")
    return awake.values


def as_decision(data: Any, names: Sequence[str], what: str) -> Array:
    """Reads one decision, in the order of `names` if both have names. One left out is 0."""
    if not may_have_names(data):
        return as_numbers(data, what)
    rows = Coordinates(named=bool(names)).match(as_rows(data, what), what)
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
