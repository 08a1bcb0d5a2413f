"""A release's stored data, with the calls that the release then answered.

A recording is a folder that holds
  data/         a data directory, left by a kill, so that it has both tables and a log
  postgres.sql  a plain dump of the same learners on PostgreSQL
  calls.jsonl   requests that follow, each with the reply that the release gave

`OCO_BIN=RELEASE python -m tests.host.recording FOLDER` makes one. A release's recording is never
made again: a change that fails against it needs a new version of the rules or of the format.
"""

import json
import random
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import grpc
from google.protobuf import json_format, message_factory
from oco.v1 import fleet_service_pb2, forecaster_service_pb2, learner_service_pb2

from tests.deploy.cluster import Postgres, query
from tests.host import recorded_kinds
from tests.support.servers import Server

Json = dict[str, Any]
Request = tuple[str, Json]

_METHODS = {
    method.name: method
    for module in (learner_service_pb2, fleet_service_pb2, forecaster_service_pb2)
    for service in module.DESCRIPTOR.services_by_name.values()
    for method in service.methods
}
_CENTURY = ["--ticket-lifetime-seconds", str(100 * 365 * 24 * 3600)]

_NAMES = ["x", "y", "z"]
_SIMPLEX: Json = {"simplex": {}}
_FREE: Json = {"unconstrained": {}}
# Each learner's domain, algorithm (None for the default) and loss.
_LEARNERS: dict[str, tuple[Json, Json | None, str]] = {
    "default/experts": (_SIMPLEX, None, "ABSOLUTE"),
    "default/portfolio": (_SIMPLEX, None, "LOG_WEALTH"),
    "default/regression": (_FREE, None, "SQUARED"),
    "default/classifier": (_FREE, None, "LOGISTIC"),
    "default/ball": ({"ball": {"radius": 2}}, None, "HINGE"),
    "default/box": ({"box": {"lower": [-1], "upper": [1]}}, None, "ABSOLUTE"),
    "named/ml_poly": (_SIMPLEX, {"ml_poly": {}}, "SQUARED"),
    "named/adagrad": (_FREE, {"adagrad": {"rate": 0.5}}, "LOGISTIC"),
    "named/ridge": (_FREE, {"ridge": {"regularization": 1}}, "SQUARED"),
}


class Caller:
    """Calls the server with messages written as JSON."""

    def __init__(self, server: Server) -> None:
        self._channel = grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)])

    def call(self, name: str, *requests: Json) -> Any:
        """Returns the reply, a list of them for a stream, or {"error": code}."""
        method = _METHODS[name]
        request_type = message_factory.GetMessageClass(method.input_type)
        reply_type = message_factory.GetMessageClass(method.output_type)
        stub = self._channel.stream_stream(
            f"/{method.containing_service.full_name}/{name}",
            request_type.SerializeToString,
            reply_type.FromString,
        )
        messages = [json_format.ParseDict(request, request_type()) for request in requests]
        try:
            replies = [
                json_format.MessageToDict(reply, preserving_proto_field_name=True)
                for reply in stub(iter(messages), timeout=60)
            ]
        except grpc.RpcError as error:
            return {"error": error.code().name}
        return replies if method.server_streaming else replies[0]

    def must(self, name: str, *requests: Json) -> Any:
        reply = self.call(name, *requests)
        assert "error" not in reply, (name, requests, reply)
        return reply

    def move_out_and_back_in(self, learner_id: str) -> None:
        """An import starts from a snapshot, however short the learner's journal was."""
        named = {"learner_id": learner_id}
        pieces = self.must("ExportLearner", named)
        self.must("DeleteLearner", named)
        self.must("ImportLearner", named, *pieces)


def _features(draws: random.Random, rows: int) -> Json:
    return {"width": 3, "values": [round(draws.uniform(0.5, 2), 2) for _ in range(3 * rows)]}


def _reveal(learner_id: str, seed: str, rows: int, **fields: Any) -> Request:
    draws = random.Random(f"{learner_id} {seed}")
    function = _LEARNERS[learner_id][2]
    losses: Json = {"function": f"FUNCTION_{function}"}
    if "ticket" not in fields:
        losses["features"] = _features(draws, rows)
    if function in ("LOGISTIC", "HINGE"):
        losses["targets"] = [draws.choice([-1, 1, 1]) for _ in range(rows)]
    elif function != "LOG_WEALTH":
        losses["targets"] = [round(draws.uniform(0.5, 2), 2) for _ in range(rows)]
    return "Reveal", {"learner_id": learner_id, "losses": {"prediction": losses}, **fields}


def _hold(learner_id: str, ticket: str) -> Request:
    features = _features(random.Random(ticket), 2)
    held = {"hold": True, "ticket": ticket, "request_id": ticket, "features": features}
    return "Decide", {"learner_id": learner_id, **held}


def _numbered(learner_id: str, sequence: int) -> Request:
    return _reveal(learner_id, str(sequence), 4, writer_id="w", sequence=sequence, per_round=True)


