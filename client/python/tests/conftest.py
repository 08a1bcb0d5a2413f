import oco
import pytest

from tests.support.servers import BIN, Server


@pytest.fixture(scope="session")
def shared_server():
    with Server() as server:
        yield server


@pytest.fixture
def client(shared_server):
    """A client of a server that has no learners."""
    with oco.connect(shared_server.address) as client:
        yield client
        for info in client.learners():
            client.delete(info.learner_id)


@pytest.fixture
def local_program(monkeypatch):
    """Lets `oco.local` find the built server, also in child processes."""
    monkeypatch.setenv("OCO_SERVER", str(BIN / "oco-server"))
