"""Replay into a learner that is kept: every row counts once."""

import gzip
import json
import signal
import subprocess
import time

import numpy as np
import pytest
from oco import connect

from tests.replay.helpers import ENVIRONMENT, EXAMPLE, HEDGE, oco, refusal, replay, save, weights
from tests.support.servers import BIN


def into(server, learner):
    return ["--server", server.address, "--learner", learner]


def rounds_played(server):
    with connect(server.address) as client:
        return {each.learner_id: each.regret.rounds for each in client.learners()}


@pytest.mark.parametrize("timing", [["--block", "2"], ["--delay", "5"]])
def test_a_killed_replay_resumes_to_the_uninterrupted_result(durable_server, tmp_path, timing):
    rows = 4_000 if "--block" in timing else 600
    path = tmp_path / "losses.csv"
    np.savetxt(path, np.random.default_rng(3).random((rows, 3)), delimiter=",", header="a,b,c")
    arguments = [path, "--loss", "linear", *timing]
    named = [*arguments, *into(durable_server, "kept")]

    with subprocess.Popen([BIN / "oco", "replay", *named], env=ENVIRONMENT) as process:
        # It runs in short bursts, so that it cannot finish while the server is asked.
        while process.poll() is None and not rounds_played(durable_server).get("kept"):
            process.send_signal(signal.SIGCONT)
            time.sleep(0.005)
            process.send_signal(signal.SIGSTOP)
        process.kill()
    durable_server.restart()
    assert 0 < rounds_played(durable_server)["kept"] < rows

    resumed = oco("replay", *named, "--json")
    assert "Resuming" in resumed.stderr
    assert json.loads(resumed.stdout) == replay(*arguments)


def test_the_same_rows_are_not_played_twice_however_they_are_saved(server):
    first = replay(EXAMPLE, *into(server, "twice"))
    resaved = gzip.compress(EXAMPLE.read_bytes().replace(b",", b";").replace(b".", b","))
    again = replay("-", *into(server, "twice"), stdin=resaved)
    assert again["experts"] == first["experts"]
    assert int(again["regret"]["rounds"]) == 365


def test_another_file_is_refused_unless_it_is_appended(server, tmp_path):
    options = ["--loss", "linear", *HEDGE, *into(server, "days")]
    replay(save(tmp_path, "a,b\n0,1\n"), *options)
    tuesday = save(tmp_path, "B,A\n0,3\n")
    assert "another file" in refusal(tuesday, *options)
    for _ in range(2):
        report = replay(tuesday, *options, "--append")
        assert int(report["regret"]["rounds"]) == 2
    assert weights(report) == pytest.approx([0.119203, 0.880797], abs=1e-6)


def test_an_appended_libsvm_file_cannot_change_the_loss_unseen(server, tmp_path):
    replay(save(tmp_path, "0 1:1\n1 2:1\n"), *into(server, "clicks"))
    quiet_day = [save(tmp_path, "0 1:1\n0 2:1\n"), "--append", *into(server, "clicks")]
    assert "needs --loss" in refusal(*quiet_day)
    played = oco("replay", *quiet_day, "--loss", "logistic")
    assert "The only label, 0, is played as -1" in played.stderr


def test_options_that_the_learner_would_ignore_are_refused(server, tmp_path):
    replay(EXAMPLE, *HEDGE, *into(server, "fixed"))
    assert "with the algorithm hedge" in refusal(
        EXAMPLE, "--algorithm", "boa", *into(server, "fixed")
    )
    assert "other options" in refusal(EXAMPLE, "--loss", "absolute", *into(server, "fixed"))
    output = save(tmp_path, "earlier")
    assert "would lack" in refusal(EXAMPLE, "--output", output, *into(server, "fixed"))
    assert output.read_text() == "earlier"


def test_a_bad_last_row_or_an_unnamed_replay_leaves_no_learner(server, tmp_path):
    before = rounds_played(server)
    path = save(tmp_path, "y,a\n" + "1,2\n" * 10_000 + "1,oops\n")
    assert "line 10002" in refusal(path, *into(server, "never"))
    replay(EXAMPLE, "--server", server.address)
    assert rounds_played(server) == before
