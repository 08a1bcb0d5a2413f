import pytest

from tests.cli.helpers import Oco


@pytest.fixture
def alone(tmp_path):
    """The command with no server named."""
    return Oco(tmp_path)


@pytest.fixture
def oco(tmp_path, server):
    """The command with a server, whose learner `blend` is Hedge at step 1 over a, b and c."""
    command = Oco(tmp_path, server.address)
    command("create blend --domain simplex --names a,b,c --algorithm hedge --step 1")
    return command
