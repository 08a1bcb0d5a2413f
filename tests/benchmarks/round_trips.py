"""Lock-step streams, which wait for each reply before they send the next round."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tests.benchmarks.measure import Result, Settings, oco_bench
from tests.end_to_end.scale import durable_server
from tests.support.servers import BIN, Server


def one_stream(settings: Settings) -> Iterator[Result]:
    with Server() as server, _echo() as echo:
        sides = {"oco": server.address, "echo": echo}
        yield _compare(settings, "One lock-step stream, over a bare gRPC echo", sides, 1, 0.9)
        with Server("--listen", f"unix:{settings.folder}/socket") as local:
            sides = {"Unix socket": local.address, "TCP": server.address}
            yield _compare(settings, "The same on a Unix socket, over TCP", sides, 1, None)


def many_streams(settings: Settings) -> Iterator[Result]:
    with durable_server() as durable, Server() as in_memory:
        sides = {"durable": durable.address, "in memory": in_memory.address}
        yield _compare(settings, "64 lock-step streams, durable over in memory", sides, 64, 0.6)


@contextmanager
def _echo() -> Iterator[str]:
    with subprocess.Popen([BIN / "oco-bench", "echo"], stdout=subprocess.PIPE, text=True) as echo:
        try:
            assert echo.stdout is not None
            yield echo.stdout.readline().split()[-1]
        finally:
            echo.kill()


def _compare(
    settings: Settings, work: str, sides: dict[str, str], streams: int, at_least: float | None
) -> Result:
    def attempt() -> list[Any]:
        """Both sides in turn, so that they meet the same conditions."""
        options = ("--streams", streams, "--seconds", settings.size(3))
        return [oco_bench("lockstep", "--server", address, *options) for address in sides.values()]

    pair = settings.best(attempt, lambda pair: sum(1 / run["rounds_per_second"] for run in pair))
    details = tuple(
        f"{name}: {run['rounds_per_second']:,.0f} rounds/s, "
        f"p50 {run['p50_us']:.0f} us, p99 {run['p99_us']:.0f} us"
        for name, run in zip(sides, pair, strict=True)
    )
    ratio = pair[0]["rounds_per_second"] / pair[1]["rounds_per_second"]
    return Result(work, ratio, details, at_least=at_least)
