"""A forecaster on real stores, with kills and on replicas."""

from contextlib import ExitStack

import numpy as np
import oco
import pytest

from tests.deploy.cluster import Postgres, oco_command
from tests.end_to_end.forecasters import daily_runs, draw_table
from tests.support.servers import Server


@pytest.mark.parametrize("quantiles", [[], [0.05, 0.5, 0.95]], ids=["points", "quantiles"])
def test_overlapping_runs_with_kills_between_give_the_backtests_bits(durable_server, quantiles):
    forecasts = 0
    with oco.connect(durable_server.address) as client:
        for new in daily_runs([client], np.random.default_rng(1), quantiles):
            forecasts += new
            durable_server.restart()
    assert forecasts == 30 * 12 * 2


def test_runs_through_any_replica_give_the_backtests_bits():
    with Postgres() as postgres, ExitStack() as stack:
        url = postgres.new_database()
        replicas = [stack.enter_context(Server("--postgres", url)) for _ in range(2)]
        clients = [stack.enter_context(oco.connect(replica.address)) for replica in replicas]
        for run, _ in enumerate(daily_runs(clients, np.random.default_rng(2), [0.1, 0.9])):
            if run % 5 == 4:
                replicas[run % 2].restart()
        assert run > 5


def test_a_backup_holds_forecasters_beside_learners(durable_server, server, tmp_path):
    table = draw_table(np.random.default_rng(3))
    with oco.connect(durable_server.address) as old, oco.connect(server.address) as new:
        old.create("learner", "simplex", dimension=2)
        old.forecaster("job").update(table[table.issued < 20])
        for command, at in [("backup", durable_server), ("restore", server)]:
            done = oco_command(command, tmp_path / "backup", "--server", at.address)
            assert done.returncode == 0, done.stderr
        assert [info.learner_id for info in new.learners()] == ["learner"]
        here, there = (client.forecaster("job").update(table).forecasts for client in (old, new))
    assert len(here) >= 10 * 12 * 2
    assert here.equals(there)
