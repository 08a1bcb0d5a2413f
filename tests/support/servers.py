"""Real oco-server processes for tests and benchmarks, and where the programs and data lie."""

from __future__ import annotations

import os
import select
import signal
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("OCO_BIN", ROOT / "build/bin")).resolve()
PUBLIC_DATA = ROOT / os.environ.get("OCO_PUBLIC_DATA", "public-data")

_PATIENCE_SECONDS = 60


class Server:
    """One oco-server on loopback, which keeps its address across restarts.

    It is in memory unless `data_dir` or a `--postgres` flag is given. As a context manager it
    starts on entry and is killed on exit.
    """

    def __init__(
        self, *flags: str, data_dir: Path | None = None, env: Mapping[str, str] | None = None
    ) -> None:
        self.address = "127.0.0.1:0"
        self.flags = list(flags)
        if data_dir is not None:
            self.flags += ["--data-dir", str(data_dir)]
        elif "--postgres" not in flags:
            self.flags.append("--in-memory")
        self._env = {**os.environ, **(env or {})}
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115 (outlives each process)
        self._process: subprocess.Popen[str] | None = None

    def __enter__(self) -> Server:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._log.close()

    @property
    def process(self) -> subprocess.Popen[str]:
        """The latest process, running or not."""
        assert self._process is not None, "the server was never started"
        return self._process

    def launch(self) -> None:
        """Starts the process without waiting for it to listen."""
        self._process = subprocess.Popen(
            [BIN / "oco-server", "--listen", self.address, *self.flags],
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=self._env,
            text=True,
        )

    def start(self) -> Server:
        """Starts the process and waits until it listens."""
        self.launch()
        output = self.process.stdout
        assert output is not None
        ready, _, _ = select.select([output], [], [], _PATIENCE_SECONDS)
        line = output.readline() if ready else ""
        if not line.startswith("listening on "):
            self.kill()
            raise RuntimeError(f"oco-server did not start:\n{self.log()[-4000:]}")
        self.address = line.split()[-1]
        return self

    def kill(self) -> int:
        """Sends SIGKILL and returns the exit code."""
        return self._end(signal.SIGKILL)

    def stop(self) -> int:
        """Sends SIGTERM and returns the exit code."""
        return self._end(signal.SIGTERM)

    def restart(self) -> Server:
        """Kills the process and starts another at the same address."""
        self.kill()
        return self.start()

    def log(self) -> str:
        """All that its processes have written to standard error."""
        self._log.seek(0)
        return self._log.read()

    def memory_bytes(self, *, peak: bool = False) -> int:
        """The resident memory of the running process, now or at its highest."""
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        status = dict(line.split(":", 1) for line in lines)
        return 1024 * int(status["VmHWM" if peak else "VmRSS"].split()[0])

    def _end(self, how: signal.Signals) -> int:
        self.process.send_signal(how)
        code = self.process.wait(_PATIENCE_SECONDS)
        assert self.process.stdout is not None
        self.process.stdout.close()
        return code
