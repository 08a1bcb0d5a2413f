"""`--by` plays one learner for each key, as if its rows were a file of their own."""

import json

import numpy as np
import pytest

from tests.replay.helpers import oco, refusal, replay, rounds_of, save

KEYS = ["Zone Nord", "München", "BZN|DE-LU", "7"]


def table(days, keys=KEYS):
    """Each key's rows are the same in every table, whatever its days."""
    lines = ["zone,date,y,a,b"]
    for day in days:
        for key in keys:
            y, a, b = np.random.default_rng([day, KEYS.index(key)]).integers(10, 20, 3)
            lines.append(f"{key},2024-01-{day:02},{y},{a},{b}")
    return "\n".join(lines) + "\n"


def reports(*arguments):
    return {one["key"]: one["report"] for one in replay(*arguments, "--by", "zone")["learners"]}


def experts(by_key):
    return {key: report["experts"] for key, report in by_key.items()}


def test_each_key_is_played_as_if_alone(tmp_path):
    together = save(tmp_path, table(range(1, 9)), "all.csv")
    by_key, rounds = reports(together), rounds_of(together, "--by", "zone")
    for key in KEYS:
        alone = save(tmp_path, table(range(1, 9), [key]))
        assert by_key[key]["experts"] == replay(alone)["experts"]
        predictions = [row["prediction"] for row in rounds if row["zone"] == key]
        assert predictions == [row["prediction"] for row in rounds_of(alone)]
    shown = oco("replay", together, "--by", "zone")
    assert "München" in shown.stdout and "Warning" not in shown.stderr


def test_kept_learners_take_each_row_of_a_growing_file_once(server, tmp_path):
    kept = ["--learner", "zones", "--append", "--server", server.address]
    for last in [2, 2, 6, 9]:
        path = save(tmp_path, table(range(1, last + 1)))
        # The solve of a kept learner starts from its last answer, and may end elsewhere.
        assert experts(reports(path, *kept)) == experts(reports(path))
    assert "not the first rows" in refusal(save(tmp_path, table([9, 10])), "--by", "zone", *kept)
    for _ in range(2):
        later = reports(save(tmp_path, table([10, 11], KEYS[:1])), *kept, "--as-is")
        assert int(later["Zone Nord"]["regret"]["rounds"]) == 11
    listing = json.loads(oco("list", "--prefix", "zones/Z", "--json", *kept[-2:]).stdout)
    assert [one["learner_id"] for one in listing["learners"]] == ["zones/Zone_20Nord"]


def test_learners_that_are_not_kept_are_deleted(server, tmp_path):
    at = ["--server", server.address]
    replay(save(tmp_path, table([1, 2])), "--by", "zone", *at)
    assert json.loads(oco("list", "--prefix", "replay-", "--json", *at).stdout)["learners"] == []


def test_each_key_has_its_own_prices(tmp_path):
    path = save(tmp_path, "zone,a\nx,100\ny,5\nx,110\ny,10\n")
    losses = {
        key: one["regret"]["cumulative_loss"] for key, one in reports(path, "--prices").items()
    }
    assert losses == pytest.approx({"x": -np.log(1.1), "y": -np.log(2)})


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (table([3, 2, 1]), [], "newest first"),
        (table([1]), ["--delay", 1], "--by takes no --block or --delay"),
        ("zone,y,a\nx,1,1\n,1,1\n", [], 'line 3, column 1 ("zone"): the key is missing'),
        ("zone,y,a\nx,1,1\nz,1,1e200\n", [], 'the rows of "z" from line 3'),
    ],
)
def test_bad_input_is_refused_with_its_cause(tmp_path, text, options, cause):
    assert cause in refusal(save(tmp_path, text), "--by", "zone", *options)


def test_a_classifiers_first_rounds_do_not_pass_for_another_files(server, tmp_path):
    kept = ["--by", "zone", "--loss", "logistic", "--learner", "first", "--server", server.address]
    replay(save(tmp_path, "zone,y,a\nx,1,3\nz,0,5\n"), *kept)
    assert "too few rounds" in refusal(save(tmp_path, "zone,y,a\nx,0,4\nz,1,1\n"), *kept)


def test_keys_that_look_escaped_keep_learners_of_their_own(server, tmp_path):
    kept = ["--learner", "escaped", "--server", server.address]
    for key in ["a b", "a_20b"]:
        played = reports(save(tmp_path, f"zone,y,a,b\n{key},1,3,{len(key)}\n"), *kept)
        assert played[key]["regret"]["rounds"] == "1"
