"""Sends a learner's losses in as many requests as they need, and joins the replies."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from oco._batches import Batches, cut
from oco._data.coordinates import Coordinates
from oco._errors import Aborted, Error, FailedPrecondition, InvalidArgument
from oco._records import Played, convert
from oco._transport.connection import Connection
from oco._transport.writer import Writer
from oco.losses import Losses
from oco.v1 import requests_pb2
from oco.v1.requests_pb2 import RevealRequest, RevealResponse


class Reveals:
    """The writing half of a learner's handle. Thread-safe: each call borrows a writer."""

    def __init__(
        self,
        connection: Connection,
        learner: requests_pb2.Learner,
        coordinates: Coordinates,
        writer_name: str,
    ) -> None:
        self._connection = connection
        self._coordinates = coordinates
        self._dimension = learner.spec.dimension
        self._writer_name = writer_name
        self._idle = [Writer(connection, writer_name, learner.writer.sequence)]

    def one(self, losses: Losses, template: RevealRequest) -> Played:
        """Sends `losses` with the options that `template` holds."""
        batches = Batches(losses, self._coordinates)
        if batches.rounds == 0:
            return self._nothing(template)
        if template.request_id:
            batches.write(slice(0, batches.rounds), template.losses)
            return _join([self._connection.call("Reveal", template)], batches.rounds, template)
        stream = len(self._cuts(batches, template)) > 1
        ((played, _),) = self._send(iter([batches]), template, stream)
        return played

    def many(self, losses: Iterable[Losses], template: RevealRequest) -> Iterator[Played]:
        """Sends ahead on one stream. An error in `losses` comes after the earlier replies."""
        failures: list[Exception] = []

        def checked() -> Iterator[Batches]:
            try:
                for item in losses:
                    yield Batches(item, self._coordinates)
            except Exception as failure:
                failures.append(failure)

        applied = 0
        for empty, run in groupby(checked(), lambda batches: batches.rounds == 0):
            if empty:
                yield from (self._nothing(template) for _ in run)
                continue
            for played, rounds in self._send(run, template, stream=True, applied=applied):
                applied += rounds
                yield played
        for failure in failures:
            raise _after(applied, failure) if isinstance(failure, Error) else failure

    def _nothing(self, template: RevealRequest) -> Played:
        """The result of revealing no rounds: the learner as it is."""
        if template.ticket:
            raise InvalidArgument(
                "There are no rounds to settle the ticket with. To give it up, call drop_ticket."
            )
        target = {"learner_id": template.learner_id, "learner_uid": template.learner_uid}
        decide = requests_pb2.DecideRequest(**target, omit_weights=template.omit_weights)  # type: ignore[arg-type]
        decision = self._connection.call("Decide", decide)
        if template.HasField("expected_round") and template.expected_round != decision.round:
            raise Aborted(f"The coming round is {decision.round}, not {template.expected_round}.")
        regret = self._connection.call(
            "GetLearner", requests_pb2.GetLearnerRequest(**target)
        ).regret
        played = convert(
            Played, RevealResponse(first_round=decision.round, next=decision, regret=regret)
        )
        return replace(played, predictions=self._coordinates.by_class(played.predictions))

    def _cuts(self, batches: Batches, template: RevealRequest) -> list[tuple[int, int]]:
        if template.per_round_weights and self._coordinates.takes_any_name:
            raise InvalidArgument(
                "With named features the dimension grows, so there are no per_round_weights. "
                "Read weights(names) between calls."
            )
        if template.simultaneous or template.ticket:
            return [(0, batches.rounds)]
        # A round's reply counts too: its cost, its prediction or probabilities, and its weights.
        reply = 2 + len(self._coordinates.classes)
        reply += self._dimension if template.per_round_weights else 0
        return list(cut(batches.rounds, batches.sizes() + reply))

    def _send(
        self, items: Iterator[Batches], template: RevealRequest, stream: bool, applied: int = 0
    ) -> Iterator[tuple[Played, int]]:
        """Yields each item's result and its number of rounds. `applied` rounds came before."""
        sent: deque[tuple[int, int]] = deque()  # Where each request ends, and where its item does.

        def requests() -> Iterator[RevealRequest]:
            for batches in items:
                for start, stop in self._cuts(batches, template):
                    sent.append((stop, batches.rounds))
                    yield _request(template, batches, start, stop)

        writer = self._borrow()
        replies: list[RevealResponse] = []
        finished, stop = applied, 0
        try:
            for reply in writer.send(requests(), stream=stream):
                replies.append(reply)
                stop, rounds = sent.popleft()
                if stop == rounds:
                    finished, stop = finished + rounds, 0
                    yield _join(replies, rounds, template), rounds
                    replies = []
        except Error as error:
            raise _after(finished + stop, error) from None
        finally:
            if not writer.in_doubt:
                self._idle.append(writer)

    def _borrow(self) -> Writer:
        try:
            return self._idle.pop()
        except IndexError:
            if not self._writer_name:
                return Writer(self._connection)
        raise FailedPrecondition(
            f"The writer {self._writer_name!r} is in use, or its last call was cut short. Open the "
            "learner again with that writer, and resume from info().writer.rounds."
        )


def _request(template: RevealRequest, batches: Batches, start: int, stop: int) -> RevealRequest:
    request = RevealRequest()
    request.CopyFrom(template)
    batches.write(slice(start, stop), request.losses)
    if stop < batches.rounds:
        request.omit_weights = True
    if template.HasField("expected_round"):
        request.expected_round += start
    return request


def _join(replies: list[RevealResponse], rounds: int, template: RevealRequest) -> Played:
    parts = [convert(Played, reply) for reply in replies]
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in ("costs", "predictions", "played_weights")
    }
    if (template.per_round and arrays["costs"].size < rounds) or (
        template.per_round_weights and not all(part.played_weights.size for part in parts)
    ):
        raise Error("The rounds were applied once, but the server no longer has their results.")
    if arrays["predictions"].size > rounds:
        arrays["predictions"] = arrays["predictions"].reshape(rounds, -1)
    if template.per_round_weights:
        arrays["played_weights"] = arrays["played_weights"].reshape(rounds, -1)
    return replace(parts[-1], first_round=parts[0].first_round, **arrays)


def _after(rounds: int, error: Error) -> Error:
    if rounds:
        error.rounds_applied = rounds
        error.args = (f"After {rounds} rounds, which stay applied: {error}",)
    return error
