"""Runs the real `oco replay`."""

import csv
import json
import os
import subprocess

from tests.support.servers import BIN, ROOT

EXAMPLE = ROOT / "examples/data/forecasts.csv"
HEDGE = ["--algorithm", "hedge", "--step", "1"]
ENVIRONMENT = {key: value for key, value in os.environ.items() if not key.startswith("OCO_")}


def oco(*arguments, stdin=None, ok=True, **variables):
    """The finished process, which must have succeeded, or with `ok=False` have refused."""
    process = subprocess.run(
        [BIN / "oco", *map(str, arguments)],
        input=stdin,
        capture_output=True,
        env=ENVIRONMENT | variables,
        timeout=120,
    )
    process.stdout, process.stderr = process.stdout.decode(), process.stderr.decode()
    assert process.returncode == 0 if ok else process.returncode > 0, process.stderr
    return process


def replay(*arguments, **options):
    """The RegretReport."""
    return json.loads(oco("replay", *arguments, "--json", **options).stdout)


def refusal(*arguments):
    process = oco("replay", *arguments, ok=False)
    assert process.stdout == ""
    return process.stderr


def rounds_of(*arguments):
    """The rows that --output writes."""
    return list(csv.DictReader(oco("replay", *arguments, "--output", "-").stdout.splitlines()))


def mean_loss(report):
    return report["regret"]["cumulative_loss"] / int(report["regret"]["rounds"])


def weights(report):
    return [expert["weight"] for expert in report["experts"]]


def save(folder, text, name="rows.csv"):
    (folder / name).write_text(text)
    return folder / name
