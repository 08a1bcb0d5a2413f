"""--listen unix:PATH."""

import os
import socket
import stat
import subprocess
import tempfile
from pathlib import Path

import oco
import pytest

from tests.deploy.cluster import oco_command
from tests.support.servers import BIN, Server


@pytest.fixture
def path():
    """pytest's own folders can be too long for a socket."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder) / "oco.sock"


def server_at(path, *flags, **options):
    server = Server(*flags, **options)
    server.address = f"unix:{path}"
    return server


def refusal(path, *flags):
    command = [BIN / "oco-server", "--in-memory", f"--listen=unix:{path}", *flags]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == 1
    return result.stderr


def test_both_clients_reach_it_and_a_clean_stop_leaves_nothing(path):
    with server_at(path) as server, oco.connect(server.address) as client:
        assert server.address == f"unix:{path}"
        client.create("blend", "simplex", dimension=2)
        assert "blend" in oco_command("list", "--server", server.address).stdout
        assert server.stop() == 0
    assert list(path.parent.iterdir()) == []


@pytest.mark.parametrize(("flags", "mode"), [([], 0o600), (["--socket-mode=660"], 0o660)])
def test_only_its_owner_may_connect_whatever_the_umask(path, flags, mode):
    usual = os.umask(0)
    try:
        with server_at(path, *flags):
            assert stat.S_IMODE(path.stat().st_mode) == mode
    finally:
        os.umask(usual)


def test_the_socket_of_a_killed_server_is_replaced(path):
    with server_at(path, data_dir=path.parent) as server, oco.connect(server.address) as client:
        learner = client.create("blend", "simplex", dimension=2)
        server.kill()
        assert path.is_socket()
        server.start()
        assert learner.weights().tolist() == [0.5, 0.5]


def test_a_socket_in_use_is_left_alone(path):
    with server_at(path) as first:
        assert "another server" in refusal(path)
        assert oco_command("health", "--server", first.address).returncode == 0
        first.stop()
    with socket.socket(socket.AF_UNIX) as listener, socket.socket(socket.AF_UNIX) as caller:
        listener.bind(str(path))
        listener.listen()
        assert "another server" in refusal(path)
        caller.connect(str(path))


def test_a_file_or_link_at_the_path_is_left_alone(path):
    notes, lock = path.with_name("notes"), path.with_name("notes.lock")
    notes.write_text("mine")
    lock.write_text("mine too")
    path.symlink_to(notes)
    assert "not a socket" in refusal(notes)
    assert "not a socket" in refusal(path)
    assert (path.read_text(), lock.read_text()) == ("mine", "mine too")


def test_a_mistake_is_named(path):
    assert "1 to 107 bytes" in refusal(path.with_name("x" * 108))
    assert "1 to 107 bytes" in refusal("")
    assert "URI" in refusal(path.with_name("a%20b"))
    assert "No such file" in refusal(path / "absent")
    assert "--socket-mode" in refusal(path, "--socket-mode=680")
