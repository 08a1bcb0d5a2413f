"""Measures rounds a second on PostgreSQL, and what a learner costs there.

    ninja -C build oco-server oco-bench && build/venv/bin/python -m tests.deploy.throughput

Clients, replicas and database share this machine. Each learner's client goes straight to one
replica, as hashing would send it.
"""

from __future__ import annotations

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import oco
import psutil

from tests.benchmarks.data import census
from tests.benchmarks.measure import oco_bench
from tests.deploy.cluster import Postgres, query
from tests.support.servers import Server

EXPERTS = 10
RUNS = 3
SIZE_OF_TABLES = """
    SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables
    WHERE schemaname = current_schema()"""


def cpu_seconds(pid: int) -> float:
    """Of a process and its children, running or ended."""
    process = psutil.Process(pid)
    return sum(sum(each.cpu_times()[:4]) for each in (process, *process.children()))


def play(postgres: Postgres, replica_count: int, *arguments: object) -> tuple[float, str]:
    """Rounds a second of an oco-bench per replica, and the cores that each side used."""
    url = postgres.new_database()
    with ExitStack() as stack:
        replicas = [stack.enter_context(Server("--postgres", url)) for _ in range(replica_count)]

        def used() -> np.ndarray:
            ended_clients = sum(psutil.Process().cpu_times()[2:4])
            servers = sum(cpu_seconds(replica.process.pid) for replica in replicas)
            return np.array([ended_clients, servers, cpu_seconds(postgres.process.pid)])

        before, start = used(), time.perf_counter()
        with ThreadPoolExecutor(replica_count) as pool:
            runs = pool.map(lambda each: oco_bench(*arguments, "--server", each.address), replicas)
            rate = sum(run["rounds_per_second"] for run in runs)
        shares = (used() - before) / (time.perf_counter() - start)
    return rate, " / ".join(f"{share:.1f}" for share in shares)


def print_throughput(postgres: Postgres, folder: Path) -> None:
    def print_row(work: str, replicas: int, *arguments: object) -> None:
        rate, cores = sorted(play(postgres, replicas, *arguments) for _ in range(RUNS))[RUNS // 2]
        print(f"| {work} | {replicas} | {rate:,.0f} | {cores} |", flush=True)

    file = folder / "census.libsvm"
    with file.open("w") as lines:
        for columns, label in zip(*census(), strict=True):
            print(label, *(f"{column + 1}:1" for column in columns), file=lines)

    print(f"The median of {RUNS} runs. Cores are those of clients / replicas / PostgreSQL.\n")
    print("| Work | Replicas | Rounds a second | Cores |\n| --- | --- | --- | --- |")
    print_row("1 stream in lock step", 1, "lockstep")
    for replicas in (1, 2):
        print_row("64 streams in lock step", replicas, "lockstep", "--streams", 64 // replicas)
    for replicas in (1, 2):
        print_row("Batches, a stream each", replicas, "stream", "--libsvm", file, "--repeat", 50)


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
        print_size(postgres, learners=1000, requests=1, rounds=1)
        print_size(postgres, learners=100, requests=365, rounds=24)


if __name__ == "__main__":
    main()
