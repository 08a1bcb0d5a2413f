"""Features by name, classes and fees through a real server: its journal, exports and solves."""

import math
import random

import pytest

from tests.host.recording import Caller

ID = {"learner_id": "model"}


def passengers(first, count):
    """Rows with a number, gaps, a category and a name of their own, and a label for each."""
    rows = {"names": ["age", "sex", "sex"], "categories": ["", "female", "male"]}
    rows |= {"columns": [], "values": [], "row_ends": []}
    labels = []
    for t in range(first, first + count):
        draws = random.Random(t)
        female = draws.random() < 0.5
        rows["columns"] += [0, 1 if female else 2, len(rows["names"])]
        rows["values"] += ["NaN" if t % 7 == 0 else draws.uniform(1, 80), 1, 1]
        rows["row_ends"].append(len(rows["columns"]))
        rows["names"].append("ticket")
        rows["categories"].append(str(t % 150))
        labels.append("lived" if draws.random() < (0.9 if female else 0.1) else "died")
    return rows, labels


def shown(caller):
    learner = caller.must("GetLearner", ID)
    del learner["uid"]
    return learner, caller.must("Decide", ID), caller.must("GetHistory", ID)


def test_a_classifier_by_name_survives_a_kill_and_an_export(durable_server):
    caller = Caller(durable_server)
    spec = {"domain": {"unconstrained": {}}, "named_features": {"intercept": True}}
    caller.must("CreateLearner", ID | {"spec": spec | {"classes": ["died", "lived"]}})
    held, held_labels = passengers(0, 10)
    caller.must("Decide", ID | {"features": held, "hold": True, "ticket": "late"})
    for first in range(10, 610, 100):
        rows, labels = passengers(first, 100)
        losses = {"softmax": {"features": rows, "labels": labels}, "l2": 1e-3}
        caller.must("Reveal", ID | {"losses": losses, "request_id": str(first)})
    before = shown(caller)
    assert before[0]["spec"]["dimension"] == 2 * 256

    caller = Caller(durable_server.restart())
    assert shown(caller) == before
    assert caller.must("Reveal", ID | {"losses": losses, "request_id": "510"})["duplicate"]
    caller.move_out_and_back_in("model")
    assert shown(caller) == before

    late = {"losses": {"softmax": {"labels": held_labels}}, "ticket": "late", "per_round": True}
    assert caller.must("Reveal", ID | late)["costs"] == pytest.approx([math.log(2)] * 10)
    woman = {"names": ["sex", "age"], "categories": ["female", ""], "values": [1, 40]}
    assert caller.must("Decide", ID | {"features": woman})["predictions"][1] > 0.7

    report = caller.must("GetRegret", ID)
    assert report["converged"]
    # The true model pays the entropy of 0.1 a row, and the best in hindsight no more.
    assert report["regret"]["cumulative_loss"] - report["regret"]["lower"] < 610 * 0.33


def test_a_portfolio_keeps_its_fees_through_a_kill(durable_server):
    caller = Caller(durable_server)
    caller.must("CreateLearner", ID | {"spec": {"dimension": 2, "domain": {"simplex": {}}}})
    ratios = {"width": 2, "values": [2, 1, 0.5, 1]}
    losses = {"prediction": {"function": "FUNCTION_LOG_WEALTH", "features": ratios, "fee": 0.03}}
    caller.must("Reveal", ID | {"losses": losses})

    caller = Caller(durable_server.restart())
    report = caller.must("GetRegret", ID)
    equal = report["regret"]["portfolio"]["equal_weights_log_wealth"]
    assert math.exp(equal) == pytest.approx(1.5 * 0.99 * 0.75)
    assert "regret is before fees" in report["note"]
    assert caller.must("GetLearner", ID)["latest_loss"]["fee"] == 0.03


def test_losses_retained_before_an_expert_joined_can_be_imported(server):
    caller = Caller(server)
    caller.must("CreateLearner", ID | {"spec": {"names": ["a", "b"], "domain": {"simplex": {}}}})
    rows = {"function": "FUNCTION_ABSOLUTE", "features": {"values": [1, 2]}, "targets": [3]}
    caller.must("Reveal", ID | {"losses": {"prediction": rows}})
    caller.must("UpdateExperts", ID | {"join": ["c"]})
    before = shown(caller)
    caller.move_out_and_back_in("model")
    assert shown(caller) == before
