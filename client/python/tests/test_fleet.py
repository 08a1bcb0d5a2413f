"""A fleet's learners play exactly as each would alone."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oco
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oco import losses
from scipy import sparse

from tests.support.servers import Server

pytestmark = pytest.mark.filterwarnings("error")

RANDOM = np.random.default_rng(0)
KEYS = RANDOM.integers(0, 7, 60)
X = RANDOM.random((60, 4)) * (RANDOM.random((60, 4)) < 0.7)
Y = RANDOM.random(60)
# After the loss (w - y)^2 the weight is y.
COPIER = {"dimension": 1, "algorithm": {"ogd": {"step": 0.5}}}


def teach(fleet, keys, targets, **options):
    return fleet.reveal(keys, losses.squared(np.ones((len(keys), 1)), targets), **options)


@pytest.fixture(params=["whole", "in parts"])
def parts(request, monkeypatch):
    """Also with requests so small that a call needs several."""
    if request.param == "in parts":
        monkeypatch.setattr("oco._fleet._VALUES_PER_REQUEST", 30)


@pytest.mark.usefixtures("parts")
@pytest.mark.parametrize(
    "rounds",
    [
        lambda rows: losses.squared(X[rows], Y[rows]).weighted(Y[rows]),
        lambda rows: losses.absolute(sparse.csr_array(X[rows]), Y[rows]),
        lambda rows: losses.least_squares(X[rows, :2], X[rows, 2:]),
        lambda rows: losses.max_affine(np.stack([X, -X], 1)[rows], np.stack([Y, -Y], 1)[rows]),
    ],
)
def test_each_learner_has_the_bits_of_one_played_alone(client, rounds):
    fleet = client.fleet("users/", "unconstrained", dimension=4)
    result = fleet.reveal(KEYS, rounds(slice(None)))
    assert (result.created, result.failures) == (7, {})
    decided = fleet.decide(KEYS, sparse.csr_array(X), with_weights=True)
    for key in range(7):
        rows = key == KEYS
        alone = client.create(f"alone/{key}", "unconstrained", dimension=4)
        played = alone.reveal(rounds(rows))
        assert_array_equal(result.costs[rows], played.costs)
        if played.predictions.size:
            assert_array_equal(result.predictions[rows], played.predictions)
        assert_array_equal(client.learner(f"users/{key}").weights(), alone.weights())
        assert_array_equal(decided.weights[rows][0], alone.weights())
        assert_allclose(decided.predictions[rows], X[rows] @ alone.weights())


@pytest.mark.parametrize(
    "form", [list, np.array, pd.Series, pd.Categorical, pl.Series, pa.array, iter]
)
@pytest.mark.parametrize("keys", [["7", "8", "7"], [7, 8, 7]])
def test_keys_are_text_or_integers_in_any_container(client, form, keys):
    fleet = client.fleet("u/", "unconstrained", **COPIER)
    result = fleet.reveal(form(keys), losses.squared(np.ones((3, 1)), [1, 2, 3]))
    assert_array_equal(result.predictions, [0, 0, 1])
    assert_array_equal(fleet.decide(["8", "7", "new"]).weights, [[2], [3], [0]])
    assert [info.learner_id for info in client.learners()] == ["u/7", "u/8"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("ab", "a list"),
        (["a"], "1 keys for 2 rows"),
        (["a", None], "row 1 is missing"),
        (["a", ""], "row 1 is missing"),
        ([1.5, 2], "A key must be"),
    ],
)
def test_bad_keys_are_refused_and_change_nothing(client, keys, message):
    with pytest.raises(oco.InvalidArgument, match=message):
        client.fleet("u/", "simplex", dimension=2).reveal(keys, losses.linear(np.eye(2)))
    assert not list(client.learners())


@pytest.mark.usefixtures("parts")
def test_a_bad_row_fails_all_of_its_learner_and_no_other(client):
    fleet = client.fleet("u/", "unconstrained", **COPIER)
    client.create("u/other", "simplex", dimension=1)
    with pytest.warns(UserWarning, match="3 of the learners failed"):
        result = teach(fleet, ["a", "b", "other", "no id", "c", "b"], [1, 2, 3, 4, 5, np.nan])
    assert set(result.failures) == {"b", "other", "no id"}
    assert isinstance(result.failures["b"], oco.InvalidArgument)
    assert_array_equal(result.costs, [1, np.nan, np.nan, np.nan, 25, np.nan])
    assert_array_equal(fleet.decide(["a", "b", "c"]).weights.ravel(), [1, 0, 5])


def test_without_a_spec_the_learners_must_exist(client):
    client.create("u/a", "unconstrained", **COPIER)
    with pytest.warns(UserWarning):
        result = teach(client.fleet("u/"), ["a", "b"], [2, 2])
    assert isinstance(result.failures.pop("b"), oco.NotFound) and not result.failures


@pytest.mark.parametrize("first", [{"a": 4}, {"a": 4, "b": np.nan}])
def test_without_a_spec_a_missing_expert_is_still_asleep(client, first):
    client.create("u/k", "simplex", names=["a", "b"])
    fleet, rows = client.fleet("u/"), [first, {"a": 4, "b": 8}]
    assert_allclose(fleet.decide(["k", "k"], rows).predictions, [4, 6])
    played = fleet.reveal(["k", "k"], losses.linear(rows), simultaneous=True)
    assert_allclose(played.costs, [4, 6])


def test_without_a_spec_text_is_still_a_category_even_after_keys_with_no_learner(client):
    learner = client.create(
        "u/k", "unconstrained", named_features=True, algorithm={"ogd": {"step": 1}}
    )
    with pytest.warns(UserWarning, match="2 of the learners failed"):
        client.fleet("u/").reveal(["absent", "no id", "k"], losses.linear([{"zip": "10"}] * 3))
    assert_array_equal(learner.weights(["zip=10", "zip"]), [-1, 0])


@pytest.mark.usefixtures("parts")
def test_a_ticket_is_charged_to_the_decisions_that_were_held(client):
    fleet = client.fleet("u/", "unconstrained", **COPIER)
    teach(fleet, ["a", "b"], [1, 2])
    held = fleet.decide(["a", "b", "a"], [[1], [10], [100]], hold=True)
    assert_array_equal(held.predictions, [1, 20, 100])
    teach(fleet, ["a", "b"], [5, 5])
    assert fleet.reveal(["b"], losses.absolute(None, [0]), ticket=held.ticket).costs == [20]
    late = fleet.reveal(["a", "a"], losses.absolute(None, [0, 0]), ticket=held.ticket)
    assert_array_equal(late.costs, [1, 100])


@pytest.mark.usefixtures("parts")
def test_frames_are_matched_by_name_and_a_null_is_asleep(client):
    fleet = client.fleet("u/", "simplex", names=["a", "b"], initial=[0.75, 0.25])
    frame = pl.DataFrame({"b": [8, 8, 8], "a": [4, None, 0]})
    assert_allclose(fleet.decide([1, 2, 3], frame).predictions, [5, 8, 2])
    assert_allclose(fleet.reveal([1, 2, 3], losses.squared(frame, [0] * 3)).costs, [25, 64, 4])


def test_keys_whose_index_differs_give_a_warning_and_no_keys_do_nothing(client):
    fleet = client.fleet("u/", "simplex", dimension=2)
    with pytest.warns(UserWarning, match="indexes of keys and"):
        fleet.reveal(pd.Series(["a", "b"])[::-1], losses.linear(pd.DataFrame(np.eye(2))))
    assert fleet.reveal([], losses.linear([])).costs.size == 0


@pytest.mark.usefixtures("parts")
def test_a_request_id_makes_a_repeat_harmless_from_another_handle(client):
    for _ in range(2):
        fleet = client.fleet("u/", "unconstrained", **COPIER)
        assert_array_equal(
            teach(fleet, ["a", "b", "c"], [1, 2, 3], request_id="day").costs, [1, 4, 9]
        )
    assert [info.regret.rounds for info in client.learners()] == [1, 1, 1]


def test_a_request_id_that_would_name_a_ticket_must_be_text(client):
    with pytest.raises(oco.InvalidArgument, match="request_id must be a string"):
        client.fleet("u/", "simplex", dimension=2).decide(["a"], hold=True, request_id=5)


def test_a_part_that_is_refused_after_others_applied_is_reported_by_key(monkeypatch):
    monkeypatch.setattr("oco._fleet._VALUES_PER_REQUEST", 10)
    with Server("--max-request-bytes=1000") as server, oco.connect(server.address) as client:
        fleet = client.fleet("u/", "unconstrained", **COPIER)
        with pytest.warns(UserWarning, match="max-request-bytes"):
            result = teach(fleet, ["a", *["big"] * 200, "c"], np.ones(202))
        assert list(result.failures) == ["big"]
        assert [info.learner_id for info in client.learners()] == ["u/a", "u/c"]


def test_threads_that_share_a_fleet_count_once_through_kills(durable_server):
    with oco.connect(durable_server.address) as client, ThreadPoolExecutor(3) as pool:
        fleet = client.fleet("u/", "unconstrained", **COPIER)
        calls = [pool.submit(teach, fleet, range(50), np.ones(50)) for _ in range(60)]
        for index, call in enumerate(calls):
            assert not call.result().failures
            if index in (10, 30):
                durable_server.restart()
        assert [info.regret.rounds for info in client.learners()] == [60] * 50


def test_every_row_is_nan_when_every_learner_fails(client):
    client.create("lone/a", {"simplex": {"floor": 0.1}}, dimension=2)
    fleet = client.fleet("lone/", {"simplex": {"floor": 0}}, dimension=2)
    with pytest.warns(UserWarning, match="spec.domain differs"):
        result = fleet.reveal(["a", "a"], oco.losses.squared(np.eye(2), [1, 1]))
    assert np.isnan(result.predictions).tolist() == [True, True]
