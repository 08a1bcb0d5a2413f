import shutil

import oco
import pytest

from tests.end_to_end.faults import Harness
from tests.end_to_end.model import Mismatch
from tests.end_to_end.quota import flood
from tests.support.libraries import LIBRARIES


def test_random_kills_lose_and_double_nothing(durable_server):
    tally = Harness(durable_server, seed=1).run(kills=15)
    assert tally.kills == 15
    assert tally.rounds > 1000


@pytest.mark.parametrize("library", LIBRARIES)
def test_streams_cut_by_the_memory_quota_lose_and_double_nothing(library):
    assert flood(LIBRARIES[library], seed=1) > 0


def test_the_harness_notices_a_store_that_goes_back_in_time(durable_server, tmp_path):
    data, copy = tmp_path / "data", tmp_path / "copy"

    def lose_recent_writes(tally):
        if tally.kills == 3:
            shutil.copytree(data, copy)
        elif tally.kills == 6:
            shutil.rmtree(data)
            shutil.copytree(copy, data)

    with pytest.raises((Mismatch, oco.FailedPrecondition, oco.NotFound, oco.AlreadyExists)):
        Harness(durable_server, seed=2, after_kill=lose_recent_writes).run(kills=7)
