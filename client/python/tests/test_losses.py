"""Each loss costs what its formula says, worked out by hand at w = (1/4, 3/4)."""

import re
from math import exp, log

import numpy as np
import oco
import pytest
from numpy.testing import assert_allclose
from oco import losses

X = [4, 8]  # so that the prediction is 7


@pytest.mark.parametrize(
    ("loss", "cost"),
    [
        (losses.linear(X), 7),
        (losses.squared(X, 10), 9),
        (losses.absolute(X, 10), 3),
        (losses.percentage(X, 10), 0.3),
        (losses.pinball(X, 10, 0.9), 2.7),
        (losses.huber(X, 10, 2), 4),
        (losses.logistic(X, True), log(1 + exp(-7))),
        (losses.logistic(X, 0), log(1 + exp(7))),
        (losses.hinge(X, -1), 8),
        (losses.log_wealth([0.5, 1.5]), -log(1.25)),
        (losses.oracle(5, X), 5),
        (losses.quadratic(X, hessians=[[32, 0], [0, 0]], curvatures=16, constants=2), 15),
        (losses.max_affine([X, [0, 4]], [0, 5]), 8),
        (losses.kl([0.5, 0.5], [2]), 2 * (0.25 * log(0.5) + 0.75 * log(1.5))),
        (losses.least_squares([4], [0, 1]), 5),
        (losses.linear(X).regularized(l1=1, l2=16).weighted(2), 26),
    ],
)
def test_cost_follows_the_formula(client, loss, cost):
    learner = client.create("m", "simplex", dimension=2, initial=[0.25, 0.75], algorithm="ogd")
    assert_allclose(learner.reveal(loss).costs, [cost])


def test_several_outputs_come_back_as_a_row_per_round(client):
    learner = client.create("m", "unconstrained", dimension=2, initial=[1, 2])
    played = learner.reveal(losses.least_squares([[1], [3]], np.zeros((2, 2))), simultaneous=True)
    assert_allclose(played.predictions, [[1, 2], [3, 6]])


def test_labels_of_both_conventions_at_once_are_refused():
    with pytest.raises(oco.InvalidArgument, match="both 0 and -1"):
        losses.logistic(np.eye(3), [-1, 0, 1])


@pytest.mark.parametrize(
    ("loss", "costs"),
    [(losses.squared, [0, 0, 4]), (losses.percentage, [0, 0, 2 / 3])],
)
def test_the_advice_for_a_missing_outcome_settles_a_ticket(client, loss, costs):
    learner = client.create("m", "simplex", dimension=2)
    learner.decide([[0, 2], [2, 4], [4, 6]], hold="day")
    targets = np.array([1, np.nan, 3])
    with pytest.raises(oco.InvalidArgument, match="row 1") as caught:
        learner.reveal(loss(None, targets), ticket="day")
    (advice,) = re.findall(r"as in (.*)\.$", str(caught.value))
    advised = eval(advice, {"losses": loss(None, targets), "targets": targets, "np": np})
    assert_allclose(learner.reveal(advised, ticket="day").costs, costs)
    assert learner.tickets() == []


def test_a_round_of_no_weight_needs_no_label_and_no_outputs(client):
    learner = client.create("m", "unconstrained", dimension=2)
    labelled = losses.logistic(np.eye(2), [None, True]).weighted([0, 1])
    assert_allclose(learner.reveal(labelled).costs, [0, log(2)])
    outputs = losses.least_squares([[1], [0]], [[np.nan, 1], [3, 4]]).weighted([0, 1])
    assert_allclose(learner.reveal(outputs).costs, [0, 25])


def test_a_bare_array_is_not_taken_for_losses(client):
    with pytest.raises(oco.InvalidArgument, match=r"oco\.losses\.squared"):
        client.create("m", "simplex", dimension=2).reveal(np.eye(2))
