import numpy as np
import pytest

from tests.end_to_end import damage


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """More learners than a page of a listing holds."""
    data = tmp_path_factory.mktemp("sound")
    return data, damage.fill(data, 160, np.random.default_rng(1))


def test_a_sound_store_is_restored_whole(filled, tmp_path):
    data, models = filled
    assert damage.back_up_and_restore(data, tmp_path / "backup", models) == "nothing was lost"


# A table holds the heads first, then the labels, the retained entries and the snapshots.
@pytest.mark.parametrize(
    ("heads", "outcome"), [(0.9, "the listing failed"), (6, "learners failed")]
)
def test_a_damaged_table_fails_both_backup_and_restore(filled, heads, outcome):
    data, models = filled
    table = damage.table_of(data).read_bytes()
    end_of_heads = table.index(b"llearner0000")
    assert damage.trial(data, models, int(heads * end_of_heads)) == outcome
