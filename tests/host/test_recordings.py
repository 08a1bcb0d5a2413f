"""What a release stored opens whole, and plays on to the numbers that the release gave."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.deploy.cluster import Postgres
from tests.host.recording import Caller, whole_database
from tests.support.servers import Server

RECORDINGS = sorted(Path(__file__).parent.glob("testdata/*-recording"))
each_recording = pytest.mark.parametrize("recording", RECORDINGS, ids=lambda path: path.name)


def assert_shows(actual, recorded, where):
    """Every recorded field is there, up to rounding on another type of CPU. Others may be new."""
    if isinstance(recorded, dict):
        assert actual.get("error") == recorded.get("error"), where
        for key, value in recorded.items():
            absent = 0 if isinstance(value, float) else None
            assert_shows(actual.get(key, absent), value, f"{where}.{key}")
    elif isinstance(recorded, list):
        for index, pair in enumerate(zip(actual, recorded, strict=True)):
            assert_shows(*pair, f"{where}[{index}]")
    elif isinstance(recorded, float):
        assert actual == pytest.approx(recorded, rel=1e-9, abs=1e-11), where
    else:
        assert actual == recorded, where


def play_on(server, recording, between=lambda caller: None):
    calls = [json.loads(line) for line in (recording / "calls.jsonl").read_text().splitlines()]
    assert len(calls) > 100
    caller = Caller(server)
    between(caller)
    for line, call in enumerate(calls, 1):
        reply = caller.call(call["method"], call["request"])
        assert_shows(reply, call["reply"], f"line {line}: {call['method']}")


@each_recording
def test_the_data_directory_plays_on(recording, tmp_path):
    # With room for one learner, what today's server writes is read back at each switch too.
    data = shutil.copytree(recording / "data", tmp_path / "data")
    with Server("--max-live-learners", "1", data_dir=data) as server:
        play_on(server, recording)


@each_recording
def test_its_learners_keep_their_rules_through_new_snapshots(recording, tmp_path):
    def move_all(caller):
        for learner in caller.must("ListLearners", {"with_forecasters": True})["learners"]:
            caller.move_out_and_back_in(learner["learner_id"])

    with Server(data_dir=shutil.copytree(recording / "data", tmp_path / "data")) as server:
        play_on(server, recording, move_all)


@each_recording
def test_the_database_plays_on(recording):
    with Postgres() as postgres:
        url = whole_database(postgres)
        load = ["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f", recording / "postgres.sql", url]
        subprocess.run(load, check=True, stdout=subprocess.DEVNULL)
        with Server("--postgres", url) as server:
            play_on(server, recording)
