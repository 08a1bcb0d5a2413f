"""Loopback relays between a replica and PostgreSQL."""

from __future__ import annotations

import contextlib
import select
import socket
import ssl
import threading
from pathlib import Path
from typing import Literal


class Relay:
    """Passes bytes both ways, and can hide what became of a commit. Runs inside a `with` block."""

    def __init__(self, database_port: int) -> None:
        self._database_port = database_port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port: int = self._listener.getsockname()[1]
        self._sockets: list[socket.socket] = []
        self._trap: tuple[bytes, str] | None = None
        self._release = threading.Event()
        self.sprung = threading.Event()
        self.answered = threading.Event()

    def __enter__(self) -> Relay:
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        for end in (self._listener, *self._sockets):
            _cut(end)
            end.close()

    def cut_at(self, marker: bytes, when: Literal["after_commit", "before_commit"]) -> None:
        """Cuts off the replica at the next statement that holds `marker`.

        "before_commit" holds the statement back until `release`, and "after_commit" lets the
        database run it first. Either way the replica never hears the answer.
        """
        self._trap = (marker, when)

    def release(self) -> None:
        self._release.set()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                replica, _ = self._listener.accept()
                database = socket.create_connection(("127.0.0.1", self._database_port))
                self._sockets += [replica, database]
                deaf = threading.Event()
                for side in (self._pass_statements, self._pass_answers):
                    threading.Thread(
                        target=side, args=(replica, database, deaf), daemon=True
                    ).start()

    def _pass_statements(
        self, replica: socket.socket, database: socket.socket, deaf: threading.Event
    ) -> None:
        with contextlib.suppress(OSError):
            while data := replica.recv(1 << 20):
                if self._trap and self._trap[0] in data:
                    (_, when), self._trap = self._trap, None
                    deaf.set()
                    self.sprung.set()
                    if when == "before_commit":
                        _cut(replica)
                        self._release.wait()
                    database.sendall(data)
                    return
                database.sendall(data)
        _cut(database)

    def _pass_answers(
        self, replica: socket.socket, database: socket.socket, deaf: threading.Event
    ) -> None:
        with contextlib.suppress(OSError):
            while data := database.recv(1 << 20):
                if deaf.is_set():
                    self.answered.set()
                    break
                replica.sendall(data)
        _cut(replica)


def _cut(end: socket.socket) -> None:
    with contextlib.suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)


class TlsRelay:
    """Ends TLS for PostgreSQL and answers in records of 16 kB, as PgBouncer can."""

    def __init__(self, database_port: int, certificate: Path, key: Path) -> None:
        self._database_port = database_port
        self._context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._context.load_cert_chain(certificate, key)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port: int = self._listener.getsockname()[1]

    def __enter__(self) -> TlsRelay:
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        _cut(self._listener)
        self._listener.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                plain, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(plain,), daemon=True).start()

    def _serve(self, plain: socket.socket) -> None:
        with contextlib.suppress(OSError), plain:
            plain.recv(8)  # the request for TLS
            plain.sendall(b"S")
            with (
                self._context.wrap_socket(plain, server_side=True) as replica,
                socket.create_connection(("127.0.0.1", self._database_port)) as database,
            ):
                answer = b""
                while True:
                    # An answer is held until the database pauses, and then sent whole.
                    ready = select.select([replica, database], [], [], 0.005 if answer else None)[0]
                    if not ready:
                        replica.sendall(answer)
                        answer = b""
                    elif not (data := ready[0].recv(1 << 20)):
                        return
                    elif ready[0] is replica:
                        database.sendall(data)
                    else:
                        answer += data
