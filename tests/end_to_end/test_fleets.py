"""A fleet on PostgreSQL, whose replicas keep finding each other's writes."""

from contextlib import ExitStack

import numpy as np
import oco

from tests.deploy.cluster import Postgres
from tests.end_to_end.fleets import FleetModel
from tests.support.servers import Server


def test_requests_through_any_replica_give_the_models_answers():
    random = np.random.default_rng(1)
    with Postgres() as postgres, ExitStack() as stack:
        url = postgres.new_database()
        replicas = [stack.enter_context(Server("--postgres", url)) for _ in range(2)]
        clients = [stack.enter_context(oco.connect(replica.address)) for replica in replicas]
        model = FleetModel(clients[0], "fleet/")
        rounds = 0
        for step in range(8):
            rounds += model.play(random, f"ticket {step}")
            model.move_to(clients[(step + 1) % 2])
            if step == 4:
                replicas[1].restart()
        model.audit()
    assert rounds > 2000
