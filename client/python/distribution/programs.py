"""Starts the programs that the wheel carries. Importing oco first would slow every command."""

import os
import signal
import sys


def command() -> None:
    _become("oco")


def server() -> None:
    _become("oco-server")


def _become(name: str) -> None:
    # Python ignores these, and the program would inherit that.
    for ignored in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored, signal.SIG_DFL)
    os.execv(os.path.join(os.path.dirname(__file__), "oco", "bin", name), [name, *sys.argv[1:]])
