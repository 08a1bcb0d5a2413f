"""Replay into a learner that is kept: every row counts once."""

import gzip
import json
import signal
import subprocess
import time

import grpc
import numpy as np
import pytest
from oco import connect
from oco.v1 import requests_pb2 as v1

from tests.replay.helpers import ENVIRONMENT, EXAMPLE, HEDGE, oco, refusal, replay, save, weights
from tests.support.servers import BIN

# The writer id that release 1 gave "a,b / 0,1 / 1,0" with --loss linear.
RELEASE_1_WRITER = "replay-0b11117c4c492b5a"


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
    played = oco("replay", *quiet_day)
    assert "Loss: logistic" in played.stderr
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


def days(first, last):
    rows = (f"2024-01-{day:02},{day % 3},{day % 4},{day % 2}\n" for day in range(first, last + 1))
    return "date,y,a,b\n" + "".join(rows)


def test_a_grown_file_plays_only_its_new_rows(server, tmp_path):
    kept = into(server, "grown")
    replay(save(tmp_path, days(1, 2)), *kept)
    assert "--append to play only the rest" in refusal(save(tmp_path, days(1, 3)), *kept)
    for last in [3, 3, 20, 25]:
        path = save(tmp_path, days(1, last))
        assert replay(path, "--append", *kept)["experts"] == replay(path)["experts"]
    earlier = replay(save(tmp_path, days(1, 20)), "--append", *kept)
    assert int(earlier["regret"]["rounds"]) == 25


def test_a_file_may_grow_after_other_rounds_and_after_an_interruption(server, tmp_path):
    kept = ["--loss", "linear", "--append", *into(server, "mixed")]
    replay(save(tmp_path, "a,b\n5,5\n"), *kept)
    # The server refuses the second request of this file, after 4,096 rows.
    rows = "a,b\n" + "0,1\n" * 5000
    assert "1e+200" in refusal(save(tmp_path, rows + "0,1e200\n"), *kept)
    assert "later rows differ" in refusal(save(tmp_path, rows + "0,1\n"), *kept)
    replay(save(tmp_path, "a,b\n1,0\n"), *kept)
    report = replay(save(tmp_path, "a,b\n1,0\n2,0\n"), *kept)
    assert int(report["regret"]["rounds"]) == 1 + 4096 + 2


def test_overlapping_dates_are_named(server, tmp_path):
    kept = ["--append", *into(server, "window")]
    replay(save(tmp_path, days(1, 3)), *kept)
    window = save(tmp_path, days(3, 5))
    message = refusal(window, *kept)
    assert 'up to "2024-01-03"' in message and 'from "2024-01-03"' in message
    assert int(replay(window, *kept, "--as-is")["regret"]["rounds"]) == 6
    assert int(replay(save(tmp_path, days(6, 7)), *kept)["regret"]["rounds"]) == 8


def test_a_file_that_release_1_played_may_grow(server, tmp_path):
    oco("create", "old", "--domain", "simplex", "--names", "a,b", "--server", server.address)
    request = v1.RevealRequest(learner_id="old", writer_id=RELEASE_1_WRITER, sequence=1)
    request.losses.linear.width = 2
    request.losses.linear.values.extend([0, 1, 1, 0])
    with grpc.insecure_channel(server.address) as channel:
        channel.unary_unary("/oco.v1.LearnerService/Reveal")(request.SerializeToString())
    grown = save(tmp_path, "a,b\n0,1\n1,0\n1,1\n")
    report = replay(grown, "--loss", "linear", "--append", *into(server, "old"))
    assert int(report["regret"]["rounds"]) == 3


def test_the_learners_latest_loss_is_the_default(server, tmp_path):
    at = ["--server", server.address]
    replay(
        save(tmp_path, "y,a\n10,8\n"), "--loss", "pinball", "--quantile", 0.9, *into(server, "q")
    )
    report = replay(save(tmp_path, "y,a\n10,7\n"), "--append", *into(server, "q"))
    assert report["regret"]["cumulative_loss"] == pytest.approx(0.9 * (2 + 3))
    reply = oco("reveal", "q", "--features", 6, "--target", 10, "--json", *at)
    assert json.loads(reply.stdout)["costs"] == pytest.approx([0.9 * 4])
    assert "pinball, quantile 0.9" in oco("show", "q", *at).stdout


def test_an_edit_among_appended_rows_does_not_pass_for_growth(server, tmp_path):
    kept = ["--loss", "linear", "--append", *into(server, "edited")]
    for text in ["0,1\n", "0,1\n2,3\n"]:
        replay(save(tmp_path, "a,b\n" + text), *kept)
    assert "changed there" in refusal(save(tmp_path, "a,b\n0,1\n2,4\n5,6\n"), *kept)
