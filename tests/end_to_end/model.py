"""What a learner must answer, worked out apart from the server.

It is gradient descent on a box with absolute loss. The inputs are small integers and the step is
a power of two, so the arithmetic is exact and every comparison is an equality. The loss's sign
and the box make the state depend on the order of the rounds.
"""

import threading
from dataclasses import dataclass

import numpy as np
import oco
from numpy.typing import NDArray

Array = NDArray[np.float64]

STEP = 0.25
BOUND = 2.0


class Mismatch(Exception):
    """The server broke its promise."""


def expect(what: str, actual: object, expected: object) -> None:
    if not np.array_equal(np.asarray(actual), np.asarray(expected)):
        raise Mismatch(f"{what} is {actual}, but the model has {expected}")


@dataclass(frozen=True)
class Batch:
    features: Array
    targets: Array

    def losses(self) -> oco.losses.Losses:
        return oco.losses.absolute(self.features, self.targets)


class Model:
    """A new learner on the server, beside what it should be. `check` is thread-safe."""

    def __init__(self, client: oco.Client, learner_id: str, dimension: int) -> None:
        self.learner = client.create(
            learner_id,
            {"box": {"lower": -BOUND, "upper": BOUND}},
            dimension=dimension,
            algorithm={"ogd": {"step": STEP}},
        )
        self.weights = np.zeros(dimension)
        self.rounds = 0
        self._loss = 0.0
        self._comparator = np.resize([1.0, -1.0, 0.5], dimension)
        self._comparator_loss = 0.0
        self._early: dict[int, tuple[Batch, oco.Played, Array | None]] = {}
        self._lock = threading.Lock()

    def draw(self, random: np.random.Generator, most_rows: int, least_rows: int = 1) -> Batch:
        rows = random.integers(least_rows, most_rows + 1)
        features = random.integers(-3, 4, (rows, len(self.weights)))
        return Batch(features.astype(float), random.integers(-9, 10, rows).astype(float))

    def charge(self, batch: Batch, held: Array | None = None) -> list[float]:
        """Plays the rounds, at the `held` decision if there is one, and returns their costs."""
        costs = []
        for row, target in zip(batch.features, batch.targets, strict=True):
            error = row @ (self.weights if held is None else held) - target
            costs.append(abs(error))
            self.weights = np.clip(self.weights - STEP * np.sign(error) * row, -BOUND, BOUND)
        self.rounds += len(costs)
        self._loss += sum(costs)
        self._comparator_loss += abs(batch.features @ self._comparator - batch.targets).sum()
        return costs

    def check(self, batch: Batch, played: oco.Played, held: Array | None = None) -> None:
        """Checks a reply, once those before it have come: writers hear theirs in any order."""
        with self._lock:
            if played.first_round <= self.rounds or played.first_round in self._early:
                raise Mismatch(f"{self.learner.id} acknowledged round {played.first_round} twice")
            self._early[played.first_round] = batch, played, held
            while self.rounds + 1 in self._early:
                batch, played, held = self._early.pop(self.rounds + 1)
                where = f"{self.learner.id} from round {played.first_round}"
                expect(f"the cost of {where}", played.costs, self.charge(batch, held))
                # The reply to a repeat shows the learner as it is by then, which may be later.
                if played.regret.rounds <= self.rounds:
                    self._check_state(where, played.regret, played.next.weights)

    def audit(self) -> None:
        """With no request in flight: checks the state, and the rows stored for hindsight."""
        name = self.learner.id
        expect(f"the rounds of {name} that follow a gap", sorted(self._early), [])
        report = self.learner.regret(comparator=self._comparator, max_iterations=1)
        self._check_state(name, report.regret, self.learner.weights())
        expected = self._loss - self._comparator_loss
        expect(f"the comparator regret of {name}", report.comparator_regret, expected)

    def _check_state(self, where: str, regret: oco.Regret, weights: Array) -> None:
        expect(f"the round count of {where}", regret.rounds, self.rounds)
        expect(f"the loss of {where}", regret.cumulative_loss, self._loss)
        expect(f"the decision of {where}", weights, self.weights)
