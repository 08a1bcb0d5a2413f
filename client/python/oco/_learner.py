"""A handle on one learner."""

from __future__ import annotations

import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import grpc
import numpy as np
from numpy.typing import ArrayLike

from oco import _wire
from oco._batches import cut
from oco._connection import Connection, PathLike
from oco._errors import Aborted, InvalidArgument, NotFound
from oco._frames import common_index, round_index
from oco._names import Name, as_name, as_text
from oco._records import (
    Decision,
    HistoryPoint,
    LearnerInfo,
    Played,
    RegretReport,
    Solution,
    Ticket,
    convert,
)
from oco._retries import Retries
from oco._reveals import Reveals
from oco._rows import Coordinates, RowsLike, as_decision, as_rows, may_have_names
from oco._wire import Array
from oco.losses import Losses
from oco.v1 import requests_pb2 as pb

if TYPE_CHECKING:
    import pandas

_WEIGHTS_PER_REPLY = 1 << 20


class Learner:
    """A learner on a server, from `Client.create` or `Client.learner`. Thread-safe.

    Every call is retried through an outage and applies once. If the learner is deleted, calls
    raise `NotFound`, even when another has taken its id.
    """

    def __init__(self, connection: Connection, learner: pb.Learner, writer: str = "") -> None:
        spec = learner.spec
        self.id: str = learner.learner_id
        self._connection = connection
        self._writer = writer
        self._target: dict[str, Any] = {"learner_id": self.id, "learner_uid": learner.uid}
        self._coordinates = Coordinates(
            named=bool(spec.names),
            can_sleep=spec.domain.HasField("simplex") and spec.domain.simplex.floor == 0,
        )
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
        presence = None if awake is None else as_rows(awake, "awake")
        if features is not None:
            if awake is not None:
                given = {"features": features, "awake": awake}
                common_index({name: round_index(data, rows=True) for name, data in given.items()})
            rows = as_rows(features, "features")
            rows, presence = self._coordinates.separate(rows, presence, "features")
            rows.write(request.features)
        if presence is not None:
            self._coordinates.match(presence, "awake").write(request.awake)
        return convert(Decision, self._connection.call("Decide", request))

    def predict(self, features: RowsLike) -> Array:
        """<row, w> for each row. Nothing is learned.

        Long data is sent in parts, each of which meets the decision of its moment.
        """
        rows, awake = self._coordinates.separate(as_rows(features, "features"), None, "features")
        parts = [np.empty(0)]
        for start, stop in cut(len(rows), rows.sizes()):
            request = pb.DecideRequest(**self._target, omit_weights=True)
            rows[start:stop].write(request.features)
            if awake is not None:
                awake[start:stop].write(request.awake)
            parts.append(_wire.read(self._connection.call("Decide", request), "predictions"))
        return np.concatenate(parts)

    def weights(self) -> Array:
        """The coming decision, of any size. A large one is read in parts, all of one round."""
        parts: list[Decision] = []
        dimension = self._get().spec.dimension
        while (offset := len(parts) * _WEIGHTS_PER_REPLY) < dimension:
            request = pb.DecideRequest(
                **self._target, weights_offset=offset, weights_limit=_WEIGHTS_PER_REPLY
            )
            part = convert(Decision, self._connection.call("Decide", request))
            if parts and part.round != parts[0].round:
                raise Aborted("The learner played while it was read in parts; pause its writers.")
            parts.append(part)
        return np.concatenate([part.weights for part in parts])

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
            _wire.write(request, "comparator", as_decision(comparator, names, "comparator"))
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
        request = pb.GetHistoryRequest(**self._target, omit_weights=omit_weights)
        history = self._connection.call("GetHistory", request)
        points = [convert(HistoryPoint, point) for point in history.points]
        names = self._get().spec.names
        regrets = pandas.DataFrame([asdict(point.regret) for point in points], dtype=float)
        # Earlier points are shorter if experts have joined since.
        weights = pandas.DataFrame([point.weights for point in points], dtype=float).fillna(0.0)
        weights.columns = [f"weight_{names[i] if names else i}" for i in range(weights.shape[1])]
        return regrets.join(weights).astype({"rounds": int}).set_index("rounds")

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
        request = pb.ExportLearnerRequest(**self._target)
        partial = Path(f"{path}.{uuid.uuid4().hex}.partial")

        def download() -> None:
            with partial.open("wb") as file:
                for part in self._connection.attempt("ExportLearner", request, self.id):
                    file.write(part.data)

        try:
            Retries(self._connection).run(download)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def delete(self) -> None:
        """Removes the learner and all its data."""
        delete_learner(self._connection, pb.DeleteLearnerRequest(**self._target))

    def _get(self) -> pb.Learner:
        request = pb.GetLearnerRequest(**self._target, writer_id=self._writer)
        learner: pb.Learner = self._connection.call("GetLearner", request)
        return learner

    def _update_experts(self, change: str, names: Iterable[Name]) -> None:
        request = pb.UpdateExpertsRequest(**self._target, request_id=uuid.uuid4().hex)
        what = f"Each argument of {change}('a', 'b') or {change}(*names)"
        getattr(request, change).extend([as_name(name, what) for name in names])
        self._connection.call("UpdateExperts", request)


def delete_learner(connection: Connection, request: pb.DeleteLearnerRequest) -> None:
    """Deletes, allowing for an earlier attempt whose reply was lost."""
    retries = Retries(connection)
    try:
        connection.call("DeleteLearner", request, retries=retries)
    except NotFound:
        if not retries.in_doubt:
            raise
