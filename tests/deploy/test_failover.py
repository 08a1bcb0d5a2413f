"""Three replicas behind HAProxy, with the shipped configuration, lose and double nothing."""

import itertools
import json
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import oco
import pytest
from oco import losses

from tests.deploy.cluster import Postgres, Proxy, oco_command, wait_until
from tests.support.servers import Server

LEARNERS = 12
EXPERTS = 8
ROUNDS_PER_BATCH = 5


def batch(learner, number):
    """Linear losses go to the journal, and absolute ones are kept for the hindsight solve."""
    rows = np.random.default_rng([learner, number]).random((ROUNDS_PER_BATCH, EXPERTS))
    return losses.absolute(rows, rows.mean(axis=1)) if learner % 2 else losses.linear(rows)


def create(client, learner):
    return client.create(f"learner-{learner}", "simplex", dimension=EXPERTS)


class Streams:
    """A pipelined stream per learner, which runs until the `with` block ends."""

    def __init__(self, client):
        self.learners = [create(client, learner) for learner in range(LEARNERS)]
        self.replies = [[] for _ in self.learners]
        self._done = threading.Event()
        self._pool = ThreadPoolExecutor(LEARNERS)

    def __enter__(self):
        self._running = [self._pool.submit(self._play, learner) for learner in range(LEARNERS)]
        return self

    def __exit__(self, *_):
        self._done.set()
        for stream in self._running:
            stream.result()

    def await_progress(self):
        """Waits for more replies on every stream than can have been on their way."""
        goals = [len(replies) + 10 for replies in self.replies]

        def reached():
            for stream in self._running:
                if stream.done():
                    stream.result()
            return all(len(got) >= goal for got, goal in zip(self.replies, goals, strict=True))

        wait_until(reached, "every stream moves")

    def _play(self, learner):
        numbers = itertools.takewhile(lambda _: not self._done.wait(0.02), itertools.count())
        batches = (batch(learner, number) for number in numbers)
        for reply in self.learners[learner].play(batches):
            self.replies[learner].append(reply)


@pytest.fixture
def replicas(database, access):
    with ExitStack() as stack:
        flags = ["--postgres", database, *access.server_flags]
        yield [stack.enter_context(Server(*flags)) for _ in range(3)]


@pytest.fixture
def proxy(replicas, access):
    with Proxy(replicas, access) as running:
        yield running


@pytest.fixture
def client(proxy, access):
    with oco.connect(proxy.address, tls=oco.Tls(access.certificate), token=access.token) as opened:
        yield opened


def test_learners_equal_a_single_servers_after_kills_a_freeze_and_a_database_crash(
    postgres, replicas, proxy, client, server
):
    with Streams(client) as streams:
        streams.await_progress()
        for index, replica in enumerate(replicas):
            replica.kill()
            streams.await_progress()
            replica.start()
            wait_until(lambda index=index: proxy.is_up(index), "HAProxy takes the replica back")

        streams.await_progress()
        replicas[0].process.send_signal(signal.SIGSTOP)
        wait_until(lambda: not proxy.is_up(0), "HAProxy gives up on the frozen replica")
        streams.await_progress()
        replicas[0].process.send_signal(signal.SIGCONT)
        # With the others gone, every learner meets the thawed replica's stale cache.
        for replica in replicas[1:]:
            replica.kill()
        streams.await_progress()
        for replica in replicas[1:]:
            replica.start()

        postgres.crash()
        postgres.start()
        streams.await_progress()

    with oco.connect(server.address) as single:
        for index, replies in enumerate(streams.replies):
            twin = create(single, index)
            expected = list(twin.play(batch(index, number) for number in range(len(replies))))
            assert [(reply.first_round, reply.costs.tolist()) for reply in replies] == [
                (reply.first_round, reply.costs.tolist()) for reply in expected
            ]
            learner = streams.learners[index]
            assert learner.info().regret == twin.info().regret
            assert learner.weights().tolist() == twin.weights().tolist()
            assert learner.regret().regret.lower == pytest.approx(
                twin.regret().regret.lower, abs=1e-4
            )


def test_the_command_line_plays_on_when_its_replica_dies(replicas, proxy, access, client):
    game = ["simulate", "punish-the-favourite", "--rounds", "1500", "--json"]
    through_proxy = ["--learner", "game", "--server", proxy.address, *access.client_flags]
    with ThreadPoolExecutor(1) as pool:
        playing = pool.submit(oco_command, *game, *through_proxy)
        wait_until(lambda: any(each.regret.rounds for each in client.learners()), "it plays")
        for replica in replicas:
            replica.kill()
        assert not playing.done(), playing.result()
        for replica in replicas:
            replica.start()
        interrupted = playing.result()
    assert interrupted.returncode == 0, interrupted.stderr
    assert json.loads(interrupted.stdout) == json.loads(oco_command(*game).stdout)


def test_each_learner_sticks_to_one_replica_and_all_are_used(access):
    # Replicas that share nothing show where each call went.
    with ExitStack() as stack:
        servers = [stack.enter_context(Server(*access.server_flags)) for _ in range(3)]
        proxy = stack.enter_context(Proxy(servers, access))
        tls = oco.Tls(access.certificate)
        routed, *direct = [
            stack.enter_context(oco.connect(each.address, tls=tls, token=access.token))
            for each in (proxy, *servers)
        ]
        for learner in [create(routed, index) for index in range(30)]:
            assert learner.reveal(batch(0, 0)).first_round == 1
            assert learner.decide().round == ROUNDS_PER_BATCH + 1
        assert all(list(client.learners()) for client in direct)


def test_a_replica_that_has_lost_its_database_is_left_out(access):
    with Postgres() as lost, ExitStack() as stack:
        stores = [[], [], ["--postgres", lost.new_database()]]
        servers = [stack.enter_context(Server(*flags, *access.server_flags)) for flags in stores]
        proxy = stack.enter_context(Proxy(servers, access))
        lost.crash()
        wait_until(lambda: not proxy.is_up(2), "HAProxy leaves the replica out")
        assert proxy.is_up(0) and proxy.is_up(1)
