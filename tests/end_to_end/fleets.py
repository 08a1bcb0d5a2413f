"""The fault harness's client for fleets, beside the model of model.py for all learners at once."""

import itertools

import numpy as np
import oco

from tests.end_to_end.model import BOUND, STEP, Array, expect
from tests.end_to_end.workloads import Running, Workload

# More than one of the server's batches, so that a kill can fall between two of them.
_LEARNERS = 1500
_DIMENSION = 3


class FleetModel:
    """A new fleet on the server, beside what it should be."""

    def __init__(self, client: oco.Client, prefix: str) -> None:
        self._prefix = prefix
        self.move_to(client)
        self._weights = np.zeros((_LEARNERS, _DIMENSION))
        self._rounds = np.zeros(_LEARNERS, int)
        self._losses = np.zeros(_LEARNERS)

    def move_to(self, client: oco.Client) -> None:
        """Sends the coming requests through this client, which may be another replica's."""
        self._client = client
        self._fleet = client.fleet(
            self._prefix,
            {"box": {"lower": -BOUND, "upper": BOUND}},
            dimension=_DIMENSION,
            algorithm={"ogd": {"step": STEP}},
        )

    def play(self, random: np.random.Generator, ticket: str) -> int:
        """Holds a decision of some learners, plays others' rounds, and then settles the ticket."""
        late = random.choice(_LEARNERS, random.integers(1, 200), replace=False)
        features, targets = _draw(random, len(late))
        held = (features * self._weights[late]).sum(axis=1)
        decided = self._fleet.decide(late.tolist(), features, hold=ticket)
        expect("a fleet's held predictions", decided.predictions, held)

        keys = random.integers(_LEARNERS, size=int(2 ** random.uniform(0, 12)))
        rows, outcomes = _draw(random, len(keys))
        played = self._fleet.reveal(keys.tolist(), oco.losses.absolute(rows, outcomes))
        costs = [
            self._charge(key, row, row @ self._weights[key] - outcome)
            for key, row, outcome in zip(keys, rows, outcomes, strict=True)
        ]
        expect("a fleet's costs", played.costs, costs)

        settled = self._fleet.reveal(
            late.tolist(), oco.losses.absolute(None, targets), ticket=ticket
        )
        costs = list(map(self._charge, late, features, held - targets))
        expect("a fleet's late costs", settled.costs, costs)
        return len(keys) + len(late)

    def audit(self) -> None:
        decided = self._fleet.decide(range(_LEARNERS))
        expect("a fleet's decisions", decided.weights, self._weights)
        stored = np.zeros((_LEARNERS, 2))
        for info in self._client.learners(self._prefix):
            key = int(info.learner_id.removeprefix(self._prefix))
            stored[key] = info.regret.rounds, info.regret.cumulative_loss
        expect("a fleet's rounds and losses", stored.T, [self._rounds, self._losses])

    def _charge(self, key: int, row: Array, error: float) -> float:
        step = STEP * np.sign(error) * row
        self._weights[key] = (self._weights[key] - step).clip(-BOUND, BOUND)
        self._rounds[key] += 1
        self._losses[key] += abs(error)
        return abs(error)


def _draw(random: np.random.Generator, rows: int) -> tuple[Array, Array]:
    features = random.integers(-3, 4, (rows, _DIMENSION))
    return features.astype(float), random.integers(-9, 10, rows).astype(float)


def play_fleet(client: oco.Client, random: np.random.Generator, go: Running) -> Workload:
    """Requests of a few rows and of thousands, whose keys repeat and are often new."""
    model = FleetModel(client, "fleet/")
    for step in itertools.count():
        if not go():
            break
        yield model.play(random, f"ticket {step}")
    model.audit()
