"""Batching, pipelining and retries: every round is applied once, in order."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oco
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oco import losses
from scipy import sparse

ONE = losses.linear([0, 1])
RANDOM = np.random.default_rng(0)
FEATURES = RANDOM.random((40_000, 4)) * (RANDOM.random((40_000, 4)) < 0.8)
TARGETS = RANDOM.random(40_000)


def pair(client, name="m"):
    return client.create(name, "simplex", dimension=2)


@pytest.mark.parametrize(
    "rounds",
    [
        losses.squared(FEATURES, TARGETS).weighted(TARGETS),
        losses.absolute(sparse.csr_array(FEATURES), TARGETS),
        losses.linear(np.where(FEATURES * [0, 1, 1, 1] > 0.9, np.nan, FEATURES)),
        losses.max_affine(FEATURES.reshape(-1, 2, 4), TARGETS),
    ],
)
def test_data_cut_into_requests_plays_as_one_request_does(client, rounds):
    cut = client.create("cut", "simplex", dimension=4)
    whole = client.create("whole", "simplex", dimension=4)
    actual = client.learner("cut", writer="w").reveal(
        rounds, per_round_weights=True, expected_round=1
    )
    expected = whole.reveal(rounds, per_round_weights=True, request_id="one")
    assert client.learner(cut.id, writer="w").info().writer.sequence > 2
    assert (actual.first_round, actual.regret) == (1, expected.regret)
    assert_array_equal(actual.costs, expected.costs)
    assert_array_equal(actual.played_weights, expected.played_weights)
    assert_array_equal(actual.next.weights, expected.next.weights)


def test_simultaneous_rounds_are_never_cut(client):
    learner = client.create("m", "simplex", dimension=4)
    played = learner.reveal(losses.linear(FEATURES), simultaneous=True)
    assert_allclose(played.costs, FEATURES.mean(axis=1))


def test_a_late_refusal_says_how_many_rounds_stay(client):
    learner = client.create("m", "simplex", dimension=4)
    with pytest.raises(oco.InvalidArgument, match="stay applied") as caught:
        learner.reveal(losses.percentage(FEATURES, np.append(TARGETS[:-1], 0)))
    applied = caught.value.rounds_applied
    assert 0 < applied < len(TARGETS)
    assert learner.reveal(losses.linear(FEATURES[0])).first_round == applied + 1


def test_a_wrong_expected_round_is_aborted(client):
    with pytest.raises(oco.Aborted):
        pair(client).reveal(ONE, expected_round=2)


def test_a_request_id_makes_a_repeat_harmless(client):
    assert not pair(client).reveal(ONE, request_id="r").duplicate
    again = client.learner("m").reveal(ONE, request_id="r")
    assert (again.duplicate, again.regret.rounds, again.costs[0]) == (True, 1, 0.5)


def test_an_error_in_the_callers_batches_comes_after_the_earlier_replies(client):
    def batches():
        yield from [ONE, ONE]
        raise KeyError("mine")

    rounds = []
    with pytest.raises(KeyError, match="mine"):
        for played in pair(client).play(batches()):
            rounds.append(played.first_round)
    assert rounds == [1, 2]


def test_leaving_a_pipeline_early_loses_no_later_round(client):
    learner = pair(client)
    next(learner.play([ONE] * 10))
    assert learner.reveal(losses.linear([100, 100])).regret.cumulative_loss > 100


def test_threads_may_share_a_handle(client):
    learner = pair(client)
    with ThreadPoolExecutor(6) as pool:
        rounds = pool.map(lambda _: learner.reveal(ONE).first_round, range(600))
    assert sorted(rounds) == list(range(1, 601))


def test_a_writer_that_the_server_has_forgotten_carries_on(client):
    learner = pair(client)
    learner.reveal(ONE)
    for _ in range(4100):
        client.learner("m").reveal(ONE)
    assert [played.first_round for played in learner.play([ONE] * 2)] == [4102, 4103]


def test_a_named_writer_resumes_and_a_rival_is_told(client):
    pair(client)
    first, rival = client.learner("m", writer="job"), client.learner("m", writer="job")
    first.reveal(losses.linear(np.eye(2)))
    with pytest.raises(oco.FailedPrecondition, match="Another process"):
        rival.reveal(losses.linear(np.eye(2)))
    resumed = client.learner("m", writer="job")
    assert resumed.info().writer == oco.WriterRecord(sequence=1, rounds=2)
    assert resumed.reveal(ONE).first_round == 3


@pytest.mark.parametrize(
    "nothing",
    [
        losses.linear(np.eye(2)[2:]),
        losses.linear([]),
        losses.linear(sparse.csr_array(np.eye(2))[2:]),
        losses.squared({"a": [], "b": []}, []).weighted([]),
        losses.logistic(pd.DataFrame(np.eye(2))[2:], []),
        losses.max_affine(np.empty((0, 3, 2))),
        losses.quadratic(np.empty((0, 2)), hessians=np.empty((0, 2, 2))),
    ],
)
def test_a_job_with_nothing_new_does_nothing(client, nothing):
    client.create("m", "simplex", names=["a", "b"])
    job = client.learner("m", writer="job")
    before = job.reveal(ONE)
    played = job.reveal(nothing)
    assert (played.first_round, played.costs.size, played.regret) == (2, 0, before.regret)
    assert_array_equal(played.next.weights, before.next.weights)
    assert job.info().writer == oco.WriterRecord(sequence=1, rounds=1)
    assert [p.costs.size for p in job.play([nothing, ONE, nothing, nothing, ONE])] == [
        0,
        1,
        0,
        0,
        1,
    ]


def test_no_rounds_neither_settle_a_ticket_nor_pass_a_wrong_expected_round(client):
    learner = pair(client)
    with pytest.raises(oco.InvalidArgument, match="drop_ticket"):
        learner.reveal(losses.linear([]), ticket=learner.decide(hold=True).ticket)
    with pytest.raises(oco.Aborted):
        learner.reveal(losses.linear([]), expected_round=2)


def test_a_pipeline_through_kills_equals_an_uninterrupted_run(client, durable_server):
    batches = [losses.squared(FEATURES[i::20], TARGETS[i::20]) for i in range(20)]
    expected = list(client.create("m", "simplex", dimension=4).play(batches))
    with oco.connect(durable_server.address) as other:
        learner = other.create("m", "simplex", dimension=4)
        for index, played in enumerate(learner.play(batches)):
            assert_array_equal(played.costs, expected[index].costs)
            if index in (2, 9):
                durable_server.restart()
        assert learner.info().regret == expected[-1].regret


def test_a_call_and_a_watch_wait_out_an_outage(durable_server):
    with oco.connect(durable_server.address) as client:
        learner = pair(client)
        points = learner.watch()
        assert next(points).regret.rounds == 0
        durable_server.stop()
        threading.Timer(0.3, durable_server.start).start()
        assert learner.reveal(ONE).first_round == 1
        assert next(points).regret.rounds == 1


def test_a_long_outage_names_the_address_and_the_option(server):
    with oco.connect(server.address, timeout=0.5) as client:
        learner = pair(client)
        server.kill()
        with pytest.raises(oco.Unavailable, match=f"{server.address}.*timeout="):
            learner.reveal(ONE)
