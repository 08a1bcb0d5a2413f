"""Measures rounds a second on PostgreSQL, and what a learner costs there.

    build/venv/bin/python -m tests.deploy.throughput

Clients, replicas and database share this machine. Each learner's client goes straight to one
replica, as hashing would send it.
"""

from __future__ import annotations

import subprocess
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import oco
import psutil

from tests.deploy.cluster import Postgres, query
from tests.support.servers import BIN, Server

EXPERTS = 10
RUNS = 3
SIZE_OF_TABLES = """
    SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables
    WHERE schemaname = current_schema()"""


def cpu_seconds(pid: int) -> float:
    """Of a process and its children, running or ended."""
    process = psutil.Process(pid)
    return sum(sum(each.cpu_times()[:4]) for each in (process, *process.children()))


def play(
    postgres: Postgres, replica_count: int, clients: int, command: Sequence[str | Path]
) -> tuple[float, str]:
    """Rounds a second when each client runs `command`, and the cores that each side used."""
    url = postgres.new_database()
    with ExitStack() as stack:
        replicas = [stack.enter_context(Server("--postgres", url)) for _ in range(replica_count)]

        def used() -> np.ndarray:
            return np.array(
                [
                    psutil.Process().cpu_times().children_user
                    + psutil.Process().cpu_times().children_system,
                    sum(cpu_seconds(replica.process.pid) for replica in replicas),
                    cpu_seconds(postgres.process.pid),
                ]
            )

        def run_client(index: int) -> None:
            target = ["--learner", f"l{index}", "--server", replicas[index % replica_count].address]
            subprocess.run([BIN / "oco", *command, *target], check=True, capture_output=True)

        before, start = used(), time.perf_counter()
        with ThreadPoolExecutor(clients) as pool:
            list(pool.map(run_client, range(clients)))
        seconds = time.perf_counter() - start
        cores = " / ".join(f"{share:.2f}" for share in (used() - before) / seconds)
        with oco.connect(replicas[0].address) as client:
            return sum(each.regret.rounds for each in client.learners()) / seconds, cores


def print_throughput(postgres: Postgres, folder: Path) -> None:
    file = folder / "losses.csv"
    np.savetxt(file, np.random.default_rng(0).random((300_000, EXPERTS)), "%.3f", ",")
    lock_step = ["simulate", "punish-the-favourite", "--algorithm", "ml-poly", "--rounds"]
    batches: list[str | Path] = ["replay", file, "--loss", "linear", "--algorithm", "ml-poly"]
    print(f"The median of {RUNS} runs. Cores are those of clients / replicas / PostgreSQL.\n")
    print("| Work | Replicas | Rounds a second | Cores |\n| --- | --- | --- | --- |")
    for name, clients, command in [
        ("1 stream in lock step", 1, [*lock_step, "3000"]),
        ("32 streams in lock step", 32, [*lock_step, "1000"]),
        ("4 streams of batches", 4, batches),
    ]:
        for replicas in (1, 2)[:clients]:
            runs = sorted(play(postgres, replicas, clients, command) for _ in range(RUNS))
            rate, cores = runs[RUNS // 2]
            print(f"| {name} | {replicas} | {rate:,.0f} | {cores} |", flush=True)


def print_size(postgres: Postgres, learners: int, requests: int, rounds: int) -> None:
    """Squared losses fold into sums, so nothing is kept for the hindsight solve."""
    url = postgres.new_database()
    forecasts = np.random.default_rng(0).random((rounds, EXPERTS))
    batch = oco.losses.squared(forecasts, forecasts[:, 0])
    with Server("--postgres", url) as replica, oco.connect(replica.address) as client:

        def live(index: int) -> None:
            learner = client.create(f"learner-{index}", "simplex", dimension=EXPERTS)
            for _ in learner.play([batch] * requests):
                pass

        with ThreadPoolExecutor(8) as pool:
            list(pool.map(live, range(learners)))
        query(url, "VACUUM FULL oco_learners, oco_snapshots, oco_entries")
        stored = int(query(url, SIZE_OF_TABLES)) / learners

        replica.restart()
        memory, start = replica.memory_bytes(), time.perf_counter()
        for index in range(learners):
            client.learner(f"learner-{index}")
        milliseconds = 1000 * (time.perf_counter() - start) / learners
        live_bytes = (replica.memory_bytes() - memory) / learners
    print(
        f"| {requests:,} of {rounds} | {stored / 1000:.0f} kB | {live_bytes / 1000:.0f} kB "
        f"| {milliseconds:.1f} ms |",
        flush=True,
    )


def main() -> None:
    with Postgres() as postgres, tempfile.TemporaryDirectory() as folder:
        print_throughput(postgres, Path(folder))
        print(f"\nA default learner of {EXPERTS} experts, with squared losses:\n")
        print("| Requests and their rounds | In the database | In memory | First call |")
        print("| --- | --- | --- | --- |")
        print_size(postgres, learners=2000, requests=1, rounds=1)
        print_size(postgres, learners=300, requests=365, rounds=24)


if __name__ == "__main__":
    main()
