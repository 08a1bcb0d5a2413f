"""What `oco replay` assumes, computes and writes."""

import gzip
import json
import math
import os
import pty
import subprocess

import numpy as np
import pytest

from tests.replay.helpers import (
    ENVIRONMENT,
    EXAMPLE,
    HEDGE,
    mean_loss,
    oco,
    refusal,
    replay,
    rounds_of,
    save,
    weights,
)
from tests.support.servers import BIN

OGD = ["--algorithm", "ogd", "--step", "0.1"]


def test_a_forecast_file_needs_no_option_and_its_defaults_are_announced():
    process = oco("replay", EXAMPLE)
    for said in [
        "Target: target.",
        "Columns used: seasonal, weather, trend, analyst.",
        "Left out: date",
        "Rows: 365. Loss: squared. Domain: simplex.",
    ]:
        assert said in process.stderr
    for shown in ["mean loss", "regret", "guarantee", "analyst"]:
        assert shown in process.stdout


def test_one_round_of_hedge_matches_the_hand_calculation(tmp_path):
    report = replay(save(tmp_path, "a,b\n0,1\n"), "--loss", "linear", *HEDGE)
    assert report["regret"]["cumulative_loss"] == 0.5
    assert weights(report) == pytest.approx([0.731059, 0.268941], abs=1e-6)


def test_gzip_on_standard_input_gives_the_plain_files_result():
    assert replay("-", stdin=gzip.compress(EXAMPLE.read_bytes())) == replay(EXAMPLE)


def test_a_server_with_small_limits_gives_the_same_result():
    assert replay(EXAMPLE, OCO_MAX_ROWS="10") == replay(EXAMPLE)


def test_an_empty_cell_is_a_sleeping_expert_on_a_simplex_and_an_error_on_a_ball(tmp_path):
    path = save(tmp_path, "y,a,b\n1,NA,4\n1,2,2\n")
    report = replay(path)
    assert report["regret"]["cumulative_loss"] == pytest.approx(9 + 1)
    assert [expert["rounds"] for expert in report["experts"]] == [1, 2]
    assert 'line 2, column 2 ("a")' in refusal(path, "--domain", "ball:5")


@pytest.mark.parametrize(
    "text",
    [
        "1 1:2\n-1 1:1 2:3\n",
        "1 0:2\n0 0:1 1:3\n",
        "2 1:2\n1 1:1 2:3\n",
        "a,b,label\n2,0,1\n1,3,0\n",
    ],
)
def test_any_two_labels_are_played_as_minus_one_and_one(tmp_path, text):
    # The first round costs ln 2 and moves the first weight to 0.1 * 2 / 2.
    report = replay(save(tmp_path, text), "--loss", "logistic", *OGD)
    assert report["regret"]["cumulative_loss"] == pytest.approx(
        math.log(2) + math.log(1 + math.exp(0.1))
    )


def test_a_third_label_is_refused_with_its_line(tmp_path):
    assert "3 (line 3)" in refusal(save(tmp_path, "1 1:1\n2 1:1\n3 1:1\n"), "--loss", "hinge")


@pytest.mark.parametrize("text", ["y,x\n5,0\n5,0\n", "5 1:0\n5 1:0\n", "5 1:1\n5\n"])
def test_there_is_an_intercept_only_on_request(tmp_path, text):
    arguments = [save(tmp_path, text), "--domain", "unconstrained", *OGD]
    assert float(rounds_of(*arguments)[1]["prediction"]) == 0
    assert float(rounds_of(*arguments, "--intercept")[1]["prediction"]) == pytest.approx(1)


def test_a_spec_with_names_is_matched_by_name(tmp_path):
    path = save(tmp_path, "B,a\n1,0\n")
    spec = json.dumps({"names": ["a", "b"]})
    report = replay(path, "--loss", "linear", "--spec", spec, *HEDGE)
    assert weights(report) == pytest.approx([0.731059, 0.268941], abs=1e-6)
    assert "needs dimension 2" in refusal(path, "--loss", "linear", "--spec", '{"dimension": 3}')


def test_prices_are_refused_as_ratios_and_converted_on_request(tmp_path):
    path = save(tmp_path, "cash,stock\n100,100\n100,200\n100,100\n")
    message = refusal(path, "--loss", "log-wealth")
    assert "look like prices" in message and "--prices" in message
    report = replay(path, "--loss", "log-wealth", "--prices")
    regret = report["regret"]
    assert report["best_decision"] == pytest.approx([0.5, 0.5], abs=1e-2)
    assert math.exp(regret["lower"] - regret["cumulative_loss"]) == pytest.approx(1.125)
    assert int(replay(path, "--loss", "log-wealth", "--ratios")["regret"]["rounds"]) == 3


def test_prices_that_start_at_one_and_returns_are_told_from_ratios(tmp_path):
    ratios = np.random.default_rng(1).normal(1, 0.02, (300, 3))

    def saved(rows):
        np.savetxt(tmp_path / "market.csv", rows, delimiter=",", header="a,b,c")
        return [tmp_path / "market.csv", "--loss", "log-wealth"]

    assert int(replay(*saved(ratios))["regret"]["rounds"]) == 300
    assert "--prices" in refusal(*saved(ratios.cumprod(axis=0)))
    assert "add 1 to returns" in refusal(*saved(ratios - 1))