def _play_before_snapshots(caller: Caller) -> None:
    for name, (domain, algorithm, _) in _LEARNERS.items():
        spec = {"names": _NAMES, "domain": domain, "algorithm": algorithm}
        caller.must("CreateLearner", {"learner_id": name, "spec": spec})
        caller.must(*_numbered(name, 1))
        caller.must(*_hold(name, "in the snapshot"))
        caller.must(*_numbered(name, 2))
        if name == "default/regression":  # enough for the server to take a snapshot by itself
            caller.must(*_reveal(name, "long", 2100))
        else:
            caller.move_out_and_back_in(name)
        caller.must(*_numbered(name, 3))


def _play_into_journals(caller: Caller) -> None:
    for name in _LEARNERS:
        for ticket in ["in the journal", "settled", "dropped"]:
            caller.must(*_hold(name, ticket))
        caller.must(*_reveal(name, "named", 5, request_id="named", per_round=True))
        caller.must(*_reveal(name, "settled", 2, ticket="settled"))
        caller.must("DropTicket", {"learner_id": name, "ticket": "dropped"})
    spec = {"names": _NAMES, "domain": _SIMPLEX}
    caller.must("CreateLearner", {"learner_id": "grown", "spec": spec, "request_id": "create"})
    caller.must("Reveal", {"learner_id": "grown", "losses": {"linear": {"values": [1, 0, 2]}}})
    caller.must("UpdateExperts", {"learner_id": "grown", "join": ["w"], "retire": ["x"]})


def _future() -> Iterator[Request]:
    yield "ListLearners", {}
    for name in _LEARNERS:
        named = {"learner_id": name}
        yield "GetLearner", {**named, "writer_id": "w"}
        yield "Decide", named
        yield "ListTickets", named
        # These five are repeats, or refused.
        yield _numbered(name, 1)
        yield _numbered(name, 3)
        yield _reveal(name, "named", 5, request_id="named", per_round=True)
        yield _hold(name, "in the journal")
        yield _reveal(name, "settled", 2, ticket="settled")
        for ticket in ["in the snapshot", "in the journal"]:
            yield _reveal(name, ticket, 2, ticket=ticket, per_round=True)
        yield _numbered(name, 4)
        yield _reveal(name, "future", 30)
        # The comparator's loss is summed over the retained rows.
        yield "GetRegret", {**named, "comparator": [0.25, 0.25, 0.5], "max_iterations": 1}
    yield "Reveal", {"learner_id": "grown", "losses": {"linear": {"values": [0, 1, 2, 0.5]}}}
    yield "GetLearner", {"learner_id": "grown"}
    yield from recorded_kinds.future()


def _play_the_past(server: Server) -> None:
    caller = Caller(server)
    _play_before_snapshots(caller)
    for request in recorded_kinds.requests(0):
        caller.must(*request)
    for name in recorded_kinds.IDS:
        caller.move_out_and_back_in(name)
    caller = Caller(server.restart())
    _play_into_journals(caller)
    for request in recorded_kinds.requests(1):
        caller.must(*request)
    server.kill()


def _lasting(method: str, reply: Any) -> Any:
    """Leaves out what differs between two runs, and what a better solver may improve."""
    if method == "GetRegret":
        return {"comparator_regret": reply["comparator_regret"]}
    if method == "Blend":
        return [{"rows": piece["rows"]} if "rows" in piece else {} for piece in reply]
    if method == "GetForecaster":
        return {key: reply[key] for key in ("spec", "weights", "settled_forecasts")}
    if isinstance(reply, list):
        return [_lasting(method, item) for item in reply]
    if isinstance(reply, dict):
        passing = ("uid", "create_time_ms", "expire_time_ms")
        return {key: _lasting(method, value) for key, value in reply.items() if key not in passing}
    return reply


def _answer_the_future(server: Server) -> list[Json]:
    caller = Caller(server)
    return [
        {"method": method, "request": sent, "reply": _lasting(method, caller.call(method, sent))}
        for method, sent in _future()
    ]


def whole_database(postgres: Postgres) -> str:
    """The URL of an empty database of its own, which a plain dump needs."""
    url = postgres.new_database().partition("?")[0]
    query(url, "CREATE DATABASE recorded")
    return url.rpartition("/")[0] + "/recorded"


def record(folder: Path) -> None:
    folder.mkdir(parents=True)
    with Server(*_CENTURY, data_dir=folder / "data") as server:
        _play_the_past(server)
    (folder / "data/LOCK").unlink()
    with Postgres() as postgres:
        url = whole_database(postgres)
        with Server(*_CENTURY, "--postgres", url) as server:
            _play_the_past(server)
            dump = subprocess.check_output(["pg_dump", "--no-owner", url], text=True)
            # Only the latest versions of psql know these two commands.
            (folder / "postgres.sql").write_text(re.sub(r"(?m)^\\(un)?restrict .*\n", "", dump))
            calls = _answer_the_future(server.start())
    lines = [json.dumps(call, separators=(",", ":")) + "\n" for call in calls]
    (folder / "calls.jsonl").write_text("".join(lines))


if __name__ == "__main__":
    record(Path(sys.argv[1]))
