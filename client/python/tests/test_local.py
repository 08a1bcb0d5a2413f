"""The private server."""

import gc
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import oco
import psutil
import pytest

from tests.support.servers import BIN, Server

pytestmark = pytest.mark.usefixtures("local_program")


ONE = oco.losses.linear([0, 1])


def processes_using(folder):
    flag = f"--data-dir={folder}"
    return [p for p in psutil.process_iter(["cmdline"]) if flag in (p.info["cmdline"] or ())]


def await_none_using(folder):
    deadline = time.monotonic() + 30
    while processes_using(folder):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def python(script):
    """Starts a script, whose output is text in pipes."""
    command = [sys.executable, "-W", "error", "-c", f"import oco, os, sys\n{script}"]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True)


@pytest.mark.parametrize("name", ["data", "100% sure? #ünï", "long" * 40])
def test_two_calls_share_a_folder_which_is_free_once_the_last_is_closed(tmp_path, name):
    folder = tmp_path / name
    first, second = oco.local(folder), oco.local(folder)
    learner = first.create("m", "simplex", dimension=2)
    learner.reveal(ONE)
    first.close()
    with pytest.raises(oco.Error, match="closed"):
        learner.info()
    assert second.learner("m").reveal(ONE).first_round == 2
    second.close()
    with Server(data_dir=folder) as server, oco.connect(server.address) as client:
        assert client.learner("m").info().regret.rounds == 2
        with pytest.raises(oco.Error, match="in use by another oco-server"):
            oco.local(folder)
    await_none_using(folder)


def test_a_job_that_started_the_server_ends_while_a_notebook_goes_on(tmp_path):
    job = python(f"c = oco.local({str(tmp_path)!r}); print(flush=True); input()")
    job.stdout.readline()
    with oco.local(tmp_path) as notebook:
        learner = notebook.create("m", "simplex", dimension=2)
        assert job.communicate("\n", timeout=30) == ("", "")
        assert learner.reveal(ONE).first_round == 1


def test_users_that_come_and_go_at_once_lose_no_round(tmp_path):
    with oco.local(tmp_path) as client:
        client.create("m", "simplex", dimension=2)

    def visit(_):
        with oco.local(tmp_path) as client:
            return client.learner("m").reveal(ONE).first_round

    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(visit, range(24))) == list(range(1, 25))


def test_a_shared_server_that_is_killed_comes_back(tmp_path):
    with oco.local(tmp_path) as client:
        learner = client.create("m", "simplex", dimension=2)
        learner.reveal(ONE)
        (server,) = (p for p in processes_using(tmp_path) if p.ppid() != os.getpid())
        server.kill()
        assert learner.reveal(ONE).first_round == 2


@pytest.mark.parametrize("durable", [False, True])
def test_the_only_way_in_is_a_socket_in_a_folder_closed_to_others(tmp_path, durable):
    (tmp_path / ".oco-local").mkdir(mode=0o755)  # As a careless copy would leave it.
    with oco.local(tmp_path if durable else None) as client:
        assert list(client.learners()) == []
        socket = Path(client.address.removeprefix("unix:"))
        assert socket.is_socket() and socket.parent.stat().st_mode & 0o777 == 0o700
        assert not any(p.net_connections("inet") for p in processes_using(tmp_path))
    assert not socket.exists() and socket.parent.exists() == durable


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
def test_a_folder_that_another_user_is_using_is_refused(tmp_path):
    theirs = tmp_path / ".oco-local"
    theirs.mkdir()
    (theirs / "grpc").touch()
    os.chown(theirs, 12345, 12345)
    with pytest.raises(oco.Error, match="another user is using it"):
        oco.local(tmp_path)
    (theirs / "grpc").unlink()
    oco.local(tmp_path).close()


def test_closing_prints_nothing_however_it_happens():
    script = """
def use(client):
    list(client.create("m", "simplex", dimension=2).play([oco.losses.linear([0, 1])]))
    return client
for _ in range(3):
    use(oco.local()).close()
    use(oco.local())
kept = use(oco.local())
"""
    assert python(script).communicate(timeout=60) == ("", "")


def test_a_learner_keeps_its_server_alive():
    learner = oco.local().create("m", "simplex", dimension=2)
    gc.collect()
    assert learner.decide().round == 1


@pytest.mark.parametrize("ending", ["pass", "os.kill(os.getpid(), 9)"])
def test_the_server_ends_with_python(tmp_path, ending):
    output, _ = python(
        f"print((c := oco.local({str(tmp_path)!r})), flush=True); {ending}"
    ).communicate()
    assert "unix:" in output
    await_none_using(tmp_path)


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
    with pytest.raises(oco.Error, match=r"not on PATH.*pip install git\+.*OCO_SERVER"):
        oco.local()
