"""Runs the real `oco` command."""

from __future__ import annotations

import json
import os
import subprocess
from pathlib import Path

from tests.support.servers import BIN


class Oco:
    """The command, in a folder of its own, talking to `address` if one is given."""

    def __init__(self, folder: Path, address: str | None = None, **variables: str) -> None:
        self.folder = folder
        self.env = {k: v for k, v in os.environ.items() if not k.startswith("OCO_")}
        self.env |= {"PATH": f"{BIN}:{self.env['PATH']}", **variables}
        if address is not None:
            self.env["OCO_ADDRESS"] = address

    def shell(self, line: str) -> subprocess.CompletedProcess[str]:
        """Runs a whole command line, as a user would type it."""
        return subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", line],
            cwd=self.folder,
            env=self.env,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=120,
        )

    def __call__(self, arguments: str) -> str:
        """Standard output of a command that must succeed."""
        done = self.shell(f"oco {arguments}")
        assert done.returncode == 0, f"oco {arguments}: {done.stderr}"
        return done.stdout

    def json(self, arguments: str):
        return json.loads(self(f"{arguments} --json"))

    def fails(self, arguments: str, status: int = 2) -> str:
        """Standard error of a command that must end with this status."""
        done = self.shell(f"oco {arguments}")
        assert done.returncode == status, f"oco {arguments}: {done.stdout}{done.stderr}"
        return done.stderr
