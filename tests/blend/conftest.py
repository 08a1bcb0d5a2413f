import pytest

from tests.blend.helpers import Blender


@pytest.fixture
def oco(tmp_path):
    """The command with no server named, in a folder that has the example as demand.csv."""
    return Blender(tmp_path)
