"""Flips one bit of a table, backs the server up, and restores the backup.

Either every learner comes back as it was, or both commands fail and say why. Whatever does come
back must be right.
"""

import argparse
import shutil
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import oco

from tests.end_to_end.model import Mismatch, Model, expect
from tests.support.servers import BIN, Server


def fill(data: Path, learners: int, random: np.random.Generator) -> dict[str, Model]:
    """Leaves learners in the tables of `data`, and returns what they should be."""
    models = {}
    with Server(data_dir=data) as server, oco.connect(server.address) as client:
        for number in range(learners):
            model = Model(client, f"learner{number:04}", dimension=3)
            batch = model.draw(random, most_rows=5)
            model.check(batch, model.learner.reveal(batch.losses()))
            models[model.learner.id] = model
        server.restart()  # moves the log into a table
    return models


def back_up_and_restore(data: Path, backup: Path, models: dict[str, Model]) -> str:
    """Returns the outcome in a few words, or raises `Mismatch`."""
    try:
        with Server(data_dir=data) as damaged:
            saved = _run("backup", backup, damaged)
    except RuntimeError as error:
        if "damaged" not in str(error):
            raise
        return "the server did not start"

    with Server() as fresh, oco.connect(fresh.address) as client:
        restored = _run("restore", backup, fresh)
        found = list(client.learners())
        for info in found:
            model = models[info.learner_id]
            expect(f"the round count of {info.learner_id}", info.regret.rounds, model.rounds)
            expect(
                f"the decision of {info.learner_id}",
                client.learner(info.learner_id).weights(),
                model.weights,
            )

    whole = len(found) == len(models)
    for result in (saved, restored):
        if (result.returncode == 0) != whole:
            raise Mismatch(f"{len(found)} of {len(models)} learners came back, after {result}")
    if whole:
        return "nothing was lost"
    if "damaged" not in saved.stderr:
        raise Mismatch(f"the backup did not name the damage: {saved.stderr}")
    return "the listing failed" if "incomplete" in saved.stderr or not found else "learners failed"


def trial(sound: Path, models: dict[str, Model], offset: int, bit: int = 0) -> str:
    """Damages a copy of `sound` at `offset` in its table."""
    with tempfile.TemporaryDirectory() as folder:
        data = Path(shutil.copytree(sound, Path(folder) / "data"))
        content = bytearray(table_of(data).read_bytes())
        content[offset] ^= 1 << bit
        table_of(data).write_bytes(content)
        return back_up_and_restore(data, Path(folder) / "backup", models)


def table_of(data: Path) -> Path:
    (table,) = data.glob("*.sst")
    return table


def _run(command: str, backup: Path, server: Server) -> subprocess.CompletedProcess[str]:
    arguments = [str(BIN / "oco"), command, str(backup), "--server", server.address]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=300)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    random = np.random.default_rng(options.seed)
    with tempfile.TemporaryDirectory() as folder:
        sound = Path(folder)
        models = fill(sound, 300, random)
        offsets = random.integers(table_of(sound).stat().st_size, size=options.trials)
        outcomes = Counter(trial(sound, models, at, int(random.integers(8))) for at in offsets)
    print(f"No backup was short in silence: {dict(outcomes)}; seed {options.seed}")


if __name__ == "__main__":
    main()
