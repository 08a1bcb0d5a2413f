"""Reaching a server: health, tokens and TLS."""

import pytest

from tests.cli.helpers import Oco
from tests.support.servers import Server

TOKEN = "0123456789abcdef0123456789abcdef"


def test_health_and_exit_status_tell_when_the_server_is_gone(oco, server):
    assert oco("health") == "serving\n"
    server.stop()
    assert oco.fails("health", status=1)
    assert oco.shell("oco health --json").stdout == '{"serving":false}\n'
    message = oco.fails("list --retry-for 0", status=4)
    assert server.address in message and "--server" in message


def test_a_token_comes_from_a_file_or_the_environment(tmp_path):
    (tmp_path / "tokens").write_text(f"{TOKEN} write\n")
    (tmp_path / "token").write_text(f"{TOKEN}\n")
    with Server("--token-file", str(tmp_path / "tokens")) as server:
        oco = Oco(tmp_path, server.address)
        assert "--token-file" in oco.fails("list", status=1)
        oco("health")
        oco("create x --domain simplex --dimension 2 --token-file token")
        Oco(tmp_path, server.address, OCO_TOKEN=TOKEN)("show x")
        Oco(tmp_path, server.address, OCO_CLIENT_TOKEN_FILE="token")("show x")
        message = oco.fails("list --token-file tokens")
        assert "one token and nothing else" in message and TOKEN not in message


@pytest.fixture
def certificates(alone):
    """Self-signed server.pem and client.pem, with their keys."""
    for name in ("server", "client"):
        made = alone.shell(
            f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
            f" -subj /CN={name} -addext subjectAltName=DNS:{name}.test"
            f" -keyout {name}.key -out {name}.pem"
        )
        assert made.returncode == 0, made.stderr
    return alone.folder


def test_mutual_tls_needs_both_certificates(certificates):
    with Server(
        f"--tls-cert={certificates}/server.pem",
        f"--tls-key={certificates}/server.key",
        f"--tls-client-ca={certificates}/client.pem",
    ) as server:
        oco = Oco(certificates, server.address, OCO_CLIENT_RETRY_FOR="0")
        trust = "--tls-ca server.pem --tls-server-name server.test"
        identity = "--tls-cert client.pem --tls-key client.key"
        oco(f"simulate alternating --rounds 10 {trust} {identity}")
        for options in ("", trust, identity, f"--tls-ca server.pem {identity}"):
            oco.fails(f"list {options}", status=4)


def test_a_data_dir_keeps_learners_between_commands_with_no_server(alone):
    alone("create mix --domain simplex --names a,b --algorithm hedge --step 1 --data-dir kept")
    alone("reveal mix --linear 0,1 --data-dir kept")
    weights = alone.json("decide mix --data-dir kept")["weights"]
    assert [round(weight, 6) for weight in weights] == [0.731059, 0.268941]


def test_only_a_command_that_creates_learners_makes_the_data_dir(alone):
    for command in ("show mix", "list", "delete mix", "backup b", "report mix --output -"):
        assert "no folder kpet" in alone.fails(f"{command} --data-dir kpet", status=3)
    assert list(alone.folder.iterdir()) == []
    alone("create mix --domain simplex --dimension 2 --data-dir first")
    alone("backup saved --data-dir first")
    alone("restore saved --data-dir second")
    alone("import mix saved/mix.oco --data-dir third")


def test_a_data_dir_outranks_the_variable_but_not_the_option(oco):
    (oco.folder / "empty").mkdir()
    assert oco.json("list --data-dir empty")["learners"] == []
    assert "not both" in oco.fails(f"list --data-dir empty --server unix:{oco.folder}/none")
