"""What the server reports, as plain records. A figure that cannot be justified is None."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime, timezone
from typing import Any, TypeVar

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from oco import _spec, _wire
from oco._wire import Array

_EXPERTS_PRINTED = 10


@dataclass(frozen=True)
class Regret:
    """Regret against the best fixed decision lies in [lower, upper].

    `guarantee` is the algorithm's theorem, evaluated on the losses seen.
    """

    rounds: int
    cumulative_loss: float
    lower: float | None
    upper: float | None
    guarantee: float | None


@dataclass(frozen=True, eq=False)
class Decision:
    """What the learner plays in `round`, and its prediction for each row of features."""

    round: int
    weights: Array
    predictions: Array
    ticket: str


@dataclass(frozen=True)
class Progress:
    """How far a minimiser has come: the least value lies in [lower_bound, best_value]."""

    converged: bool
    best_value: float | None
    lower_bound: float | None
    gap: float | None
    gradient_mapping: float | None


@dataclass(frozen=True, eq=False)
class Played:
    """The rounds of one `reveal`. The arrays have a row per round, or are empty if not asked for.

    `duplicate` says that an earlier call had applied this `request_id`.
    """

    first_round: int
    costs: Array
    predictions: Array
    played_weights: Array
    next: Decision
    regret: Regret
    progress: Progress | None
    duplicate: bool


@dataclass(frozen=True)
class Expert:
    """One expert's loss, and the learner's regret against it, over the rounds it was awake."""

    name: str
    weight: float
    rounds: float
    loss: float | None
    regret: float | None
    retired: bool


@dataclass(frozen=True, eq=False)
class BallRegret:
    """Regret against the best decision within `radius` of the initial point."""

    radius: float
    lower: float | None
    upper: float | None
    best_decision: Array
    converged: bool


@dataclass(frozen=True, eq=False)
class RegretReport:
    """The hindsight solve. `note` says why a figure is None or the solve stopped early."""

    regret: Regret
    best_decision: Array
    converged: bool
    comparator_regret: float | None
    comparator_guarantee: float | None
    note: str
    experts: list[Expert]
    ball: BallRegret | None

    def __str__(self) -> str:
        regret = self.regret
        lines = [
            f"rounds     {regret.rounds}",
            f"total loss {regret.cumulative_loss:.7g}",
            f"regret     {_interval(regret.lower, regret.upper)}",
        ]
        if self.ball is not None:
            within = _interval(self.ball.lower, self.ball.upper)
            lines.append(f"           {within} within radius {self.ball.radius:.7g}")
        if regret.guarantee is not None:
            lines.append(f"guarantee  {regret.guarantee:.7g}")
        if self.comparator_regret is not None:
            lines.append(f"comparator regret {self.comparator_regret:.7g}")
        if self.note:
            lines.append(f"note       {self.note}")
        if self.experts:
            lines += ["", *_table(self.experts)]
        return "\n".join(lines)


def _figure(value: float | None) -> str:
    return "unknown" if value is None else f"{value:.7g}"


def _interval(*ends: float | None) -> str:
    return "[{}, {}]".format(*map(_figure, ends))


def _table(experts: list[Expert]) -> list[str]:
    """The experts of most weight, a line each."""
    rows = [["expert", "weight", "rounds", "loss", "regret"]]
    for index, expert in sorted(enumerate(experts), key=lambda e: -e[1].weight)[:_EXPERTS_PRINTED]:
        name = (expert.name or str(index)) + (" (retired)" if expert.retired else "")
        figures = (expert.weight, expert.rounds, expert.loss, expert.regret)
        rows.append([name, *map(_figure, figures)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if len(experts) > _EXPERTS_PRINTED:
        lines.append(f"and {len(experts) - _EXPERTS_PRINTED} more in .experts")
    return lines


@dataclass(frozen=True, eq=False)
class Solution:
    """A minimiser's answer."""

    weights: Array
    progress: Progress


@dataclass(frozen=True, eq=False)
class HistoryPoint:
    """The learner after some round. `weights` is empty above 1,024 coordinates."""

    regret: Regret
    weights: Array


@dataclass(frozen=True)
class Ticket:
    """A decision that waits for its loss."""

    name: str
    round: int
    rows: int
    create_time: datetime
    expire_time: datetime
    expired: bool


@dataclass(frozen=True)
class TicketCounts:
    """What became of every ticket issued."""

    open: int
    settled: int
    dropped: int
    expired: int


@dataclass(frozen=True)
class WriterRecord:
    """The requests and rounds that a named writer has had applied."""

    sequence: int
    rounds: int


@dataclass(frozen=True)
class LearnerInfo:
    """A learner now. `spec` holds the arguments of `Client.create`.

    In a listing, `error` says why a learner cannot be read; `regret` is then None.
    """

    learner_id: str
    uid: str
    spec: dict[str, Any] = field(repr=False)
    regret: Regret
    experts: list[Expert] = field(repr=False)
    tickets: TicketCounts | None
    writer: WriterRecord | None
    error: str


_Record = TypeVar("_Record")
_NESTED = {
    "BallRegret": BallRegret,
    "Decision": Decision,
    "Expert": Expert,
    "Progress": Progress,
    "Regret": Regret,
    "TicketCounts": TicketCounts,
    "Writer": WriterRecord,
}


def convert(record: type[_Record], message: Message) -> _Record:
    """Fills each field of a record from the message's field of the same name."""
    return record(**{name: _value(message, name) for name in record.__annotations__})


def _value(message: Message, name: str) -> Any:
    if name.endswith("_time"):
        return datetime.fromtimestamp(getattr(message, f"{name}_ms") / 1000, timezone.utc)
    descriptor: Any = message.DESCRIPTOR.fields_by_name[name]
    value = getattr(message, name)
    if descriptor.has_presence and not message.HasField(name):
        return None
    if name == "spec":
        return _spec.describe(value)
    if descriptor.type == FieldDescriptor.TYPE_MESSAGE:
        nested = _NESTED[descriptor.message_type.name]
        if descriptor.is_repeated:
            return [convert(nested, item) for item in value]
        return convert(nested, value)
    return _wire.read(message, name) if descriptor.is_repeated else value
