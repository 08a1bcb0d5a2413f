"""Any replica serves any learner."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oco
import pytest
from oco import losses

from tests.deploy.cluster import oco_command, wait_until
from tests.deploy.relay import Relay
from tests.support.servers import BIN, Server

HEDGE = {"dimension": 2, "algorithm": {"hedge": {"step": 1}}}
# Hedge's first weight once the second expert has lost 1 more than the first: 1 / (1 + 1/e).
AFTER_ONE = 0.7310585786300049


@pytest.fixture
def replicas(database):
    with Server("--postgres", database) as first, Server("--postgres", database) as second:
        yield first, second


@pytest.fixture
def clients(replicas):
    with oco.connect(replicas[0].address) as first, oco.connect(replicas[1].address) as second:
        yield first, second


@pytest.fixture
def handles(clients):
    """One learner, as each replica serves it."""
    return clients[0].create("blend", "simplex", **HEDGE), clients[1].learner("blend")


def test_reads_are_never_stale(clients, handles):
    for played in range(1, 31):
        writer, reader = played % 2, 1 - played % 2
        reply = handles[writer].reveal(losses.linear([0, 1 / played]))
        assert reply.first_round == played
        # One read a round, since the first would bring the replica up to date for the others.
        if played % 3 == 0:
            assert handles[reader].weights().tolist() == reply.next.weights.tolist()
        elif played % 3 == 1:
            assert handles[reader].info().regret == reply.regret
        else:
            assert [listed.regret.rounds for listed in clients[reader].learners()] == [played]


def test_a_retry_at_another_replica_counts_once(handles):
    first = handles[0].reveal(losses.linear([0, 1]), request_id="monday")
    again = handles[1].reveal(losses.linear([0, 1]), request_id="monday")
    assert (first.duplicate, again.duplicate) == (False, True)
    assert again.costs.tolist() == [0.5]
    assert again.regret.rounds == 1


def test_a_stale_replica_does_not_refuse_the_right_round(handles):
    handles[0].reveal(losses.linear([0, 1]))
    assert handles[1].reveal(losses.linear([0, 1]), expected_round=2).first_round == 2
    with pytest.raises(oco.Aborted):
        handles[0].reveal(losses.linear([0, 1]), expected_round=2)


def test_writers_that_race_through_two_replicas_all_count_once(clients, handles):
    def write(writer):
        learner = clients[writer % 2].learner("blend")
        return [learner.reveal(losses.linear([0, 1])).first_round for _ in range(50)]

    with ThreadPoolExecutor(6) as pool:
        rounds = [played for share in pool.map(write, range(6)) for played in share]
    assert sorted(rounds) == list(range(1, 301))


def test_recreating_a_learner_cannot_revive_a_replicas_old_copy(clients, handles):
    handles[1].reveal(losses.linear([1, 0]))
    clients[0].delete("blend")
    # The same position as the old copy's, so that only the uid tells them apart.
    clients[0].create("blend", "simplex", **HEDGE).reveal(losses.linear([0, 1]))
    with pytest.raises(oco.NotFound):
        handles[1].reveal(losses.linear([1, 0]))
    assert clients[1].learner("blend").weights()[0] == pytest.approx(AFTER_ONE)


def test_a_ticket_is_settled_once_at_any_replica(handles):
    handles[0].decide(hold="monday")
    handles[0].reveal(losses.linear([0, 1]))
    assert [ticket.name for ticket in handles[1].tickets()] == ["monday"]
    assert handles[1].reveal(losses.linear([0, 1]), ticket="monday").costs.tolist() == [0.5]
    with pytest.raises(oco.FailedPrecondition):
        handles[0].reveal(losses.linear([0, 1]), ticket="monday")


def test_a_watcher_sees_rounds_played_at_another_replica(handles):
    points = handles[1].watch()
    assert next(points).regret.rounds == 0
    handles[0].reveal(losses.linear([0, 1]))
    assert next(points).weights[0] == pytest.approx(AFTER_ONE)
    handles[0].delete()
    with pytest.raises(oco.NotFound):
        next(points)


def test_a_solve_reads_the_losses_of_every_replica(handles):
    handles[0].reveal(losses.log_wealth([1, 2]))
    handles[1].reveal(losses.log_wealth([1, 0.5]))
    for handle in handles:
        report = handle.regret()
        best_loss = report.regret.cumulative_loss - report.regret.lower
        assert np.exp(-best_loss) == pytest.approx(1.125, abs=1e-5)


def test_an_import_at_one_replica_is_whole_at_another(clients, handles, tmp_path):
    handles[0].reveal(losses.log_wealth([[1, 2], [1, 0.5]]))
    handles[1].export(tmp_path / "blend.oco")
    clients[0].import_learner("twin", tmp_path / "blend.oco")
    assert clients[1].learner("twin").regret().best_decision == pytest.approx([0.5, 0.5], abs=0.01)


@pytest.mark.parametrize("when", ["after_commit", "before_commit"])
def test_a_commit_whose_outcome_was_never_heard_counts_once(postgres, database, when):
    with Relay(postgres.port) as relay:
        relayed = database.replace(f":{postgres.port}/", f":{relay.port}/")
        with Server("--postgres", relayed) as replica, oco.connect(replica.address) as client:
            learner = client.create("blend", "simplex", **HEDGE)
            relay.cut_at(b"unheard", when)
            reply = learner.reveal(losses.linear([0, 1]), request_id="unheard")
            assert relay.sprung.is_set()
            relay.release()
            assert relay.answered.wait(60)
            assert reply.first_round == 1
            assert learner.info().regret.rounds == 1
            assert learner.weights()[0] == pytest.approx(AFTER_ONE)


def test_health_and_calls_follow_the_database(postgres, replicas, handles):
    address = replicas[0].address

    def is_healthy():
        return oco_command("health", "--server", address).returncode == 0

    postgres.crash()
    try:
        wait_until(lambda: not is_healthy(), "the replica is unhealthy")
        refused = oco_command("show", "blend", "--server", address, "--retry-for", "0")
        assert "PostgreSQL is unavailable" in refused.stderr
    finally:
        postgres.start()
    wait_until(is_healthy, "the replica is healthy")
    assert handles[0].reveal(losses.linear([0, 1])).first_round == 1
    assert postgres.password not in replicas[0].log() + refused.stderr


def test_a_client_carries_on_after_its_store_moves_to_postgres(database, tmp_path, server):
    ratios = np.random.default_rng(1).uniform(0.5, 1.5, (60_000, 4))
    copy = [BIN / "oco-server", "--data-dir", tmp_path, "--copy-to-postgres", database]

    with Server(data_dir=tmp_path) as moving, oco.connect(moving.address) as client:
        learner = client.create("fund", "simplex", dimension=4)
        learner.reveal(losses.log_wealth(ratios[:-10]))
        learner.decide(hold="monday")
        assert "in use" in subprocess.run(copy, capture_output=True, text=True).stderr
        moving.stop()
        assert "copied 1 " in subprocess.check_output(copy, text=True)
        assert "copied 0 " in subprocess.check_output(copy, text=True)
        moving.flags = ["--postgres", database]
        moving.start()
        assert [ticket.name for ticket in learner.tickets()] == ["monday"]
        learner.drop_ticket("monday")
        moved = learner.reveal(losses.log_wealth(ratios[-10:]))
        report = learner.regret()

    with oco.connect(server.address) as client:
        twin = client.create("fund", "simplex", dimension=4)
        stayed = twin.reveal(losses.log_wealth(ratios))
        assert moved.next.weights.tolist() == stayed.next.weights.tolist()
        assert report.converged
        assert report.regret.lower == pytest.approx(twin.regret().regret.lower, abs=1e-3)
