"""What the rows of the benchmark share: their settings, their results and the clock."""

import json
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from tests.support.servers import BIN

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Settings:
    """`folder` is for scratch files. A `quick` run only shows that the rows work."""

    folder: Path
    quick: bool

    def size(self, full: int) -> int:
        return max(1, full // 10) if self.quick else full

    def best(self, attempt: Callable[[], _Value], cost: Callable[[_Value], float]) -> _Value:
        """The cheapest of a few attempts: noise only ever slows a run."""
        return min((attempt() for _ in range(1 if self.quick else 3)), key=cost)

    def fastest(self, attempt: Callable[[], "Run"]) -> "Run":
        return self.best(attempt, lambda run: run.seconds)


@dataclass(frozen=True)
class Run:
    """One side's time and mean loss over some rounds."""

    name: str
    rounds: int
    seconds: float
    loss: float

    def __str__(self) -> str:
        return f"{self.name}: {self.rounds / self.seconds:,.0f} rounds/s, mean loss {self.loss:.4f}"


@dataclass(frozen=True)
class Result:
    """A ratio, the bound on it if there is one, and the figures behind it."""

    work: str
    ratio: float
    details: tuple[str, ...] = ()
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        target = ""
        if self.at_least is not None:
            target = f">= {self.at_least:<5g} {'met' if self.ratio >= self.at_least else 'MISSED'}"
        elif self.at_most is not None:
            target = f"<= {self.at_most:<5g} {'met' if self.ratio <= self.at_most else 'MISSED'}"
        headline = f"{self.work:<70} {self.ratio:8.3f}  {target}".rstrip()
        return "\n    ".join([headline, *self.details])


def speed_ratio(work: str, ours: Run, peers: list[Run], at_least: float | None) -> Result:
    """Compares with the fastest peer, and shows them all."""
    ratio = min(peer.seconds for peer in peers) / ours.seconds
    return Result(work, ratio, tuple(map(str, [ours, *peers])), at_least=at_least)


def timed(work: Callable[[], _Value]) -> tuple[float, _Value]:
    began = time.perf_counter()
    value = work()
    return time.perf_counter() - began, value


def json_output(*command: object) -> Any:
    """Runs a program that prints one JSON value."""
    arguments = [str(word) for word in command]
    run = subprocess.run(arguments, capture_output=True, text=True)
    if run.returncode != 0:
        raise ChildProcessError(f"{' '.join(arguments)} failed:\n{run.stderr}")
    return json.loads(run.stdout)


def oco_bench(*arguments: object) -> Any:
    return json_output(BIN / "oco-bench", *arguments)
