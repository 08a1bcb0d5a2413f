import oco
import pytest

from tests.support.servers import BIN, Server


@pytest.fixture(scope="session")
def shared_server():
    with Server() as server:
        yield server


@pytest.fixture
def client(shared_server):
    """A client of a server that has no learners and no forecasters."""
    with oco.connect(shared_server.address) as client:
        yield client
        for name in [*(info.learner_id for info in client.learners()), *client.forecasters()]:
            client.delete(name)


@pytest.fixture
def drawing():
    """Draws with no screen, and closes the test's figures."""
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.fixture
def local_program(monkeypatch):
    """Lets `oco.local` find the built server, also in child processes."""
    monkeypatch.setenv("OCO_SERVER", str(BIN / "oco-server"))
