"""A real PostgreSQL and a real HAProxy on loopback, for tests and benchmarks."""

from __future__ import annotations

import os
import secrets
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from tests.support.servers import BIN, ROOT, Server

DOCKER = ROOT / "docker"


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port: int = listener.getsockname()[1]
        return port


def wait_until(condition: Callable[[], object], what: str, seconds: float = 60) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s in vain until {what}")
        time.sleep(0.05)


def oco_command(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run([BIN / "oco", *arguments], capture_output=True, text=True, timeout=120)


class Postgres:
    """A private server, which runs inside a `with` block."""

    def __init__(self) -> None:
        self.port = free_port()
        self.password = secrets.token_hex(8)
        self._folder = tempfile.TemporaryDirectory(prefix="oco-postgres-")
        self._url = f"postgresql://oco:{self.password}@127.0.0.1:{self.port}/postgres"
        self._schemas = 0

    def __enter__(self) -> Postgres:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.crash()
        self._folder.cleanup()

    def start(self) -> None:
        script = ROOT / "tests/support/postgres.sh"
        self.process = subprocess.Popen([script, self._folder.name, str(self.port), self.password])

        def is_ready() -> bool:
            assert self.process.poll() is None, "PostgreSQL did not start"
            return subprocess.run(["pg_isready", "-qd", self._url]).returncode == 0

        wait_until(is_ready, "PostgreSQL starts")

    def crash(self) -> None:
        """Ends it with no checkpoint, so that it must recover from its log."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def configure(self, setting: str, value: str) -> None:
        query(self._url, f"ALTER SYSTEM SET {setting} = '{value}'")
        query(self._url, "SELECT pg_reload_conf()")

    def new_database(self) -> str:
        """A URL that shows no tables yet: a schema is far quicker to make than a database."""
        self._schemas += 1
        query(self._url, f"CREATE SCHEMA test{self._schemas}")
        return f"{self._url}?options=-csearch_path%3Dtest{self._schemas}"


def query(url: str, sql: str) -> str:
    return subprocess.check_output(["psql", "-XqAt", url, "-c", sql], text=True).strip()


class Access:
    """The secrets that docker/make-secrets.sh makes, and the flags that use them."""

    def __init__(self, folder: Path, *namespace: str) -> None:
        subprocess.run([DOCKER / "make-secrets.sh", folder, *namespace], check=True)
        self.folder = folder
        self.variables: dict[str, str] = {}
        self.token = (folder / "token").read_text().strip()
        self.certificate = folder / "tls.crt"
        self.server_flags = [
            f"--tls-cert={self.certificate}",
            f"--tls-key={folder}/tls.key",
            f"--token-file={folder}/tokens",
        ]
        self.client_flags = [f"--tls-ca={self.certificate}", f"--token-file={folder}/token"]

    def use_certificate_for(self, name: str) -> None:
        """Swaps in a certificate as an authority would issue it, with its chain."""
        common = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
        for rest in (
            "-subj /CN=authority -keyout ca.key -out ca.crt",
            f"-subj /CN={name} -addext subjectAltName=DNS:{name} -CA ca.crt -CAkey ca.key"
            " -keyout tls.key -out tls.crt",
        ):
            subprocess.run(f"{common} {rest}".split(), cwd=self.folder, check=True)
        chain = self.certificate.read_text() + (self.folder / "ca.crt").read_text()
        self.certificate.write_text(chain)
        self.client_flags.append(f"--tls-server-name={name}")
        self.variables = {"OCO_CERTIFICATE_NAME": name}


class Proxy:
    """HAProxy with the shipped configuration, before three replicas, inside a `with` block."""

    def __init__(self, replicas: Sequence[Server], access: Access) -> None:
        self.address = f"127.0.0.1:{free_port()}"
        self._access = access
        self._log = access.folder / f"haproxy-{self.address}.log"
        self._variables = {
            "OCO_PROXY_LISTEN": self.address,
            "OCO_SECRETS": str(access.folder),
            **access.variables,
            **{f"OCO_REPLICA_{i}": replica.address for i, replica in enumerate(replicas, 1)},
        }

    def __enter__(self) -> Proxy:
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                ["/usr/sbin/haproxy", "-db", "-f", DOCKER / "haproxy.cfg"],
                env={**os.environ, **self._variables},
                stdout=log,
                stderr=log,
            )

        def is_ready() -> bool:
            assert self._process.poll() is None, self._log.read_text()
            health = oco_command("health", "--server", self.address, *self._access.client_flags)
            return health.returncode == 0

        try:
            wait_until(is_ready, "HAProxy serves")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()

    def is_up(self, index: int) -> bool:
        """Whether HAProxy sends calls to this replica, counted from 0."""
        log = self._log.read_text()
        server = f"Server replicas/replica{index + 1} is"
        return log.rfind(f"{server} UP") >= log.rfind(f"{server} DOWN")
