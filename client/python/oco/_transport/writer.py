"""Exactly-once delivery: numbers requests, and repeats those that were not acknowledged."""

import queue
import uuid
from collections import deque
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import grpc

from oco._errors import Error, FailedPrecondition, Unavailable
from oco._transport.connection import Connection
from oco._transport.retries import Retries
from oco.v1.requests_pb2 import RevealRequest, RevealResponse

# The server keeps a writer's latest replies for a repeat, and all in flight must fit among them.
_IN_FLIGHT = 4


class _EndedEarly(grpc.RpcError):
    """A stream that ended well with requests unanswered, which is one that was cut short."""

    def code(self) -> grpc.StatusCode:
        return grpc.StatusCode.UNAVAILABLE

    def details(self) -> str:
        return "the server ended the stream"

    def trailing_metadata(self) -> tuple[()]:
        return ()


class Writer:
    """One sequence of requests to one learner. Serves one call at a time."""

    def __init__(self, connection: Connection, name: str = "", sequence: int = 0) -> None:
        self._connection = connection
        self._named = bool(name)
        self._id = name or uuid.uuid4().hex
        self._acknowledged = sequence
        self._pending: deque[RevealRequest] = deque()
        self._resending = 0  # How many of the pending requests a failed call left behind.

    @property
    def in_doubt(self) -> bool:
        """Whether a request may or may not have applied, so that the next number is unknown."""
        return bool(self._pending)

    def send(self, requests: Iterator[RevealRequest], *, stream: bool) -> Iterator[RevealResponse]:
        """Yields a reply for each request, in order."""
        retries = Retries(self._connection)
        exchange = self._stream if stream else self._one_by_one
        while True:
            try:
                for reply in exchange(requests):
                    self._acknowledge(reply)
                    retries.answered(in_doubt=self._resending > 0)
                    yield reply
                return
            except grpc.RpcError as failure:
                self._recover(retries, failure)

    def _take(self, requests: Iterator[RevealRequest], in_flight: int) -> Iterator[RevealRequest]:
        for request in islice(requests, in_flight - len(self._pending)):
            self._pending.append(request)
            request.writer_id = self._id
            request.sequence = self._acknowledged + len(self._pending)
            yield request

    def _one_by_one(self, requests: Iterator[RevealRequest]) -> Iterator[RevealResponse]:
        connection = self._connection
        while self._pending or list(self._take(requests, 1)):
            request = self._pending[0]
            yield connection.attempt(
                "Reveal", request, request.learner_id, timeout=connection.timeout
            )

    def _stream(self, requests: Iterator[RevealRequest]) -> Iterator[RevealResponse]:
        if not (self._pending or list(self._take(requests, 1))):
            return
        # gRPC drains the queue on a thread of its own. The caller's iterator stays on this one.
        outgoing: queue.SimpleQueue[RevealRequest | None] = queue.SimpleQueue()
        learner_id = self._pending[0].learner_id
        call: Any = self._connection.attempt("Play", iter(outgoing.get, None), learner_id)
        try:
            written = 0  # How many of the pending requests this call has had.
            while True:
                # Repeats go one at a time, so that a failure belongs to one request, and so that
                # a server short of memory is offered less.
                window = 1 if self._resending else _IN_FLIGHT
                fresh = () if self._resending else self._take(requests, window)
                for request in chain(list(self._pending)[written:window], fresh):
                    outgoing.put(request)
                    written += 1
                if not self._pending:
                    return
                reply = next(call, None)
                if reply is None:
                    raise _EndedEarly
                # A stream that breaks behind a proxy may first yield an empty message. Reading to
                # its end raises the failure.
                if not reply.HasField("regret"):
                    outgoing.put(None)
                    list(call)
                    raise _EndedEarly
                written -= 1
                yield reply
        finally:
            outgoing.put(None)
            call.cancel()

    def _acknowledge(self, reply: RevealResponse) -> None:
        if self._named and reply.duplicate and not self._resending:
            raise FailedPrecondition(
                f"Another process writes as {self._id!r}, so these rounds were not applied. "
                "Give each process its own writer name."
            )
        self._pending.popleft()
        self._acknowledged += 1
        self._resending = max(self._resending - 1, 0)
        reply.duplicate = False  # The repeat was ours, not the caller's.

    def _recover(self, retries: Retries, failure: grpc.RpcError) -> None:
        """Returns when the pending requests should be sent again, and raises otherwise."""
        self._resending = len(self._pending)
        try:
            retries.pause(failure)
        except Error as error:
            if retries.in_doubt or isinstance(error, Unavailable):
                raise
            self._resending = 0
            forgotten = isinstance(error, FailedPrecondition) and "forgotten" in str(error)
            if self._named or not forgotten or self._acknowledged == 0:
                self._pending.clear()  # None of them was applied, so their numbers are free.
                raise
            self._id, self._acknowledged = uuid.uuid4().hex, 0
            for sequence, request in enumerate(self._pending, 1):
                request.writer_id, request.sequence = self._id, sequence
