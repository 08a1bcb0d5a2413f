"""What the server reports, as plain records. A figure that cannot be justified is None."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime, timezone
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from oco import _spec
from oco._data import wire
from oco._data.wire import Array
from oco._display import plots, tables
from oco._display.tables import figure, interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_EXPERTS_PRINTED = 10


@dataclass(frozen=True)
class Portfolio:
    """What became of a wealth of 1, after fees, beside two plain strategies.

    `turnover` sums the fractions of wealth that were bought and sold.
    """

    log_wealth: float
    log_fees: float
    turnover: float
    equal_weights_log_wealth: float
    buy_and_hold_log_wealth: float | None


@dataclass(frozen=True)
class Regret:
    """Regret against the best fixed decision lies in [lower, upper].

    `guarantee` is the algorithm's theorem, evaluated on the losses seen. `portfolio` is set while
    every loss has been log-wealth.
    """

    rounds: int
    cumulative_loss: float
    lower: float | None
    upper: float | None
    guarantee: float | None
    portfolio: Portfolio | None = None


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

    def plot(self, kind: str | None = None, *, ax: Axes | None = None) -> Figure:
        """Draws the "best_decision", or the regret against each of the "experts"; or both.

        Needs Matplotlib.
        """
        best = (
            self.best_decision
            if self.ball is None or self.best_decision.size
            else self.ball.best_decision
        )
        names = [e.name or str(i) for i, e in enumerate(self.experts)] or range(len(best))
        title = "The best fixed decision in hindsight"
        panels: dict[str, plots.Panel] = {
            "best_decision": lambda ax: plots.bars(ax, title, names, best)
        }
        if self.experts:
            regrets = np.array([expert.regret for expert in self.experts], float)
            panels["experts"] = lambda ax: plots.bars(
                ax, "Regret against each expert", names, regrets
            )
        return plots.draw(panels, kind, ax)

    def __str__(self) -> str:
        head = "\n".join(f"{name:<10} {value}" for name, value in self._figures())
        if not self.experts:
            return head
        table, *more = self._experts()
        return "\n".join([tables.as_text([head, table]), *map(str, more)])

    def _repr_html_(self) -> str:
        return tables.as_html(
            [[("", ""), *self._figures()], *(self._experts() if self.experts else [])]
        )

    def _figures(self) -> list[tuple[str, str]]:
        regret = self.regret
        rows = [
            ("rounds", str(regret.rounds)),
            ("total loss", figure(regret.cumulative_loss)),
            ("regret", interval(regret.lower, regret.upper)),
        ]
        if self.ball is not None:
            within = interval(self.ball.lower, self.ball.upper)
            rows.append(("", f"{within} within radius {figure(self.ball.radius)}"))
        if regret.guarantee is not None:
            rows.append(("guarantee", figure(regret.guarantee)))
        if (portfolio := regret.portfolio) is not None:
            equal = figure(portfolio.equal_weights_log_wealth)
            rows.append(("log wealth", f"{figure(portfolio.log_wealth)}; equal weights {equal}"))
        if self.comparator_regret is not None:
            rows.append(("comparator regret", figure(self.comparator_regret)))
        if self.note:
            rows.append(("note", self.note))
        return rows

    def _experts(self) -> list[tables.Block]:
        """The experts of most weight, a row each."""
        rows = [["expert", "weight", "rounds", "loss", "regret"]]
        for index, expert in sorted(enumerate(self.experts), key=lambda e: -e[1].weight)[
            :_EXPERTS_PRINTED
        ]:
            name = (expert.name or str(index)) + (" (retired)" if expert.retired else "")
            rows.append(
                [name, *map(figure, (expert.weight, expert.rounds, expert.loss, expert.regret))]
            )
        hidden = len(self.experts) - _EXPERTS_PRINTED
        return [rows, f"and {hidden} more in .experts"] if hidden > 0 else [rows]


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
    """A learner now. `spec` holds the arguments of `Client.create`, and `latest_loss` the
    function and options of its latest prediction losses.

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
    latest_loss: dict[str, Any] | None = None


_Record = TypeVar("_Record")
_NESTED = {
    "BallRegret": BallRegret,
    "Decision": Decision,
    "Expert": Expert,
    "Portfolio": Portfolio,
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
    if name in ("spec", "latest_loss"):
        return _spec.describe(value)
    if descriptor.type == FieldDescriptor.TYPE_MESSAGE:
        nested = _NESTED[descriptor.message_type.name]
        if descriptor.is_repeated:
            return [convert(nested, item) for item in value]
        return convert(nested, value)
    return wire.read(message, name) if descriptor.is_repeated else value
