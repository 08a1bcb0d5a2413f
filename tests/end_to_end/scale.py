"""Checks that a durable server holds many learners, many streams and many rounds."""

import argparse
import asyncio
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, contextmanager
from pathlib import Path
from typing import Any

import grpc
import numpy as np
import oco
from oco.v1 import losses_pb2, requests_pb2

from tests.end_to_end.model import expect
from tests.support.servers import Server

MIB = 1 << 20
EXPERTS = 10
# Peak memory is flat if it grows by no more than this: two of the store's write buffers, which a
# longer run is likelier to fill at once. Over nine million rounds it is under 4 bytes a round.
FLAT_MIB = 32

_THREADS = 16
_STREAMS_PER_CONNECTION = 50


@contextmanager
def durable_server(*flags: str) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder, Server(*flags, data_dir=Path(folder)) as server:
        yield server


def create_and_play(client: oco.Client, count: int) -> list[float]:
    """Gives each of `count` new learners five rounds of its own, and returns their losses."""

    def one(index: int) -> float:
        random = np.random.default_rng(index)
        learner = client.create(_name(index), "simplex", dimension=EXPERTS)
        losses = oco.losses.squared(random.random((5, EXPERTS)), random.random(5))
        return learner.reveal(losses).regret.cumulative_loss

    with ThreadPoolExecutor(_THREADS) as pool:
        return list(pool.map(one, range(count)))


def play_rounds(learner: oco.Learner, rounds: int) -> None:
    """Plays absolute losses, which cannot be folded into sums: the server must store them all."""
    random = np.random.default_rng(0)
    size = min(rounds, 100_000)
    losses = oco.losses.absolute(random.random((size, EXPERTS)), random.random(size))
    for _ in range(rounds // size):
        learner.reveal(losses, per_round=False)


def many_learners(count: int) -> int:
    """Creates, plays, lists and reopens learners. Returns the server's peak memory."""
    with (
        durable_server("--max-live-learners=10000") as server,
        oco.connect(server.address) as client,
    ):
        losses = create_and_play(client, count)
        listed = [(info.learner_id, info.regret.cumulative_loss) for info in client.learners()]
        expected = [(_name(index), loss) for index, loss in enumerate(losses)]
        expect("the listing", listed, expected)
        peak = server.memory_bytes(peak=True)
        server.restart()

        def reopen(index: int) -> None:
            played = client.learner(_name(index)).reveal(oco.losses.linear(np.zeros(EXPERTS)))
            expect("a reopened learner's round", played.first_round, 6)
            expect("a reopened learner's loss", played.regret.cumulative_loss, losses[index])

        with ThreadPoolExecutor(_THREADS) as pool:
            list(pool.map(reopen, range(count)))
        return max(peak, server.memory_bytes(peak=True))


def many_streams(count: int) -> int:
    """Plays on streams that are all open at once. Returns the server's peak memory."""
    with durable_server() as server, oco.connect(server.address) as client:
        create_and_play(client, count)
        asyncio.run(_hold_streams(server.address, count))
        expect("the rounds", [info.regret.rounds for info in client.learners()], [15] * count)
        return server.memory_bytes(peak=True)


def many_rounds(rounds: int) -> tuple[int, int]:
    """The server's peak memory after a tenth of the rounds, and after all of them."""
    with durable_server() as server, oco.connect(server.address) as client:
        learner = client.create("old", "simplex", dimension=EXPERTS)
        play_rounds(learner, rounds // 10)
        early = server.memory_bytes(peak=True)
        for _ in range(9):
            play_rounds(learner, rounds // 10)
        return early, server.memory_bytes(peak=True)


def _name(index: int) -> str:
    return f"learner-{index:08}"


async def _hold_streams(address: str, count: int) -> None:
    options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
    losses = losses_pb2.Losses(linear=losses_pb2.Rows(values=range(EXPERTS)))

    async def play_round(index: int, stream: Any) -> int:
        await stream.write(requests_pb2.RevealRequest(learner_id=_name(index), losses=losses))
        return int((await stream.read()).first_round)

    async with AsyncExitStack() as stack:
        streams = []
        for index in range(count):
            if index % _STREAMS_PER_CONNECTION == 0:
                channel = await stack.enter_async_context(
                    grpc.aio.insecure_channel(address, options)
                )
                play = channel.stream_stream(
                    "/oco.v1.LearnerService/Play",
                    requests_pb2.RevealRequest.SerializeToString,
                    requests_pb2.RevealResponse.FromString,
                )
            streams.append(play(timeout=300))
        for coming in range(6, 16):
            rounds = await asyncio.gather(*map(play_round, range(count), streams))
            expect("the round on each stream", rounds, [coming] * count)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--learners", type=int, default=100_000, help="0 skips this check")
    parser.add_argument("--streams", type=int, default=1000, help="0 skips this check")
    parser.add_argument("--rounds", type=int, default=10_000_000, help="0 skips this check")
    options = parser.parse_args()
    began = time.monotonic()
    verdicts = []

    def report(passed: bool, text: str) -> None:
        verdicts.append(passed)
        print(
            f"{'ok  ' if passed else 'FAIL'} {time.monotonic() - began:4.0f} s  {text}", flush=True
        )

    if options.learners:
        peak = many_learners(options.learners)
        done = f"{options.learners:,} learners created, played, listed and reopened"
        report(peak < 1024 * MIB, f"{done}: peak {peak // MIB} MiB")
    if options.streams:
        peak = many_streams(options.streams)
        report(peak < 1024 * MIB, f"{options.streams:,} streams held: peak {peak // MIB} MiB")
    if options.rounds:
        early, late = many_rounds(options.rounds)
        report(
            late - early <= FLAT_MIB * MIB,
            f"peak {early // MIB} MiB after {options.rounds // 10:,} rounds, "
            f"{late // MIB} MiB after {options.rounds:,}",
        )
    sys.exit(0 if all(verdicts) else 1)


if __name__ == "__main__":
    main()
