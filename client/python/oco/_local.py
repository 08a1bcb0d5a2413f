"""A private oco-server process that ends with its owner."""

import os
import shutil
import subprocess
import tempfile
import weakref
from typing import IO

from oco._connection import PathLike
from oco._errors import Error

_READY = "listening on "


class LocalServer:
    """Runs on a free loopback port until `stop`, garbage collection or the end of this process."""

    def __init__(self, data_dir: PathLike | None) -> None:
        store = ["--in-memory"] if data_dir is None else ["--data-dir", os.fspath(data_dir)]
        # Settings meant for a shared server, such as its database, must not reach this one.
        # Its limits do, having no other way in.
        env = {
            name: value
            for name, value in os.environ.items()
            if name.startswith("OCO_MAX_") or not name.startswith("OCO_")
        }
        with tempfile.TemporaryFile("a+") as log:
            # In sessions of their own, so that Ctrl-C in a notebook spares both processes.
            server = subprocess.Popen(
                [_find_program(), "--listen", "127.0.0.1:0", *store],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
                env=env,
                text=True,
                start_new_session=True,
            )
            # Its input closes however this process dies, even where no finalizer runs.
            watchdog = subprocess.Popen(
                ["/bin/sh", "-c", f"read -r _; kill {server.pid}"],
                stdin=subprocess.PIPE,
                start_new_session=True,
            )
            self.stop = weakref.finalize(self, _stop, server, watchdog, os.getpid())
            self.address = self._await_address(server, log)

    def _await_address(self, server: subprocess.Popen[str], log: IO[str]) -> str:
        assert server.stdout is not None
        line: str = server.stdout.readline()
        if line.startswith(_READY):
            return line.removeprefix(_READY).strip()
        self.stop()
        log.seek(0)
        raise Error(f"oco-server did not start: {log.read().strip()}")


def _find_program() -> str:
    chosen = os.environ.get("OCO_SERVER")
    program = shutil.which(chosen or "oco-server")
    if program is None:
        cause = f"OCO_SERVER={chosen} is not a program" if chosen else "oco-server is not on PATH"
        raise Error(
            f"{cause}. Install oco, or set OCO_SERVER to the path of oco-server "
            "(build/bin/oco-server in a checkout). For a running server use oco.connect."
        )
    return program


def _stop(server: subprocess.Popen[str], watchdog: subprocess.Popen[bytes], owner: int) -> None:
    if os.getpid() != owner:
        return  # A forked child is exiting, and the server is its parent's.
    with watchdog, server:
        watchdog.kill()
        server.terminate()
