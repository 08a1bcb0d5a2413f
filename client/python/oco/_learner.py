"""A handle on one learner."""

from __future__ import annotations

import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal

import grpc
import numpy as np
from numpy.typing import ArrayLike

from oco._batches import cut
from oco._data import wire
from oco._data.coordinates import Coordinates, as_decision
from oco._data.names import Name, as_name, as_names, as_text
from oco._data.reading import RowsLike, may_have_names
from oco._data.wire import Array
from oco._display import plots
from oco._errors import Aborted, InvalidArgument
from oco._records import (
    Decision,
    HistoryPoint,
    LearnerInfo,
    Played,
    Regret,
    RegretReport,
    Solution,
    Ticket,
    convert,
)
from oco._reveals import Reveals
from oco._transport import stored
from oco._transport.connection import Connection, PathLike
from oco._transport.retries import Retries
from oco.losses import Losses
from oco.v1 import requests_pb2 as pb

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WEIGHTS_PER_REPLY = 1 << 20


class Learner:
    """A learner on a server, from `Client.create` or `Client.learner`. Thread-safe.

    Every call is retried through an outage and applies once. If the learner is deleted, calls
    raise `NotFound`, even when another has taken its id.
    """

    def __init__(self, connection: Connection, learner: pb.Learner, writer: str = "") -> None:
        self.id: str = learner.learner_id
        self._connection = connection
        self._writer = writer
        self._target: dict[str, Any] = {"learner_id": self.id, "learner_uid": learner.uid}
        self._coordinates = Coordinates.of(learner.spec)
        self.classes: tuple[str, ...] = self._coordinates.classes
        self._reveals = Reveals(connection, learner, self._coordinates, writer)

    def __repr__(self) -> str:
        return f"<oco.Learner {self.id!r} at {self._connection.address}>"

    def decide(
        self,
        features: RowsLike | None = None,
        *,
        awake: RowsLike | None = None,
        hold: bool | Name = False,
        omit_weights: bool = False,
        request_id: str = "",
    ) -> Decision:
        """The decision for the coming round, and a prediction for each row of `features`.

        With `hold`, which is True or a name such as a date, the server keeps the decision and its
        features under a ticket until `reveal(..., ticket=...)` charges it.
        """
        request = pb.DecideRequest(**self._target, omit_weights=omit_weights)
        if isinstance(hold, bool | np.bool_):
            request.hold = bool(hold)
        else:
            request.ticket = as_name(hold, "hold")
            request.hold = bool(request.ticket)
        if request.hold:
            request.request_id = as_text(request_id, "request_id") or uuid.uuid4().hex
        for name, rows in self._coordinates.query(features, awake).items():
            rows.write(getattr(request, name))
        decision = convert(Decision, self._connection.call("Decide", request))
        return replace(decision, predictions=self._coordinates.by_class(decision.predictions))

    def predict(self, features: RowsLike) -> Array:
        """<row, w> for each row, or with `classes` their probabilities. Nothing is learned.

        Long data is sent in parts, each of which meets the decision of its moment.
        """
        query = self._coordinates.query(features, None)
        rows, parts = query["features"], [np.empty(0)]
        for start, stop in cut(len(rows), rows.sizes() + len(self.classes)):
            request = pb.DecideRequest(**self._target, omit_weights=True)
            for name, data in query.items():
                data[start:stop].write(getattr(request, name))
            parts.append(wire.read(self._connection.call("Decide", request), "predictions"))
        return self._coordinates.by_class(np.concatenate(parts))

    def weights(self, names: Iterable[str] | None = None) -> Array:
        """The coming decision, of any size. A large one is read in parts, all of one round.

        With `names` it gives only their weights, and with `classes` a row of those for each class.
        A name is such as "age", or with named features "sex=male", "age=?" or "(intercept)".
        """
        if names is None:
            starts = range(0, self._get().spec.dimension, _WEIGHTS_PER_REPLY)
            parts: list[dict[str, Any]] = [
                {"weights_offset": s, "weights_limit": _WEIGHTS_PER_REPLY} for s in starts
            ]
            return np.concatenate(self._read_weights(parts))
        listed = as_names(names, "names")
        parts = [
            {"weight_names": listed[start:stop]}
            for start, stop in cut(len(listed), 1 + len(self.classes))
        ]
        rows = len(self.classes) or 1
        weights = np.hstack(
            [np.empty((rows, 0)), *(part.reshape(rows, -1) for part in self._read_weights(parts))]
        )
        return weights if self.classes else weights[0]

    def reveal(
        self,
        losses: Losses,
        *,
        ticket: Name = "",
        simultaneous: bool = False,
        expected_round: int | None = None,
        request_id: str = "",
        per_round: bool = True,
        per_round_weights: bool = False,
        omit_weights: bool = False,
    ) -> Played:
        """Charges the rounds in order, and learns from each.

        Long data goes as a pipeline of requests, each of which applies wholly or not at all; see
        `Error.rounds_applied`. With `ticket`, `simultaneous` or `request_id` it is one request.
        Data with no rounds changes nothing.

        Args:
            losses: From `oco.losses`.
            ticket: Charges every round to that held decision.
            simultaneous: Charges every round to the current decision, then takes one step.
            expected_round: Raises `Aborted` unless this is the coming round.
            request_id: Makes a repeat of this call harmless, even from another process.
            per_round: Returns each round's cost and prediction.
            per_round_weights: Returns each round's decision.
            omit_weights: Leaves the weights out of `next`, which keeps sparse rounds cheap.
        """
        template = pb.RevealRequest(
            **self._target,
            ticket=as_name(ticket, "ticket"),
            simultaneous=simultaneous,
            expected_round=expected_round,
            request_id=as_text(request_id, "request_id"),
            per_round=per_round,
            per_round_weights=per_round_weights,
            omit_weights=omit_weights,
        )
        return self._reveals.one(losses, template)

    def play(
        self,
        batches: Iterable[Losses],
        *,
        simultaneous: bool = False,
        per_round: bool = True,
        per_round_weights: bool = False,
        omit_weights: bool = False,
    ) -> Iterator[Played]:
        """`reveal` for each batch, without waiting for one reply before sending the next.

        Nothing is sent until the result is iterated. It reads a few batches ahead, so a batch
        cannot depend on the previous result, and leaving the loop early may leave those applied.
        """
        template = pb.RevealRequest(
            **self._target,
            simultaneous=simultaneous,
            per_round=per_round,
            per_round_weights=per_round_weights,
            omit_weights=omit_weights,
        )
        return self._reveals.many(batches, template)

    def info(self) -> LearnerInfo:
        """The spec, the running regret interval and the experts' records. Solves nothing."""
        return convert(LearnerInfo, self._get())

    def regret(
        self,
        *,
        comparator: ArrayLike | Mapping[Any, float] | None = None,
        tolerance: float | None = None,
        radius: float | None = None,
        max_iterations: int | None = None,
        omit_weights: bool = False,
        timeout: float | None = None,
    ) -> RegretReport:
        """Solves for the best fixed decision in hindsight, for at most `timeout` seconds.

        The interval is true even if the solve stops early. `radius` bounds the comparison on an
        unbounded domain. `comparator` is a decision to compare with as well; a dict or a series is
        matched by name, and a name left out is 0.
        """
        request = pb.GetRegretRequest(
            **self._target,
            tolerance=tolerance,
            radius=radius,
            max_iterations=max_iterations,
            omit_weights=omit_weights,
        )
        if comparator is not None:
            # Asked for each time, since experts may have joined through any client.
            names = self._get().spec.names if may_have_names(comparator) else ()
            wire.write(request, "comparator", as_decision(comparator, names, "comparator"))
        return convert(RegretReport, self._connection.call("GetRegret", request, timeout=timeout))

    def solution(
        self, output: Literal["best", "last", "average", "weighted_average", "random"] = "best"
    ) -> Solution:
        """The answer of a learner that was created with a `minimizer`."""
        try:
            request = pb.GetSolutionRequest(**self._target, output=f"OUTPUT_{output.upper()}")
        except ValueError:
            raise InvalidArgument(
                f"{output!r} is not one of best, last, average, weighted_average and random."
            ) from None
        return convert(Solution, self._connection.call("GetSolution", request))

    def history(self, *, omit_weights: bool = False) -> pandas.DataFrame:
        """Loss, regret and a column `weight_NAME` per coordinate, at evenly spread rounds."""
        try:
            import pandas
        except ImportError:
            raise ImportError("history() returns a data frame: pip install pandas") from None
        figures, weights = self._history(omit_weights)
        columns = figures | {f"weight_{name}": values for name, values in weights.items()}
        return pandas.DataFrame(columns).set_index("rounds")

    def plot(self, kind: str | None = None, *, ax: Axes | None = None) -> Figure:
        """Draws the history of the "loss", "regret", "weights" or a portfolio's "wealth"; or all.

        Needs Matplotlib.
        """
        return plots.draw(plots.learner_panels(*self._history(omit_weights=False)), kind, ax)

    def watch(self, *, omit_weights: bool = False) -> Iterator[HistoryPoint]:
        """The learner now, and whenever it has played. A slow reader skips to the latest."""
        request = pb.WatchRequest(**self._target, omit_weights=omit_weights)
        retries = Retries(self._connection)
        while True:
            call = self._connection.attempt("Watch", request, self.id)
            try:
                for point in call:
                    retries.answered()
                    yield convert(HistoryPoint, point)
                return
            except grpc.RpcError as failure:
                retries.pause(failure)
            finally:
                call.cancel()

    def join(self, *names: Name) -> None:
        """Appends experts, as if they had been asleep until now."""
        self._update_experts("join", names)

    def retire(self, *names: Name) -> None:
        """Puts experts to sleep for good. They keep their places, with weight 0."""
        self._update_experts("retire", names)

    def tickets(self) -> list[Ticket]:
        """The open and the recently expired tickets, in order of name."""
        pages = self._connection.pages("ListTickets", pb.ListTicketsRequest(**self._target))
        return [convert(Ticket, ticket) for page in pages for ticket in page.tickets]

    def drop_ticket(self, ticket: Name) -> None:
        """Gives up a held decision. Nothing is charged for it."""
        name = as_name(ticket, "ticket")
        request = pb.DropTicketRequest(**self._target, ticket=name, request_id=uuid.uuid4().hex)
        self._connection.call("DropTicket", request)

    def export(self, path: PathLike) -> None:
        """Writes a file for `Client.import_learner`. A failure leaves `path` as it was."""
        stored.export(self._connection, self._target, path)

    def delete(self) -> None:
        """Removes the learner and all its data."""
        stored.delete(self._connection, self._target)

    def _read_weights(self, parts: list[dict[str, Any]]) -> list[Array]:
        requests = (pb.DecideRequest(**self._target, **part) for part in parts)
        decisions = [convert(Decision, self._connection.call("Decide", r)) for r in requests]
        if len({decision.round for decision in decisions}) > 1:
            raise Aborted("The learner played while it was read in parts; pause its writers.")
        return [decision.weights for decision in decisions]

    def _history(self, omit_weights: bool) -> tuple[dict[str, Any], dict[str, Array]]:
        """Each field of `Regret` over time, with NaN for None; and each coordinate's weight."""
        request = pb.GetHistoryRequest(**self._target, omit_weights=omit_weights)
        history = self._connection.call("GetHistory", request)
        points = [convert(HistoryPoint, point) for point in history.points]
        records = [asdict(point.regret) for point in points]
        records = [record | (record.pop("portfolio") or {}) for record in records]
        fields = Regret.__annotations__
        figures = {
            name: np.array(
                [record.get(name) for record in records], int if name == "rounds" else float
            )
            for name in dict.fromkeys(chain(fields, *records))
            if name != "portfolio"
        }
        # Earlier points are shorter if experts have joined since.
        weights = np.zeros((max((len(point.weights) for point in points), default=0), len(points)))
        for index, point in enumerate(points):
            weights[: len(point.weights), index] = point.weights
        spec = self._get().spec
        if spec.HasField("named_features"):  # The server keeps no names, and columns move.
            return figures, {}
        names = spec.names[:] or list(map(str, range(len(weights) // (len(self.classes) or 1))))
        if self.classes:
            names = [f"{label}/{name}" for label in self.classes for name in names]
        return figures, dict(zip(names, weights, strict=False))

    def _get(self) -> pb.Learner:
        request = pb.GetLearnerRequest(**self._target, writer_id=self._writer)
        learner: pb.Learner = self._connection.call("GetLearner", request)
        return learner

    def _update_experts(self, change: str, names: Iterable[Name]) -> None:
        request = pb.UpdateExpertsRequest(**self._target, request_id=uuid.uuid4().hex)
        what = f"Each argument of {change}('a', 'b') or {change}(*names)"
        getattr(request, change).extend([as_name(name, what) for name in names])
        self._connection.call("UpdateExperts", request)
