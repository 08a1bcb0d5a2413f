"""The two client libraries behind one signature, so that one test drives both."""

import io
import os
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import grpc
import oco
from google.protobuf import proto
from oco._batches import Batches
from oco._data.coordinates import Coordinates
from oco._records import convert
from oco.losses import Losses
from oco.v1 import requests_pb2

from tests.support.servers import BIN

Operation = Literal["reveal", "play", "delete"]

_DRIVER = os.environ.get("OCO_CLIENT_DRIVER", BIN.parent / "tests/bin/client_driver")


@dataclass(frozen=True)
class Result:
    """The replies that a library handed over, and how it ended: "Ok", "NotFound" and so on."""

    replies: list[oco.Played]
    status: str
    message: str


def python(
    address: str, learner_id: str, operation: Operation, batches: Sequence[Losses], retry_for: float
) -> Result:
    replies: list[oco.Played] = []
    with oco.connect(address, timeout=retry_for) as client:
        try:
            learner = client.learner(learner_id)
            if operation == "delete":
                learner.delete()
            for played in (learner.play if operation == "play" else _each(learner))(batches):
                replies.append(played)
        except oco.Error as error:
            return Result(replies, type(error).__name__, str(error))
    return Result(replies, "Ok", "")


def _each(learner: oco.Learner) -> Callable[[Sequence[Losses]], "map[oco.Played]"]:
    return lambda batches: map(learner.reveal, batches)


def cpp(
    address: str, learner_id: str, operation: Operation, batches: Sequence[Losses], retry_for: float
) -> Result:
    requests = io.BytesIO()
    for losses in batches:
        request = requests_pb2.RevealRequest(per_round=True)
        checked = Batches(losses, Coordinates())
        checked.write(slice(0, checked.rounds), request.losses)
        proto.serialize_length_prefixed(request, requests)
    command = [_DRIVER, address, learner_id, operation, str(round(1000 * retry_for))]
    done = subprocess.run(command, input=requests.getvalue(), capture_output=True)
    output, replies = io.BytesIO(done.stdout), []
    while reply := proto.parse_length_prefixed(requests_pb2.RevealResponse, output):
        replies.append(convert(oco.Played, reply))
    (code,) = (code for code in grpc.StatusCode if code.value[0] == done.returncode)
    return Result(replies, code.name.title().replace("_", ""), done.stderr.decode())


Library = Callable[[str, str, Operation, Sequence[Losses], float], Result]
LIBRARIES: dict[str, Library] = {"python": python, "cpp": cpp}
