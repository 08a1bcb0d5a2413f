"""The gRPC channel: credentials, metadata, retries, and errors that say what to do."""

from __future__ import annotations

import os
import random
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import grpc
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from oco import _errors
from oco.v1 import learner_service_pb2

PathLike: TypeAlias = str | os.PathLike[str]

_SERVICE = learner_service_pb2.DESCRIPTOR.services_by_name["LearnerService"]
_LEARNER_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9._/-]{0,127}")
# An address that has never answered is more likely mistyped than restarting.
_FIRST_CONTACT_SECONDS = 3.0

_OPTIONS = [
    ("grpc.enable_http_proxy", 0),  # http_proxy would capture even loopback
    ("grpc.max_receive_message_length", -1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.use_local_subchannel_pool", 1),
    # Pings reveal a frozen server to a stream, which has no deadline.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
]

_Code = grpc.StatusCode
_REFUSALS: dict[grpc.StatusCode, tuple[type[_errors.Error], str]] = {
    _Code.INVALID_ARGUMENT: (_errors.InvalidArgument, ""),
    _Code.FAILED_PRECONDITION: (_errors.FailedPrecondition, ""),
    _Code.NOT_FOUND: (_errors.NotFound, "client.learners() lists the learners that exist."),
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
}


def is_refusal(failure: grpc.RpcError) -> bool:
    """Whether the server heard the request and changed nothing."""
    return failure.code() in _REFUSALS


@dataclass(frozen=True)
class Tls:
    """PEM files. Without `ca` the public roots are trusted; `cert` and `key` give mutual TLS.

    `server_name` is the name in the server's certificate, if not the host of the address.
    """

    ca: PathLike | None = None
    cert: PathLike | None = None
    key: PathLike | None = None
    server_name: str | None = None

    def _open(self, address: str) -> grpc.Channel:
        if (self.cert is None) != (self.key is None):
            raise _errors.InvalidArgument("Mutual TLS needs both cert and key.")
        files = (self.ca, self.key, self.cert)
        credentials = grpc.ssl_channel_credentials(
            *(None if file is None else Path(file).read_bytes() for file in files)
        )
        name = [("grpc.ssl_target_name_override", self.server_name)] if self.server_name else []
        return grpc.secure_channel(address, credentials, [*_OPTIONS, *name])


class Connection:
    """One channel to one address. Thread-safe."""

    def __init__(
        self,
        address: str,
        tls: Tls | None,
        token: str | None,
        timeout: float,
        on_close: Callable[[], object] = lambda: None,
    ) -> None:
        if token is not None and not re.fullmatch(r"[!-~]+", token.strip()):
            raise _errors.InvalidArgument("A token is printable ASCII with no spaces.")
        self.address = address
        self.timeout = timeout
        self.has_answered = False
        self._closed = False
        self._on_close = on_close
        self._token = [("authorization", f"Bearer {token.strip()}")] if token else []
        self._channel = (
            grpc.insecure_channel(address, _OPTIONS) if tls is None else tls._open(address)
        )
        self._methods = {method.name: self._bind(method) for method in _SERVICE.methods}

    def __reduce__(self) -> NoReturn:
        raise _errors.Error(
            "A client, a learner or a model on one cannot be cloned, deep-copied or pickled: its "
            "state is on the server. Make a fresh learner with client.create(new_id, "
            "**learner.info().spec), copy one with learner.export and client.import_learner, or "
            "open the same one with client.learner(id)."
        )

    def close(self) -> None:
        self._closed = True
        self._channel.close()
        self._on_close()

    def attempt(self, method: str, request: Any, learner_id: str | None, **options: Any) -> Any:
        """Starts one call. The learner's id goes in the metadata, for a proxy to route by."""
        if self._closed:
            raise _errors.Error("The client is closed; use its learners inside the `with` block.")
        metadata = self._token
        if learner_id is not None:
            if not _LEARNER_ID.fullmatch(learner_id):
                raise _errors.InvalidArgument(
                    f"{learner_id!r} is not a learner id. Use up to 128 letters, digits and "
                    "the signs . _ / -, starting with a letter or digit."
                )
            metadata = [*metadata, ("oco-learner-id", learner_id)]
        return self._methods[method](request, metadata=metadata, **options)

    def call(
        self,
        method: str,
        request: Message,
        *,
        timeout: float | None = None,
        retries: Retries | None = None,
    ) -> Any:
        """Makes a call that is safe to repeat, until it is answered."""
        learner_id = getattr(request, "learner_id", None)
        deadline = self.timeout if timeout is None else timeout
        retries = retries or Retries(self)
        return retries.run(lambda: self.attempt(method, request, learner_id, timeout=deadline))

    def pages(self, method: str, request: Any) -> Iterator[Any]:
        """Every page of a listing."""
        while True:
            page = self.call(method, request)
            yield page
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def _bind(self, method: Any) -> Any:
        sides = (method.client_streaming, method.server_streaming)
        shape = "_".join("stream" if streaming else "unary" for streaming in sides)
        return getattr(self._channel, shape)(
            f"/{_SERVICE.full_name}/{method.name}",
            request_serializer=GetMessageClass(method.input_type).SerializeToString,
            response_deserializer=GetMessageClass(method.output_type).FromString,
        )


class Retries:
    """The patience of one operation: waits out an outage, and raises anything else."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._outage_began: float | None = None
        self.repeated = False

    def run(self, attempt: Callable[[], Any]) -> Any:
        while True:
            try:
                reply = attempt()
            except grpc.RpcError as failure:
                self.pause(failure)
            else:
                self.answered()
                return reply

    def answered(self) -> None:
        self._connection.has_answered = True
        self._outage_began = None

    def pause(self, failure: grpc.RpcError) -> None:
        """Returns when it is time to try again."""
        code, details = failure.code(), (failure.details() or "").rstrip(".")
        if is_refusal(failure):
            self.answered()
            error, advice = _REFUSALS[code]
            raise error(f"{details}. {advice}".rstrip()) from None
        # A server that stops, or a proxy that loses it, may cut a call short in any of these ways.
        cut_short = code in (_Code.UNAVAILABLE, _Code.CANCELLED, _Code.UNKNOWN)
        if not (cut_short or "RST_STREAM" in details or code == _Code.DEADLINE_EXCEEDED):
            raise _errors.Error(f"{code.name}: {details}. See the server's log.") from None

        connection, now = self._connection, time.monotonic()
        if self._outage_began is None:
            self._outage_began = now
        waited, patience = now - self._outage_began, connection.timeout
        if not connection.has_answered:
            patience = min(patience, _FIRST_CONTACT_SECONDS)
        if waited >= patience or code == _Code.DEADLINE_EXCEEDED:
            raise _errors.Unavailable(
                f"No answer from {connection.address}: {details}. Check that oco-server runs "
                "there and that tls= matches it, or raise timeout=."
            ) from None
        self.repeated = True
        time.sleep(min(0.01 + waited / 4, 1.0) * random.uniform(0.5, 1))
