"""Kills a durable server at random while clients check every answer against a model.

The seed fixes each client's requests and the plan of kills, but not how the threads interleave.
"""

import argparse
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import oco

from tests.end_to_end import fleets, forecasters, workloads
from tests.end_to_end.model import Mismatch, Model
from tests.end_to_end.quota import flood
from tests.support.libraries import LIBRARIES
from tests.support.servers import Server

_SHARING_WRITERS = 3
_MOST_ANSWERS = 512  # between two kills
_STALL_SECONDS = 60
# A client that has had no answer for this long gets one before the next kill. A large request
# might otherwise never fit between two kills.
_STARVED_SECONDS = 20


@dataclass
class Tally:
    kills: int = 0
    kills_while_starting: int = 0
    answers: int = 0
    rounds: int = 0

    def __str__(self) -> str:
        return (
            f"{self.kills} kills ({self.kills_while_starting} while starting), "
            f"{self.answers} answers checked, {self.rounds} rounds"
        )


class Harness:
    """One run. `after_kill` is called while the server is down."""

    def __init__(
        self, server: Server, seed: int, after_kill: Callable[[Tally], None] = lambda _: None
    ) -> None:
        self._server = server
        self._random = np.random.default_rng(seed)
        self._after_kill = after_kill
        self._tally = Tally()
        self._progress = threading.Condition()
        self._running = True
        self._clients: list[Future[None]] = []
        self._answered_at: dict[workloads.Workload, float] = {}

    def run(self, kills: int, most_answers: int = _MOST_ANSWERS) -> Tally:
        """Raises `Mismatch`, or a client's error, at the first broken promise."""
        with ThreadPoolExecutor(16) as pool, oco.connect(self._server.address) as client:
            shared = Model(client, "shared", dimension=5)
            self._clients = [pool.submit(self._drive, w) for w in self._workloads(client, shared)]
            try:
                self._kill_repeatedly(kills, most_answers)
            finally:
                self._running = False
            for finished in self._clients:
                finished.result()
            self._server.restart()
            shared.audit()
        return self._tally

    def _workloads(self, client: oco.Client, shared: Model) -> list[workloads.Workload]:
        def go() -> bool:
            return self._running

        alone = [
            workloads.snapshot_and_delete,
            workloads.recreate,
            workloads.hold_tickets,
            workloads.never_retry,
            fleets.play_fleet,
            forecasters.run_daily_jobs,
        ]
        spawn = self._random.spawn
        return [workload(client, spawn(1)[0], go) for workload in alone] + [
            workloads.share(shared, client, random, go) for random in spawn(_SHARING_WRITERS)
        ]

    def _drive(self, workload: workloads.Workload) -> None:
        with self._progress:
            self._answered_at[workload] = time.monotonic()
        for rounds in workload:
            with self._progress:
                self._answered_at[workload] = time.monotonic()
                self._tally.answers += 1
                self._tally.rounds += rounds
                self._progress.notify()

    def _kill_repeatedly(self, kills: int, most_answers: int) -> None:
        start_seconds = 0.05
        while self._tally.kills < kills:
            # Few answers catch learners as they load; many let journals grow into snapshots.
            self._await_answers(int(most_answers ** self._random.random()))
            time.sleep(self._random.uniform(0, 0.005))
            self._kill()
            while self._tally.kills < kills and self._random.random() < 0.2:
                self._server.launch()
                time.sleep(self._random.uniform(0, start_seconds))
                self._tally.kills_while_starting += 1
                self._kill()
            began = time.monotonic()
            self._server.start()
            start_seconds = time.monotonic() - began

    def _kill(self) -> None:
        if self._server.process.poll() is not None:
            raise Mismatch(f"the server ended by itself:\n{self._server.log()[-4000:]}")
        self._server.kill()
        self._tally.kills += 1
        self._after_kill(self._tally)

    def _await_answers(self, count: int) -> None:
        deadline = time.monotonic() + _STALL_SECONDS
        with self._progress:
            goal = self._tally.answers + count
            starved = time.monotonic() - _STARVED_SECONDS
            while self._tally.answers < goal or min(self._answered_at.values()) < starved:
                for client in self._clients:
                    if client.done():
                        client.result()
                if time.monotonic() > deadline:
                    raise Mismatch(f"the server stalled:\n{self._server.log()[-4000:]}")
                self._progress.wait(0.1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--most-answers", type=int, default=_MOST_ANSWERS, help="between kills")
    options = parser.parse_args()

    def report(tally: Tally) -> None:
        if tally.kills % 100 == 0:
            print(tally, flush=True)

    with tempfile.TemporaryDirectory() as folder, Server(data_dir=Path(folder)) as server:
        tally = Harness(server, options.seed, report).run(options.kills, options.most_answers)
    print(f"Nothing was lost or doubled: {tally}; seed {options.seed}")
    for name, library in LIBRARIES.items():
        repeats = flood(library, options.seed, repeats=50)
        print(f"Nor under the memory quota, where the {name} client repeated {repeats} requests")


if __name__ == "__main__":
    main()
