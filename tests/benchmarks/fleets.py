"""A round for each of many durable learners, from Python, beside a dict of River's models."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
import oco
from numpy.typing import NDArray
from river import linear_model

from tests.benchmarks.measure import Result, Run, Settings, timed
from tests.deploy.cluster import Postgres
from tests.end_to_end import scale
from tests.support.servers import Server

_DIMENSION = 6
# A million learners are played in requests of this many.
_MOST_KEYS = 100_000

Array = NDArray[np.float64]


def _steps(learners: int, count: int) -> Iterator[tuple[Array, Array]]:
    """A row for each learner at each step. Each learner has a linear model of its own to find."""
    random = np.random.default_rng(0)
    truth = random.normal(size=(learners, _DIMENSION))
    for _ in range(count):
        features = random.normal(size=truth.shape)
        yield features, (features * truth).sum(axis=1) + random.normal(0, 0.1, learners)


def _play(name: str, servers: Sequence[Server], learners: int, steps: int) -> Run:
    """Times `steps` steps after the one that creates the learners. Each server has its own keys."""
    keys = [str(key) for key in range(learners)]
    size = min(_MOST_KEYS, -(-learners // len(servers)))
    seconds = loss = 0.0
    with ExitStack() as stack, ThreadPoolExecutor(len(servers)) as pool:
        clients = [stack.enter_context(oco.connect(server.address)) for server in servers]
        fleets = [c.fleet("users/", "unconstrained", dimension=_DIMENSION) for c in clients]

        def reveal(start: int, features: Array, targets: Array) -> float:
            part = slice(start, start + size)
            losses = oco.losses.squared(features[part], targets[part])
            played = fleets[start // size % len(fleets)].reveal(keys[part], losses)
            if played.failures:
                raise next(iter(played.failures.values()))
            return float(((played.predictions - targets[part]) ** 2).sum())

        def step(rows: tuple[Array, Array]) -> float:
            return sum(pool.map(lambda start: reveal(start, *rows), range(0, learners, size)))

        data = _steps(learners, steps + 1)
        step(next(data))
        for rows in data:
            taken, cost = timed(partial(step, rows))
            seconds, loss = seconds + taken, loss + cost
    return Run(f"{name}, {steps} steps", learners * steps, seconds, loss / (learners * steps))


def _durable(learners: int, steps: int) -> tuple[Run, int]:
    """The run, and the server's peak memory."""
    with scale.durable_server() as server:
        return _play(f"oco, {learners:,}", [server], learners, steps), server.memory_bytes(
            peak=True
        )


def _river(learners: int, steps: int) -> Run:
    models: defaultdict[str, Any] = defaultdict(linear_model.LinearRegression)
    keys = [str(key) for key in range(learners)]

    def step(rows: list[dict[int, float]], targets: list[float]) -> float:
        loss = 0.0
        for key, x, y in zip(keys, rows, targets, strict=True):
            model = models[key]
            loss += (model.predict_one(x) - y) ** 2
            model.learn_one(x, y)
        return loss

    # Making River's dicts of features is not timed, nor is the step that creates its models.
    runs = [
        timed(partial(step, [dict(enumerate(row)) for row in features.tolist()], targets.tolist()))
        for features, targets in _steps(learners, steps + 1)
    ]
    seconds, loss = np.sum(runs[1:], axis=0)
    return Run(f"River, {steps} steps", learners * steps, seconds, loss / (learners * steps))


def _over(work: str, ours: Run, other: Run, at_least: float | None = None) -> Result:
    ratio = (ours.rounds / ours.seconds) / (other.rounds / other.seconds)
    return Result(work, ratio, (str(ours), str(other)), at_least=at_least)


def fleet(settings: Settings) -> Iterator[Result]:
    learners = settings.size(10_000)
    few = settings.fastest(lambda: _durable(learners, 50)[0])
    river = settings.fastest(lambda: _river(learners, 50))
    yield _over("A fleet of 10,000, durable, over River in process", few, river, 0.5)
    many = settings.fastest(lambda: _durable(10 * learners, 10)[0])
    yield _over("A fleet of 100,000, over one of 10,000", many, few, 1 / 3)


def old_fleet(settings: Settings) -> Iterator[Result]:
    """Long enough for every learner's snapshots, and for the store's compactions."""
    learners = settings.size(10_000)
    old, young = _durable(learners, 1000)[0], _durable(learners, 50)[0]
    yield _over("A fleet of 10,000 over 1,000 steps, over its first 50", old, young)


def million(settings: Settings) -> Iterator[Result]:
    run, memory = _durable(settings.size(1_000_000), 3)
    yield Result(
        "GiB of peak memory for a fleet of a million", memory / 2**30, (str(run),), at_most=4
    )


def postgres(settings: Settings) -> Iterator[Result]:
    learners = settings.size(10_000)
    local = _durable(learners, 20)[0]
    with Postgres() as database:
        for count in (1, 2):
            url = database.new_database()
            with ExitStack() as stack:
                replicas = [stack.enter_context(Server("--postgres", url)) for _ in range(count)]
                run = _play("oco on PostgreSQL", replicas, learners, 20)
            yield _over(
                f"A fleet of 10,000 on PostgreSQL, replicas: {count}, over RocksDB", run, local
            )
