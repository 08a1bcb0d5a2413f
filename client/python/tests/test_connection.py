"""TLS, tokens and the metadata that proxies route by."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import grpc
import oco
import pytest
from oco.v1 import requests_pb2

from tests.support.servers import Server

WRITE, READ = "w" * 32, "r" * 32


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """Two self-signed identities, and a token file."""
    folder = tmp_path_factory.mktemp("keys")
    for name in ("server", "client"):
        command = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 "
            f"-subj /CN={name} -addext subjectAltName=DNS:{name}.test "
            f"-keyout {name}.key -out {name}.pem"
        )
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    (folder / "tokens").write_text(f"{WRITE} write team/\n{READ} read\n")
    return folder


def tls_flags(keys):
    return "--tls-cert", f"{keys}/server.pem", "--tls-key", f"{keys}/server.key"


def test_tokens_over_tls_decide_what_a_client_may_do(keys):
    tls = oco.Tls(ca=keys / "server.pem", server_name="server.test")
    with Server(*tls_flags(keys), "--token-file", f"{keys}/tokens") as server:
        writer = oco.connect(server.address, tls=tls, token=WRITE + "\n")
        learner = writer.create("team/a", "simplex", dimension=2)
        assert len(list(learner.play([oco.losses.linear([0, 1])] * 3))) == 3
        with pytest.raises(oco.PermissionDenied, match="prefix"):
            writer.create("other/a", "simplex", dimension=2)

        reader = oco.connect(server.address, tls=tls, token=READ).learner("team/a")
        assert reader.info().regret.rounds == 3
        with pytest.raises(oco.PermissionDenied):
            reader.delete()
        with pytest.raises(oco.Unauthenticated, match="token="):
            oco.connect(server.address, tls=tls).learner("team/a")


def test_mutual_tls_admits_only_a_client_with_a_certificate(keys):
    trust = {"ca": keys / "server.pem", "server_name": "server.test"}
    identity = {"cert": keys / "client.pem", "key": keys / "client.key"}
    with Server(*tls_flags(keys), "--tls-client-ca", f"{keys}/client.pem") as server:
        assert list(oco.connect(server.address, tls=oco.Tls(**trust, **identity)).learners()) == []
        for tls in (None, oco.Tls(**trust), oco.Tls(**identity, server_name="server.test")):
            with pytest.raises(oco.Unavailable, match="tls="):
                list(oco.connect(server.address, tls=tls, timeout=0.3).learners())


def test_a_token_is_refused_without_tls_beyond_loopback():
    with pytest.raises(oco.InvalidArgument, match="unencrypted"):
        oco.connect("oco.invalid:50051", token=WRITE)  # Refused before any channel exists.


def test_both_names_of_the_ping_timeout_are_set(monkeypatch):
    # Waiting for a frozen server to be noticed would take 40 seconds.
    given, open_channel = {}, grpc.insecure_channel
    monkeypatch.setattr(
        grpc, "insecure_channel", lambda to, options: given.update(options) or open_channel(to)
    )
    oco.connect("127.0.0.1:0").close()
    assert given["grpc.http2.ping_timeout_ms"] == given["grpc.keepalive_timeout_ms"] == 20_000


def test_calls_and_streams_carry_the_learner_id_as_metadata():
    heard = []
    replies = [requests_pb2.Learner(learner_id="team/a"), requests_pb2.RevealResponse(regret={})]

    def answer(requests, context):
        heard.append(dict(context.invocation_metadata())["oco-learner-id"])
        next(requests)
        yield replies[len(heard) - 1].SerializeToString()

    handlers = dict.fromkeys(["GetLearner", "Play"], grpc.stream_stream_rpc_method_handler(answer))
    service = grpc.method_handlers_generic_handler("oco.v1.LearnerService", handlers)
    listener = grpc.server(ThreadPoolExecutor(2), [service])
    port = listener.add_insecure_port("127.0.0.1:0")
    listener.start()
    with oco.connect(f"127.0.0.1:{port}") as client:
        list(client.learner("team/a").play([oco.losses.linear([0, 1])], per_round=False))
    listener.stop(0).wait()
    assert heard == ["team/a", "team/a"]
