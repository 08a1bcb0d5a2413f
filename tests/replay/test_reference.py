"""Replays of public data give the figures of outside references."""

import json
import math

import pytest

from tests.replay.helpers import mean_loss, oco, replay, weights

LOSSES = {
    "squared": ["--loss", "squared"],
    "absolute": ["--loss", "absolute"],
    "pinball_0.9": ["--loss", "pinball", "--quantile", "0.9"],
}


@pytest.fixture
def reference(public_data):
    return json.loads((public_data / "reference.json").read_text())


def test_hedge_on_nyse_ends_with_the_published_wealth(public_data):
    spec = '{"algorithm": {"hedge": {"step": {"constant": 0.05}}}}'
    arguments = [public_data / "nyse_o.csv", "--loss", "log-wealth", "--spec", spec]
    regret = replay(*arguments)["regret"]
    assert math.exp(-regret["cumulative_loss"]) == pytest.approx(27.095, abs=5e-4)
    best = math.exp(regret["lower"] - regret["cumulative_loss"])
    assert best == pytest.approx(250.597, abs=0.002)
    lines = [line.split() for line in oco("replay", *arguments).stdout.splitlines()]
    assert float(next(line[1] for line in lines if line[0] == "wealth")) == pytest.approx(
        27.095, abs=5e-4
    )


def test_the_default_classifier_on_a1a_is_near_vowpal_wabbit(public_data):
    report = replay(public_data / "a1a.t", "--loss", "logistic")
    assert int(report["regret"]["rounds"]) == 30956
    assert mean_loss(report) <= 0.335


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("rule", ["hedge", "ml_poly", "boa"])
@pytest.mark.parametrize(
    ("name", "gaps"),
    [
        ("electric_load.csv", False),
        ("electric_load.csv", True),
        ("pollsters.csv", False),
        ("pollsters.csv", True),
        ("electricity_price_de.csv", False),
    ],
)
def test_expert_rules_match_opera(public_data, reference, name, gaps, rule, loss):
    figures = reference["forecasts"][name][loss]
    if gaps:
        figures = figures["with_gaps"]
        name = figures["file"]
    expected = figures[rule]
    step = ["--step", expected["eta"]] if rule == "hedge" else []
    report = replay(
        public_data / name, *LOSSES[loss], "--algorithm", rule, *step, "--solve-seconds", 0
    )
    assert mean_loss(report) == pytest.approx(expected["mean_loss"], rel=1e-6)
    assert weights(report) == pytest.approx(expected["final_weights"], abs=1e-6)
