"""Runs `oco-server --local`, which gives this process a server for as long as it wants one."""

import os
import shutil
import subprocess
import sysconfig
import tempfile
from collections.abc import Callable

from oco._errors import Error
from oco._transport.connection import PathLike

_READY = "listening on "
_HOW_TO_GET_ONE = (
    "This install of oco has only the client. To get the server too, run `pip install git+URL` "
    "with the URL of oco's repository, or install the wheel or the .deb that `./run packages` "
    "builds in a checkout. (The package named oco on PyPI is another project.) Or set OCO_SERVER "
    "to the path of an oco-server, or reach a running one with oco.connect."
)


def start(data_dir: PathLike | None, *flags: str) -> tuple[str, Callable[[], None]]:
    """The server's address, and a function that lets go of it."""
    store = "--in-memory" if data_dir is None else f"--data-dir={os.fspath(data_dir)}"
    # Settings meant for a shared server, such as its database, must not reach this one.
    # Its limits do, having no other way in.
    env = {
        name: value
        for name, value in os.environ.items()
        if name.startswith("OCO_MAX_") or not name.startswith("OCO_")
    }
    with tempfile.TemporaryFile("a+") as log:
        command = subprocess.Popen(
            # A release 1 server would refuse --local. It ignores OCO_LOCAL, and obeys --listen.
            [_find_program(), store, "--listen=127.0.0.1:0", "--log-level=warn", *flags],
            env=env | {"OCO_LOCAL": "1"},
            stdin=subprocess.PIPE,  # It closes however this process dies.
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            start_new_session=True,  # Ctrl-C in a notebook spares the server.
        )
        assert command.stdout is not None
        line = ""
        try:
            line = command.stdout.readline()
        finally:
            if not line.startswith(_READY):
                _stop(command)
        if not line.startswith(_READY):
            log.seek(0)
            raise Error(f"oco-server did not start: {log.read().strip()}")
    return line.removeprefix(_READY).strip(), lambda: _stop(command)


def _find_program() -> str:
    if chosen := os.environ.get("OCO_SERVER"):
        if program := shutil.which(chosen):
            return program
        raise Error(f"OCO_SERVER={chosen} is not a program. Set it to the path of oco-server.")
    # The wheel's server comes first, since a cron job's or a notebook's PATH may lack its folder.
    for folders in (
        os.path.join(os.path.dirname(__file__), os.pardir, "bin"),
        sysconfig.get_path("scripts"),
        None,
    ):
        if program := shutil.which("oco-server", path=folders):
            return program
    raise Error(f"oco-server is not on PATH. {_HOW_TO_GET_ONE}")


def _stop(command: subprocess.Popen[str]) -> None:
    with command:
        command.terminate()
