"""The private server."""

import gc
import subprocess
import sys
import time
from pathlib import Path

import oco
import pytest

from tests.support.servers import BIN

pytestmark = pytest.mark.usefixtures("local_program")


def servers_using(folder):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if str(folder).encode() in (process / "cmdline").read_bytes().split(b"\0"):
                found.append(process.name)
        except OSError:
            continue
    return found


def test_a_folder_keeps_learners_and_admits_one_server_at_a_time(tmp_path):
    with oco.local(tmp_path) as client:
        learner = client.create("m", "simplex", dimension=2)
        learner.reveal(oco.losses.linear([0, 1]))
        assert len(servers_using(tmp_path)) == 1
        with pytest.raises(oco.Error, match=r"did not start: .+"):
            oco.local(tmp_path)
    assert not servers_using(tmp_path)
    with pytest.raises(oco.Error, match="closed"):
        learner.info()
    with oco.local(tmp_path) as client:
        assert client.learner("m").info().regret.rounds == 1


def test_a_learner_keeps_its_server_alive():
    learner = oco.local().create("m", "simplex", dimension=2)
    gc.collect()
    assert learner.decide().round == 1


@pytest.mark.parametrize("ending", ["pass", "os.kill(os.getpid(), 9)"])
def test_the_server_ends_with_python(tmp_path, ending):
    script = f"import oco, os; c = oco.local({str(tmp_path)!r}); print(c.address, flush=True)"
    run = subprocess.run([sys.executable, "-c", f"{script}; {ending}"], stdout=subprocess.PIPE)
    assert run.stdout.startswith(b"127.0.0.1:")
    deadline = time.monotonic() + 30
    while servers_using(tmp_path):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_settings_for_a_shared_server_do_not_reach_it(monkeypatch, tmp_path):
    monkeypatch.setenv("OCO_TOKEN_FILE", str(tmp_path / "absent"))
    with oco.local() as client:
        assert list(client.learners()) == []


def test_limits_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("OCO_MAX_DIMENSION", "2")
    with oco.local() as client:
        client.create("fits", "simplex", dimension=2)
        with pytest.raises(oco.ResourceExhausted, match="max-dimension"):
            client.create("m", "simplex", dimension=3)


def test_the_program_comes_from_path_or_the_error_says_how_to_name_it(monkeypatch, tmp_path):
    monkeypatch.delenv("OCO_SERVER")
    monkeypatch.setenv("PATH", str(BIN))
    oco.local().close()
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(oco.Error, match=r"not on PATH.*OCO_SERVER"):
        oco.local()
