"""Exactly-once delivery: numbers requests, and repeats those that were not acknowledged."""

import queue
import uuid
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Any

import grpc

from oco._connection import Connection, Retries, is_refusal
from oco._errors import Error, FailedPrecondition
from oco.v1.requests_pb2 import RevealRequest, RevealResponse

# The server keeps a writer's latest replies for a repeat, and all in flight must fit among them.
_IN_FLIGHT = 4


class Writer:
    """One sequence of requests to one learner. Serves one call at a time."""

    def __init__(self, connection: Connection, name: str = "", sequence: int = 0) -> None:
        self._connection = connection
        self._named = bool(name)
        self._id = name or uuid.uuid4().hex
        self._acknowledged = sequence
        self._pending: deque[RevealRequest] = deque()
        self._repeated_up_to = 0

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
                    retries.answered()
                    yield self._acknowledge(reply)
                return
            except grpc.RpcError as failure:
                if not self._renew_if_forgotten(failure):
                    self._pause(retries, failure)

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
        for request in self._pending:
            outgoing.put(request)
        learner_id = self._pending[0].learner_id
        call: Any = self._connection.attempt("Play", iter(outgoing.get, None), learner_id)
        try:
            while True:
                for request in self._take(requests, _IN_FLIGHT):
                    outgoing.put(request)
                if not self._pending:
                    return
                reply = next(call, None)
                if reply is None:
                    raise Error("The server ended the stream before it had answered every request.")
                yield reply
        finally:
            outgoing.put(None)
            call.cancel()

    def _acknowledge(self, reply: RevealResponse) -> RevealResponse:
        if self._named and reply.duplicate and self._acknowledged >= self._repeated_up_to:
            raise FailedPrecondition(
                f"Another process writes as {self._id!r}, so these rounds were not applied. "
                "Give each process its own writer name."
            )
        self._pending.popleft()
        self._acknowledged += 1
        reply.duplicate = False  # The repeat was ours, not the caller's.
        return reply

    def _renew_if_forgotten(self, failure: grpc.RpcError) -> bool:
        """Starts a new sequence if the server has forgotten this one and nothing is in doubt."""
        refused = failure.code() == grpc.StatusCode.FAILED_PRECONDITION
        forgotten = refused and "forgotten" in (failure.details() or "")
        sent_once = self._acknowledged >= self._repeated_up_to
        if self._named or not (forgotten and sent_once and self._acknowledged > 0):
            return False
        self._id, self._acknowledged, self._repeated_up_to = uuid.uuid4().hex, 0, 0
        for sequence, request in enumerate(self._pending, 1):
            request.writer_id, request.sequence = self._id, sequence
        return True

    def _pause(self, retries: Retries, failure: grpc.RpcError) -> None:
        if is_refusal(failure) and self._acknowledged >= self._repeated_up_to:
            self._pending.clear()  # None of them was applied, so their numbers are free.
        self._repeated_up_to = self._acknowledged + len(self._pending)
        retries.pause(failure)
