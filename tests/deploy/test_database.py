"""PostgreSQL as it is run in production: behind TLS, with a plain user, and with a standby."""

import subprocess

import numpy as np
import oco
import pytest
from oco import losses

from tests.deploy.cluster import Postgres, query
from tests.deploy.relay import TlsRelay
from tests.support.servers import BIN, Server


def test_learners_of_every_size_load_through_large_tls_records(postgres, database, access):
    # Journals of two to three records, whose entries straddle the end of libpq's first buffer.
    sizes = range(300, 480, 10)
    with Server("--postgres", database) as server, oco.connect(server.address) as client:
        for size in sizes:
            learner = client.create(f"size{size}", "simplex", dimension=2, algorithm="hedge")
            for _ in range(5):
                learner.reveal(losses.linear(np.ones((size, 2))))

    with TlsRelay(postgres.port, access.certificate, access.folder / "tls.key") as relay:
        url = database.replace(f"127.0.0.1:{postgres.port}", f"localhost:{relay.port}")
        url += f"&hostaddr=127.0.0.1&sslmode=verify-full&sslrootcert={access.certificate}"
        with Server("--postgres", url) as server, oco.connect(server.address, timeout=8) as client:
            for size in sizes:
                assert client.learner(f"size{size}").info().regret.rounds == 5 * size


def test_a_plain_user_needs_only_the_documented_grant(postgres, database):
    query(database, f"CREATE ROLE plain LOGIN PASSWORD '{postgres.password}'")
    query(database, "CREATE DATABASE shop")
    owner = database.partition("/postgres?")[0] + "/shop"
    url = owner.replace("//oco:", "//plain:")
    command = [BIN / "oco-server", "--listen=127.0.0.1:0", "--postgres", url]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as refused:
        complaint = next(line for line in refused.stderr if "waiting for the database" in line)
        refused.kill()
    assert "permission denied for schema public" in complaint

    query(owner, "GRANT CREATE ON SCHEMA public TO plain")
    # With a final newline, the database would be called "shop\n".
    with Server("--postgres", url + "\n") as server, oco.connect(server.address) as client:
        learner = client.create("blend", "simplex", dimension=2)
        assert learner.reveal(losses.linear([0, 1])).first_round == 1


def test_a_repeat_waits_for_the_synchronous_standby_after_a_restart():
    with Postgres() as postgres:
        database = postgres.new_database()
        with (
            Server("--postgres", database) as server,
            oco.connect(server.address, timeout=2) as hasty,
            oco.connect(server.address) as patient,
        ):
            patient.create("blend", "simplex", dimension=2)
            learner = hasty.learner("blend")

            def send():
                return learner.reveal(losses.linear([0, 1]), request_id="monday")

            postgres.configure("synchronous_standby_names", "absent")
            # The checkpointer must have read the setting before commits obey it.
            query(database, "CHECKPOINT")
            with pytest.raises(oco.Unavailable):
                send()
            # Recovery shows the commit, although no standby has it.
            postgres.crash()
            postgres.start()
            assert query(database, "SELECT position FROM oco_learners") == "1"
            with pytest.raises(oco.Unavailable):
                send()

            postgres.configure("synchronous_standby_names", "")
            learner = patient.learner("blend")
            assert send().duplicate
            assert learner.info().regret.rounds == 1
