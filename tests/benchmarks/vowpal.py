"""Runs Vowpal Wabbit. Each wheel gets a process of its own, and is timed without its start-up.

As a program, it makes one run and prints its seconds and mean loss as JSON.
"""

import argparse
import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import Run, json_output, timed

BUILDS = {
    "vowpalwabbit": "Vowpal Wabbit 9.11",
    "vowpal_wabbit_next": "Vowpal Wabbit 9.9 --onethread",
}

_ITSELF = (sys.executable, "-m", "tests.benchmarks.vowpal")
_PORT = 26542


def measure(mode: str, build: str, file: Path, rounds: int) -> Run:
    """One run on `file`, read as "text", from its "cache", or through a "daemon"."""
    # The daemon listens on every interface, so it gets a network that has only loopback.
    isolation = ("unshare", "--map-root-user", "--net") if mode == "daemon" else ()
    seconds, loss = json_output(*isolation, *_ITSELF, mode, build, file)
    return Run(BUILDS[build], rounds, seconds, loss)


def _learn(build: str, arguments: list[str]) -> tuple[float, float]:
    arguments = [*arguments, "--loss_function", "logistic"]
    if build == "vowpal_wabbit_next":
        from vowpal_wabbit_next import run_cli_driver

        seconds, (output, _) = timed(lambda: run_cli_driver(arguments, onethread=True))
        return seconds, float(re.findall(r"average loss = (\S+)", output)[0])

    from vowpalwabbit import Workspace

    seconds, workspace = timed(lambda: Workspace(arg_list=[*arguments, "--quiet"]))
    if not workspace.parser_ran:
        workspace.run_parser()
    loss = workspace.get_sum_loss() / workspace.get_weighted_examples()
    workspace.finish()
    return seconds, loss


def _through_daemon(build: str, file: Path) -> tuple[float, float]:
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    daemon = subprocess.Popen([*_ITSELF, "serve", build, file], start_new_session=True)
    examples = file.read_bytes()
    try:
        with _connect() as connection:
            seconds, replies = timed(lambda: _pipeline(connection, examples))
    finally:
        os.killpg(daemon.pid, signal.SIGKILL)
    labels = np.array([line.split(maxsplit=1)[0] for line in examples.splitlines()], float)
    return seconds, float(np.logaddexp(0, -labels * np.array(replies.split(), float)).mean())


def _connect() -> socket.socket:
    for _ in range(300):
        try:
            return socket.create_connection(("127.0.0.1", _PORT), timeout=120)
        except ConnectionRefusedError:
            time.sleep(0.1)
    raise RuntimeError("Vowpal Wabbit's daemon did not start")


def _pipeline(connection: socket.socket, examples: bytes) -> bytes:
    """Sends everything at once, and reads in large pieces so as to take little of the CPU."""
    threading.Thread(target=connection.sendall, args=(examples,), daemon=True).start()
    replies = bytearray()
    missing = examples.count(b"\n")
    while missing:
        time.sleep(0.002)
        piece = connection.recv(1 << 20)
        if not piece:
            raise RuntimeError("Vowpal Wabbit's daemon hung up")
        replies += piece
        missing -= piece.count(b"\n")
    return bytes(replies)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mode", choices=["text", "cache", "daemon", "serve"])
    parser.add_argument("build", choices=BUILDS)
    parser.add_argument("file", type=Path)
    options = parser.parse_args()
    build, file = options.build, options.file
    if options.mode in ("daemon", "serve") and [n for _, n in socket.if_nameindex()] != ["lo"]:
        sys.exit("The daemon may run only in a network namespace that has nothing but loopback.")

    if options.mode == "serve":
        _learn(build, ["--daemon", "--foreground", "--num_children", "1", "--port", str(_PORT)])
    elif options.mode == "daemon":
        print(json.dumps(_through_daemon(build, file)))
    elif options.mode == "text":
        print(json.dumps(_learn(build, ["--data", str(file)])))
    else:
        cache = file.with_suffix(f".{build}.cache")
        arguments = ["--data", str(file), "--cache_file", str(cache)]
        if not cache.exists():
            _learn(build, arguments)
        print(json.dumps(_learn(build, arguments)))


if __name__ == "__main__":
    main()
