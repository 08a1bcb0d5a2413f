"""How the cost grows with the dimension, the rounds and the learners."""

from collections.abc import Callable, Iterator
from functools import partial

import oco

from tests.benchmarks.measure import Result, Settings, oco_bench, timed
from tests.end_to_end import scale


def kernels(_: Settings) -> Iterator[Result]:
    ratios = oco_bench("kernels")
    yield Result("Hedge at dimension 1,024, over scalar loops", ratios["hedge_1024"], at_least=3)
    yield Result("OGD at dimension 1,024, over scalar loops", ratios["ogd_1024"], at_least=3)
    yield Result("Time of OGD at 2^20, over streaming its arrays", ratios["dense_2_20"], at_most=2)
    yield Result("Time of a sparse round at 2^22, over 2^10", ratios["sparse_2_22"], at_most=5)


def rounds(settings: Settings) -> Iterator[Result]:
    def work(client: oco.Client, count: int) -> None:
        scale.play_rounds(client.create("old", "simplex", dimension=scale.EXPERTS), count)

    time, memory = _tenfold(settings, "rounds", settings.size(1_000_000), work)
    yield time
    yield Result("MiB of peak memory added by ten times the rounds", memory, at_most=scale.FLAT_MIB)


def learners(settings: Settings) -> Iterator[Result]:
    yield _tenfold(settings, "learners", settings.size(2000), scale.create_and_play)[0]


def _tenfold(
    settings: Settings, unit: str, base: int, work: Callable[[oco.Client, int], object]
) -> tuple[Result, float]:
    """The result for time, and the MiB by which peak memory grows."""

    def attempt(count: int) -> tuple[float, int]:
        with scale.durable_server() as server, oco.connect(server.address) as client:
            return timed(lambda: work(client, count))[0], server.memory_bytes(peak=True)

    runs = {n: settings.best(partial(attempt, n), lambda run: run[0]) for n in (base, 10 * base)}
    details = tuple(
        f"{count:,} {unit}: {seconds:.2f} s, {memory // scale.MIB} MiB"
        for count, (seconds, memory) in runs.items()
    )
    few, many = runs.values()
    time = Result(f"Time of ten times the {unit}, durable", many[0] / few[0], details, at_most=12)
    return time, (many[1] - few[1]) / scale.MIB
