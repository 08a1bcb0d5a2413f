"""Export, import, backup and restore."""

import subprocess

import pytest

from tests.cli.helpers import Oco
from tests.support.servers import Server


@pytest.fixture
def elsewhere(tmp_path):
    """The command, in the same folder, with a second server."""
    with Server() as second:
        yield Oco(tmp_path, second.address)


def files(folder):
    return sorted(path.name for path in folder.iterdir())


def test_an_imported_learner_plays_on_to_the_bit(oco, elsewhere):
    oco("reveal blend --features 1,2,4 --target 3 --loss absolute")
    oco("decide blend --features 3,1,2 --ticket late")
    oco("export blend blend.oco")
    elsewhere("import twin blend.oco")
    settle = "--ticket late --target 1 --loss absolute"
    assert elsewhere.json(f"reveal twin {settle}") == oco.json(f"reveal blend {settle}")
    assert elsewhere.json("regret twin") == oco.json("regret blend")


def test_export_replaces_a_file_only_when_told(oco):
    kept = oco.folder / "kept.oco"
    kept.write_text("precious")
    kept.chmod(0o600)
    assert "--overwrite" in oco.fails("export blend kept.oco", status=1)
    oco.fails("export absent kept.oco --overwrite", status=3)
    assert kept.read_text() == "precious"
    oco("export blend kept.oco --overwrite")
    oco("import copy kept.oco")
    assert kept.stat().st_mode & 0o777 == 0o600
    assert files(oco.folder) == ["kept.oco"]


def test_a_failed_export_leaves_no_file(oco):
    done = oco.shell("trap '' XFSZ; ulimit -f 0; oco export blend blend.oco")
    assert done.returncode == 1
    assert "cannot write blend.oco: File too large" in done.stderr
    assert files(oco.folder) == []


def test_a_bad_import_creates_nothing(oco):
    oco("export blend whole.oco")
    (oco.folder / "cut.oco").write_bytes((oco.folder / "whole.oco").read_bytes()[:-9])
    assert oco.shell("oco import x cut.oco").returncode != 0
    assert "No such file" in oco.fails("import x absent.oco")
    assert "Is a directory" in oco.fails("import x .")
    oco.fails("show x", status=3)


def test_a_backup_restores_every_learner_whatever_its_id(oco, elsewhere):
    ids = ["a/b", "a.b", "a_b", "a/../../up", "learners.txt", "x" * 128]
    for number, name in enumerate(ids):
        oco(f"create {name} --domain ball:1 --dimension 1")
        oco(f"reveal {name} --linear {number}")
    assert oco.json("backup saved") == {"copied": 7, "skipped": 0, "failed": 0}
    assert files(oco.folder) == ["saved"]
    assert elsewhere("restore saved") == "restored 7 learners\n"
    assert elsewhere("list") == oco("list")


def test_a_backup_taken_during_play_is_a_state_that_the_learner_had(oco, elsewhere):
    game = "simulate punish-the-favourite --algorithm hedge"
    command = ["oco", *game.split(), "--learner", "live", "--rounds", "100000000"]
    with subprocess.Popen(command, env=oco.env) as player:
        try:
            while oco.shell("oco watch live --until-round 100").returncode != 0:
                assert player.poll() is None
            oco("backup saved")
        finally:
            player.kill()
    elsewhere("restore saved")
    regret = elsewhere.json("show live")["regret"]
    elsewhere(f"{game} --learner again --rounds {regret['rounds']}")
    assert elsewhere.json("show again")["regret"] == regret
    assert elsewhere.json("decide again") == elsewhere.json("decide live")


def test_backup_refuses_a_folder_in_use(oco):
    oco("backup saved")
    assert "not empty" in oco.fails("backup saved", status=1)


def test_restore_never_replaces_a_learner(oco):
    oco("create other --domain simplex --dimension 2")
    oco("backup saved")
    oco("reveal blend --linear 0,1,1")
    oco("delete other")
    assert "blend: " in oco.fails("restore saved", status=1)
    assert oco.json("restore saved --skip-existing") == {"copied": 0, "skipped": 2, "failed": 0}
    assert oco.json("show blend")["regret"]["rounds"] == "1"


def test_restore_notices_missing_parts(oco, elsewhere):
    oco("create other --domain simplex --dimension 2")
    oco("backup saved")
    (oco.folder / "saved/blend.oco").unlink()
    assert "blend.oco" in elsewhere.fails("restore saved", status=1)
    elsewhere("show other")
    (oco.folder / "saved/learners.txt").unlink()
    assert "not a finished backup" in elsewhere.fails("restore saved")


def test_restore_notices_an_index_that_was_cut_short(oco, elsewhere):
    oco("create shop/1 --domain simplex --dimension 2")
    oco("backup saved")
    (oco.folder / "saved/learners.txt").write_text("blend\n")
    assert "shop/1: the backup has its file" in elsewhere.fails("restore saved", status=1)
    elsewhere("show blend")
    elsewhere("restore saved --prefix blend --skip-existing")


def test_a_prefix_narrows_backup_and_restore(oco, elsewhere):
    for name in ("shop/1", "shop/2"):
        oco(f"create {name} --domain simplex --dimension 2")
    assert oco.json("backup saved --prefix shop/")["copied"] == 2
    elsewhere("restore saved --prefix shop/2")
    assert [row["learner_id"] for row in elsewhere.json("list")["learners"]] == ["shop/2"]
