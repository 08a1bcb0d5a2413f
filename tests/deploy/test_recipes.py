"""The recipes pass their validators, and their settings start a server that admits no stranger."""

import re
import subprocess
import sys
from pathlib import Path

import oco
import pytest
import yaml

from tests.deploy.cluster import DOCKER, Access, Proxy, oco_command
from tests.support.servers import BIN, Server

TOOLS = Path(sys.executable).parent


def services(name):
    return yaml.safe_load((DOCKER / name).read_text())["services"]


def kubernetes_container():
    deployment = next(yaml.safe_load_all((DOCKER / "kubernetes.yaml").read_text()))
    return deployment["spec"]["template"]["spec"]["containers"][0]


def on_this_machine(variables, access, **replaced):
    def localise(value):
        value = re.sub(r"\$\{(\w+):-(\w+)}", lambda m: access.variables.get(m[1], m[2]), value)
        return value.replace("/run/secrets", str(access.folder))

    return {name: localise(replaced.get(name, value)) for name, value in variables.items()}


@pytest.mark.parametrize(
    "command",
    [
        "hadolint Dockerfile",
        "check-jsonschema --builtin-schema vendor.compose-spec compose.yaml compose.replicas.yaml",
        "kubernetes-validate --strict kubernetes.yaml",
    ],
)
def test_the_validators_accept_the_recipes(command):
    tool, *arguments = command.split()
    result = subprocess.run([TOOLS / tool, *arguments], cwd=DOCKER, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_secrets_are_random_private_and_never_replaced(access, tmp_path):
    other = Access(tmp_path / "other")
    for file in access.folder.iterdir():
        assert file.read_text() != (other.folder / file.name).read_text()
    assert access.folder.stat().st_mode & 0o077 == 0
    assert subprocess.run([DOCKER / "make-secrets.sh", access.folder]).returncode == 1
    assert (access.folder / "token").read_text().strip() == access.token


@pytest.mark.parametrize("name", ["compose.yaml", "compose.replicas.yaml"])
def test_compose_publishes_one_port_and_only_on_loopback(name):
    ports = [port for service in services(name).values() for port in service.get("ports", [])]
    assert ports == ["127.0.0.1:50051:50051"]


@pytest.mark.parametrize(
    "variables",
    [
        services("compose.yaml")["oco"]["environment"],
        services("compose.replicas.yaml")["replica1"]["environment"],
        {entry["name"]: entry.get("value") for entry in kubernetes_container()["env"]},
    ],
    ids=["compose", "replicas", "kubernetes"],
)
@pytest.mark.parametrize("name", ["oco", "oco.example.test"])
def test_a_recipes_server_passes_its_probe_and_needs_the_token(variables, name, access, database):
    if name != "oco":
        access.use_certificate_for(name)
    # Compose takes the name from a variable, and in Kubernetes the user edits it.
    edited = {"OCO_CLIENT_TLS_SERVER_NAME": name} if "OCO_LOG_JSON" in variables else {}
    # A secret that is made from a file keeps the file's last newline.
    url = database + "\n"
    env = on_this_machine(variables, access, OCO_POSTGRES=url, **edited)
    flags = ["--postgres", url] if "OCO_POSTGRES" in env else []
    with Server(*flags, env=env) as server:
        program, *probe = kubernetes_container()["readinessProbe"]["exec"]["command"]
        subprocess.run(
            [BIN / program, *probe], env={**env, "OCO_ADDRESS": server.address}, check=True
        )
        stranger = oco.connect(server.address, tls=oco.Tls(access.certificate, server_name=name))
        with stranger, pytest.raises(oco.Unauthenticated):
            list(stranger.learners())


def test_the_compose_adversary_plays_its_server(access):
    compose = services("compose.yaml")
    with Server(env=on_this_machine(compose["oco"]["environment"], access)) as server:
        program, *arguments = compose["adversary"]["entrypoint"]
        variables = compose["adversary"]["environment"]
        env = on_this_machine(variables, access, OCO_ADDRESS=server.address)
        output = subprocess.check_output([BIN / program, *arguments], env=env, text=True)
    assert "regret" in output.lower()


def test_the_certificate_names_the_kubernetes_service(tmp_path):
    access = Access(tmp_path / "secrets", "shop")
    with Server(*access.server_flags) as server:

        def is_trusted_as(name):
            flags = [*access.client_flags, f"--tls-server-name={name}", "--timeout=2"]
            return oco_command("health", "--server", server.address, *flags).returncode == 0

        assert all(map(is_trusted_as, ["oco.shop", "oco.shop.svc", "oco.shop.svc.cluster.local"]))
        assert not is_trusted_as("oco.default.svc")
    assert subprocess.run([DOCKER / "make-secrets.sh", tmp_path / "new", "a,b"]).returncode == 1
    assert not (tmp_path / "new").exists()


def test_the_proxy_takes_a_real_certificate_and_hundreds_of_watches_from_one_client(access):
    access.use_certificate_for("oco.example.test")
    tls = oco.Tls(access.folder / "ca.crt", server_name="oco.example.test")
    with (
        Server(*access.server_flags) as server,
        Proxy([server] * 3, access) as proxy,
        oco.connect(proxy.address, tls=tls, token=access.token, timeout=10) as client,
    ):
        learner = client.create("watched", "simplex", dimension=2)
        watches = [learner.watch() for _ in range(250)]
        for watch in watches:
            next(watch)
        assert learner.weights().tolist() == [0.5, 0.5]
