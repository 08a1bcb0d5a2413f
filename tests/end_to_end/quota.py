"""Overfills gRPC's memory quota, which then cuts streams whatever they have applied."""

import re
from concurrent.futures import ThreadPoolExecutor
from urllib.request import ProxyHandler, build_opener

import numpy as np
import oco

from tests.end_to_end.model import Mismatch, Model
from tests.support.libraries import Library
from tests.support.servers import Server

_FLAGS = ("--max-buffer-bytes=4MiB", "--max-request-bytes=2MiB")
_WRITERS, _BATCHES, _ROWS, _DIMENSION = 12, 12, 400, 256


def flood(library: Library, seed: int, repeats: int = 1, most_waves: int = 20) -> int:
    """Checks every answer, in waves until that many applied requests have been sent again.

    Returns how many were, which is the case in which a client can count rounds twice.
    """
    random = np.random.default_rng(seed)
    with Server(*_FLAGS, "--metrics-listen=127.0.0.1:0") as server:
        for _ in range(most_waves):
            _wave(server.address, library, random)
            if _repeats(server) >= repeats:
                break
        return _repeats(server)


def _wave(address: str, library: Library, random: np.random.Generator) -> None:
    with oco.connect(address) as client, ThreadPoolExecutor(_WRITERS) as pool:
        models = [Model(client, f"flood/{writer}", _DIMENSION) for writer in range(_WRITERS)]
        batches = [models[0].draw(random, _ROWS, least_rows=_ROWS) for _ in range(_BATCHES)]
        losses = [batch.losses() for batch in batches]
        results = pool.map(lambda m: library(address, m.learner.id, "play", losses, 120), models)
        for model, result in zip(models, list(results), strict=True):
            if result.status != "Ok":
                raise Mismatch(f"{model.learner.id} ended with {result.status}: {result.message}")
            for batch, played in zip(batches, result.replies, strict=True):
                model.check(batch, played)
            model.audit()
            model.learner.delete()


def _repeats(server: Server) -> int:
    (url,) = re.findall(r"metrics at (http://\S+)", server.log())
    with build_opener(ProxyHandler({})).open(url) as page:
        (count,) = re.findall(r"^oco_duplicates_total (\d+)", page.read().decode(), re.MULTILINE)
    return int(count)
