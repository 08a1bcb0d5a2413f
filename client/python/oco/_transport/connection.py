"""The gRPC channel: credentials, metadata and calls."""

from __future__ import annotations

import os
import re
import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import grpc
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from oco import _errors
from oco._transport.retries import Peer, Retries
from oco.v1 import fleet_service_pb2, forecaster_service_pb2, learner_service_pb2

PathLike: TypeAlias = str | os.PathLike[str]

_SERVICES = [
    service
    for module in (learner_service_pb2, forecaster_service_pb2, fleet_service_pb2)
    for service in module.DESCRIPTOR.services_by_name.values()
]
_LEARNER_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9._/-]{0,127}")

_OPTIONS = [
    ("grpc.enable_http_proxy", 0),  # http_proxy would capture even loopback
    ("grpc.max_receive_message_length", -1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.use_local_subchannel_pool", 1),
    # Pings reveal a frozen server to a stream, which has no deadline.
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.ping_timeout_ms", 20_000),  # Newer gRPC reads this in place of the one above.
    ("grpc.http2.max_pings_without_data", 0),
]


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


class Connection(Peer):
    """One channel to one address. Thread-safe."""

    def __init__(
        self,
        address: str,
        tls: Tls | None,
        token: str | None,
        timeout: float,
        on_close: Callable[[], None] | None = None,
    ) -> None:
        if token is not None and not re.fullmatch(r"[!-~]+", token.strip()):
            raise _errors.InvalidArgument("A token is printable ASCII with no spaces.")
        super().__init__(address, timeout)
        self._closed = False
        self._token = [("authorization", f"Bearer {token.strip()}")] if token else []
        self._channel = (
            grpc.insecure_channel(address, _OPTIONS) if tls is None else tls._open(address)
        )
        self._methods = {
            method.name: self._bind(method) for service in _SERVICES for method in service.methods
        }
        self._release: Callable[[], object] = self._channel.close
        if on_close is not None:
            # It also runs when this object is collected, or else when Python exits.
            self._release = weakref.finalize(self, _release, self._channel, on_close, os.getpid())

    def __reduce__(self) -> NoReturn:
        raise _errors.Error(
            "A client, a learner or a model on one cannot be cloned, deep-copied or pickled: its "
            "state is on the server. Make a fresh learner with client.create(new_id, "
            "**learner.info().spec), copy one with learner.export and client.import_learner, or "
            "open the same one with client.learner(id). The estimators LinearRegression and "
            "LogisticRegression, in oco.sklearn and oco.river, can be copied."
        )

    def close(self) -> None:
        self._closed = True
        self._release()

    def attempt(self, method: str, request: Any, learner_id: str | None, **options: Any) -> Any:
        """Starts one call. The learner's id goes in the metadata, for a proxy to route by."""
        if self._closed:
            raise _errors.Error("The client is closed; use its learners inside the `with` block.")
        metadata = self._token
        if learner_id is not None:
            if not _LEARNER_ID.fullmatch(learner_id):
                raise _errors.InvalidArgument(
                    f"{learner_id!r} is not a learner id or a forecaster id. Use up to 128 "
                    "letters, digits and the signs . _ / -, starting with a letter or digit."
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
        route: str = "",
    ) -> Any:
        """Makes a call that is safe to repeat, until it is answered.

        A proxy routes by the id in the request, or else by `route`.
        """
        learner_id = getattr(request, "learner_id", getattr(request, "forecaster_id", None))
        if _LEARNER_ID.fullmatch(route):
            learner_id = route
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
            f"/{method.containing_service.full_name}/{method.name}",
            request_serializer=GetMessageClass(method.input_type).SerializeToString,
            response_deserializer=GetMessageClass(method.output_type).FromString,
        )


def _release(channel: grpc.Channel, on_close: Callable[[], None], owner: int) -> None:
    if os.getpid() == owner:  # A forked child that exits leaves its parent's server alone.
        # The channel goes first, because gRPC prints a notice when a server leaves an open one.
        channel.close()
        on_close()
