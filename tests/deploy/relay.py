"""A loopback relay between a replica and PostgreSQL, which can hide what became of a commit."""

from __future__ import annotations

import contextlib
import socket
import threading
from typing import Literal


class Relay:
    """Passes bytes both ways until told otherwise. Runs inside a `with` block."""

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
