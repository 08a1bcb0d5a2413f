"""Logistic regression on sparse rows, beside Vowpal Wabbit. Both sides see the same rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tests.benchmarks import data, vowpal
from tests.benchmarks.measure import (
    Result,
    Run,
    Settings,
    json_output,
    oco_bench,
    speed_ratio,
    timed,
)
from tests.end_to_end.scale import durable_server
from tests.support.servers import BIN, Server

_PASSES_FOR_A_MILLION_ROWS = 33


@dataclass(frozen=True)
class _Files:
    """The census rows once in LIBSVM's form, and `passes` times in each side's form."""

    once: Path
    libsvm: Path
    vowpal: Path
    passes: int
    rounds: int


def daemon(settings: Settings) -> Iterator[Result]:
    files = _write(settings, _PASSES_FOR_A_MILLION_ROWS)

    def attempt() -> Run:
        with durable_server() as server:
            return _stream(server, files)

    work = "a1a.t, durable stream, over Vowpal Wabbit's pipelined daemon"
    yield speed_ratio(work, settings.fastest(attempt), _peers(settings, "daemon", files), 20)


def floor(settings: Settings) -> Iterator[Result]:
    files = _write(settings, _PASSES_FOR_A_MILLION_ROWS)

    def plain() -> Run:
        figures = oco_bench("floor", "--libsvm", files.once, "--repeat", files.passes)
        return _as_run("A plain AdaGrad loop", files, figures)

    def durable() -> Run:
        with durable_server() as server:
            return _stream(server, files)

    work = "a1a.t, durable stream, over a plain loop in one process"
    yield speed_ratio(work, settings.fastest(durable), [settings.fastest(plain)], None)


def cache(settings: Settings) -> Iterator[Result]:
    files = _write(settings, _PASSES_FOR_A_MILLION_ROWS)

    def attempt() -> Run:
        with Server() as server:
            return _stream(server, files)

    work = "a1a.t, stream in memory, over Vowpal Wabbit reading its cache"
    yield speed_ratio(work, settings.fastest(attempt), _peers(settings, "cache", files), 1.5)


def replay(settings: Settings) -> Iterator[Result]:
    files = _write(settings, _PASSES_FOR_A_MILLION_ROWS)

    def attempt(*flags: str) -> Run:
        command = (BIN / "oco", "replay", files.libsvm, "--loss", "logistic", "--json", *flags)
        seconds, report = timed(lambda: json_output(*command))
        return Run("oco", files.rounds, seconds, report["regret"]["cumulative_loss"] / files.rounds)

    work = f"oco replay of {files.rounds:,} rows, over Vowpal Wabbit reading text"
    peers = _peers(settings, "text", files)
    yield speed_ratio(work, settings.fastest(attempt), peers, 1)
    # On so many rows the hindsight solve, which the peer does not have, runs only when asked for.
    solved = settings.fastest(partial(attempt, "--solve-seconds", "30"))
    yield speed_ratio("The same, with the hindsight solve", solved, peers, 0.5)


def _write(settings: Settings, passes: int) -> _Files:
    passes = settings.size(passes)
    libsvm, vw = [], []
    for row, label in zip(*data.census(), strict=True):
        libsvm.append(f"{label} {' '.join(f'{column + 1}:1' for column in row)}\n")
        # Without values: the quickest form for Vowpal Wabbit to parse.
        vw.append(f"{label} | {' '.join(str(column + 1) for column in row)}\n")
    names = ("once.libsvm", f"{passes}.libsvm", f"{passes}.vw")
    once, repeated, peer = (settings.folder / name for name in names)
    once.write_text("".join(libsvm))
    repeated.write_text("".join(libsvm) * passes)
    peer.write_text("".join(vw) * passes)
    return _Files(once, repeated, peer, passes, passes * len(vw))


def _stream(server: Server, files: _Files) -> Run:
    figures = oco_bench(
        "stream", "--server", server.address, "--libsvm", files.once, "--repeat", files.passes
    )
    return _as_run("oco", files, figures)


def _as_run(name: str, files: _Files, figures: dict[str, float]) -> Run:
    seconds = files.rounds / figures["rounds_per_second"]
    return Run(name, files.rounds, seconds, figures["mean_loss"])


def _peers(settings: Settings, mode: str, files: _Files) -> list[Run]:
    return [
        settings.fastest(partial(vowpal.measure, mode, build, files.vowpal, files.rounds))
        for build in vowpal.BUILDS
    ]
