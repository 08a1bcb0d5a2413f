"""The retry policy of docs/protocol.md, and errors that say what to do.

The C++ client's is retrier.cc, and tests/client/test_conformance.py holds the two together.
"""

import random
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import grpc

from oco import _errors

_REFUSAL_KEY = "oco-refused"
# An address that has never answered is more likely mistyped than restarting.
_FIRST_CONTACT_SECONDS = 3.0
_FIRST_PAUSE_SECONDS = 0.01
_LONGEST_PAUSE_SECONDS = 1.0

_Code = grpc.StatusCode
_NO_ANSWER = (
    _Code.UNAVAILABLE,
    _Code.CANCELLED,
    _Code.DEADLINE_EXCEEDED,
    _Code.UNKNOWN,
    _Code.INTERNAL,
)
# The server gives these before it looks for a repeat, so they say nothing about an earlier attempt.
_BEFORE_REPEAT_CHECK = (_Code.RESOURCE_EXHAUSTED, _Code.UNAUTHENTICATED, _Code.PERMISSION_DENIED)
_REFUSALS: dict[grpc.StatusCode, tuple[type[_errors.Error], str]] = {
    _Code.INVALID_ARGUMENT: (_errors.InvalidArgument, ""),
    _Code.FAILED_PRECONDITION: (_errors.FailedPrecondition, ""),
    _Code.NOT_FOUND: (
        _errors.NotFound,
        "client.learners() and client.forecasters() list those that exist.",
    ),
    _Code.ALREADY_EXISTS: (
        _errors.AlreadyExists,
        "Choose another name, or open an existing learner with client.learner(id).",
    ),
    _Code.ABORTED: (_errors.Aborted, "learner.decide().round is the coming round."),
    _Code.RESOURCE_EXHAUSTED: (
        _errors.ResourceExhausted,
        "Ask for less, or raise that limit on the server.",
    ),
    _Code.UNAUTHENTICATED: (_errors.Unauthenticated, "Pass a valid token= to oco.connect."),
    _Code.PERMISSION_DENIED: (
        _errors.PermissionDenied,
        "Use a token whose access and prefix cover this call.",
    ),
    _Code.UNIMPLEMENTED: (_errors.Error, "The server is older than this client: upgrade it."),
}


def refusal(code: grpc.StatusCode, details: str) -> _errors.Error:
    """The exception for a status with which the server refused a request."""
    details = details.rstrip(".")
    if code not in _REFUSALS:
        return _errors.Error(f"{code.name}: {details}. See the server's log.")
    error, advice = _REFUSALS[code]
    return error(f"{details}. {advice}".rstrip())


@dataclass(eq=False)
class Peer:
    """What the calls to one server share: its address, and how long they wait for it."""

    address: str
    timeout: float
    has_answered: bool = False


class Retries:
    """Judges and paces the attempts of one call or stream."""

    def __init__(self, peer: Peer) -> None:
        self._peer = peer
        self._give_up: float | None = None  # Set during an outage.
        self._pause = _FIRST_PAUSE_SECONDS
        # The last attempt's code, if that looked like a refusal but had no mark.
        self._unconfirmed: grpc.StatusCode | None = None
        # Whether an attempt that got no answer may have applied the request.
        self.in_doubt = False

    def run(self, attempt: Callable[[], Any]) -> Any:
        """Calls `attempt` until the server answers it."""
        while True:
            try:
                reply = attempt()
            except grpc.RpcError as failure:
                self.pause(failure)
            else:
                self.answered()
                return reply

    def answered(self, *, in_doubt: bool = False) -> None:
        """A reply came. `in_doubt`: an earlier attempt may have applied the next request."""
        self._peer.has_answered = True
        self._give_up = self._unconfirmed = None
        self.in_doubt = in_doubt

    def pause(self, failure: grpc.RpcError) -> None:
        """Returns when it is time to try again, or raises what the caller should see."""
        code, details = failure.code(), failure.details() or ""
        marked = any(item[0] == _REFUSAL_KEY for item in failure.trailing_metadata() or ())  # type: ignore[index]
        earlier, self._unconfirmed = self._unconfirmed, None
        cut_short = _was_cut_short(code, details, marked)
        confirmed = earlier == code and not cut_short
        if earlier is not None and not confirmed:
            self.in_doubt = True

        if cut_short:
            self.in_doubt |= "failed to connect" not in details
        elif self.in_doubt and code in _BEFORE_REPEAT_CHECK:
            details = f"an attempt got no answer, and its repeat was refused: {details}"
        elif marked or confirmed:
            self._peer.has_answered = True
            raise refusal(code, details) from None
        else:
            self._unconfirmed = code
            if earlier is None:
                return
        if code == _Code.DEADLINE_EXCEEDED or not self._sleep():
            raise _errors.Unavailable(
                f"No answer from {self._peer.address}: {details.rstrip('.')}. Check that "
                "oco-server runs there and that tls= matches it, or raise timeout=."
            ) from None

    def _sleep(self) -> bool:
        """Waits before the next attempt, unless the outage has lasted too long."""
        now, peer = time.monotonic(), self._peer
        if self._give_up is None:
            limit = peer.timeout if peer.has_answered else min(peer.timeout, _FIRST_CONTACT_SECONDS)
            self._give_up, self._pause = now + limit, _FIRST_PAUSE_SECONDS
        if now >= self._give_up:
            return False
        # Jitter keeps the clients of a restarted server from arriving together.
        time.sleep(min(self._pause * random.uniform(0.5, 1), self._give_up - now))
        self._pause = min(2 * self._pause, _LONGEST_PAUSE_SECONDS)
        return True


def _was_cut_short(code: grpc.StatusCode, details: str, marked: bool) -> bool:
    if code == _Code.RESOURCE_EXHAUSTED:
        # A release 1 server names the limit. gRPC's memory quota does not.
        return not marked and "the limit" not in details
    return code in _NO_ANSWER