@pytest.mark.parametrize(("block", "delay"), [(1, 0), (1, 3), (24, 0), (10, 15), (1, 1000)])
def test_a_backtest_learns_only_from_outcomes_that_were_known(block, delay):
    table = np.loadtxt(EXAMPLE, delimiter=",", skiprows=1, usecols=range(1, 6))
    targets, forecasts = table[:, 0], table[:, 1:]
    gradients, expected = [], []
    for start in range(0, len(table), block):
        known = gradients[: max(len(gradients) - math.ceil(delay / block), 0)]
        total = sum(known, np.zeros(4))
        mix = np.exp(-0.01 * (total - total.min()))
        rows = forecasts[start : start + block]
        predictions = rows @ (mix / mix.sum())
        gradients.append(2 * (predictions - targets[start : start + block]) @ rows / len(rows))
        expected.extend(predictions)

    rounds = rounds_of(
        EXAMPLE, "--algorithm", "hedge", "--step", 0.01, "--block", block, "--delay", delay
    )
    assert [float(row["prediction"]) for row in rounds] == pytest.approx(expected, rel=1e-7)


def test_a_delay_keeps_sleeping_experts_asleep(tmp_path):
    rounds = rounds_of(save(tmp_path, "y,a,b\n0,,4\n0,2,\n0,1,1\n"), "--delay", 1)
    assert [float(row["prediction"]) for row in rounds] == pytest.approx([4, 2, 1])


def test_the_output_adds_up_to_the_report(tmp_path):
    rounds = rounds_of(EXAMPLE)
    first = EXAMPLE.read_text().splitlines()[1].split(",")
    assert list(rounds[0])[:6] == [
        *["round", "date", "target", "prediction", "loss"],
        "weight_seasonal",
    ]
    assert (rounds[0]["round"], rounds[0]["date"]) == ("1", first[0])
    assert float(rounds[0]["prediction"]) == pytest.approx(np.mean(np.array(first[2:], float)))
    losses = [(float(row["prediction"]) - float(row["target"])) ** 2 for row in rounds]
    assert np.mean(losses) == pytest.approx(mean_loss(replay(EXAMPLE)))


def test_names_and_labels_in_the_output_stay_text(tmp_path):
    path = save(tmp_path, 'id,y,=A1,"b,=B1"\n=1+1,1,2,3\n@x,1,2,3\n')
    rounds = rounds_of(path)
    assert [row["id"] for row in rounds] == ["'=1+1", "'@x"]
    assert list(rounds[0])[-2:] == ["weight_=A1", "weight_b,=B1"]


def test_a_failed_replay_harms_no_file(tmp_path):
    path = save(tmp_path, "y,a\n1,2\n1,1e200\n")
    output = save(tmp_path, "earlier", "rounds.csv")
    assert "lines 2 to 3" in refusal(path, "--output", output)
    assert "must not replace" in refusal(path, "--report", path)
    assert (output.read_text(), path.read_text()) == ("earlier", "y,a\n1,2\n1,1e200\n")
    assert len(list(tmp_path.iterdir())) == 2


def test_a_skipped_solve_leaves_a_wider_interval_and_says_so():
    solved, skipped = replay(EXAMPLE), replay(EXAMPLE, "--solve-seconds", 0)
    assert solved["converged"] and not skipped["converged"]
    assert "--solve-seconds" in skipped["note"]
    assert skipped["regret"]["lower"] < solved["regret"]["lower"] < skipped["regret"]["upper"]


def test_a_large_file_is_solved_only_on_request(tmp_path):
    path = save(tmp_path, "1 1:1\n-1 1:1\n" * 125_001)
    assert "more than 250000 rows" in replay(path)["note"]
    assert replay(path, "--solve-seconds", 60)["best_decision"] == pytest.approx([0], abs=1e-2)


def test_a_file_of_millions_of_features_gets_its_report(tmp_path):
    report = replay(save(tmp_path, "1 1:1\n-1 4000000:1\n"), "--solve-seconds", 1)
    assert mean_loss(report) == pytest.approx(math.log(2))


def test_long_work_shows_a_bar_on_a_terminal_only(tmp_path):
    path = save(tmp_path, "a,b\n" + "0,1\n" * 200_000)
    ours, theirs = pty.openpty()
    command = [BIN / "oco", "replay", path, "--loss", "linear", "--delay", "1"]
    with subprocess.Popen(command, stderr=theirs, env=ENVIRONMENT) as process:
        os.close(theirs)
        shown = b""
        while b"%" not in shown:
            shown += os.read(ours, 1024)  # fails if the program ends first
        process.terminate()
    os.close(ours)
    assert b"ing [" in shown
    assert "\r" not in oco("replay", path, "--loss", "linear").stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--block", 0], "--block"),
        (["--delay", -1], "--delay"),
        (["--solve-seconds", -1], "--solve-seconds"),
        (["--prices", "--loss", "squared"], "only with --loss log-wealth"),
        (["--append"], "--learner"),
        (["--target", "price"], "the columns are date, target, seasonal"),
        (["--loss", "linear", "--target", "target"], "takes no --target"),
        (["--delimiter", "colon"], "comma, semicolon"),
        (["--output", "/no/such/folder/out.csv"], "cannot write"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, cause):
    assert cause in refusal(EXAMPLE, *options)
