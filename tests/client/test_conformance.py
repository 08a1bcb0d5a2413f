"""Both libraries follow the retry policy of docs/protocol.md, through a proxy with a script."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count, islice

import grpc
import oco
import pytest
from grpc import StatusCode as Code

from tests.support.libraries import LIBRARIES
from tests.support.servers import Server

SERVICE = "/oco.v1.LearnerService/"
MARK = (("oco-refused", "1"),)
GOOD = oco.losses.linear([0, 1])
INVALID = oco.losses.linear([0, 1, 2])
TOO_LONG = oco.losses.linear([[0, 1]] * 11)
QUOTA = "Received RST_STREAM with error code 11"
STREAMS = "the number of open calls is 3, above the limit of 2 (--max-streams)"


@dataclass(frozen=True)
class Fault:
    """Ends a call, after letting the server apply that many requests with no reply."""

    code: Code
    message: str = "injected"
    applied: int = 1
    marked: bool = False
    empty_reply: bool = False


@dataclass(frozen=True)
class Scenario:
    """`faults` is keyed by the number of the write that reaches the proxy, from 0."""

    faults: dict = field(default_factory=dict)
    batches: tuple = (GOOD,) * 4
    operations: tuple = ("reveal", "play")
    strips_marks: bool = False  # as if the server were of release 1
    retry_for: float = 30
    status: str = "Ok"
    replies: int = 4
    rounds: int = 4
    most_writes: int | None = None


def lost_reply(code, message="injected"):
    return Scenario({1: Fault(code, message)})


def refusal(batch, status, **options):
    return Scenario(batches=(GOOD, batch, GOOD), status=status, replies=1, rounds=1, **options)


FULL = Fault(Code.RESOURCE_EXHAUSTED, STREAMS, applied=0, marked=True)
SCENARIOS = {
    "no fault": Scenario(most_writes=4),
    "a lost request": Scenario({1: Fault(Code.UNAVAILABLE, applied=0)}),
    "a lost reply": lost_reply(Code.UNAVAILABLE),
    "a cancelled call": lost_reply(Code.CANCELLED),
    "a reset stream": lost_reply(Code.INTERNAL),
    "an unknown status": lost_reply(Code.UNKNOWN),
    "the memory quota": lost_reply(Code.RESOURCE_EXHAUSTED, QUOTA),
    "a proxy that names a limit": lost_reply(Code.RESOURCE_EXHAUSTED, "above the limit"),
    "a proxy that says invalid": lost_reply(Code.INVALID_ARGUMENT),
    "a proxy that says forgotten": lost_reply(Code.FAILED_PRECONDITION, "has been forgotten"),
    "the quota, again and again": Scenario(
        {write: Fault(Code.RESOURCE_EXHAUSTED, QUOTA) for write in range(1, 5)}
    ),
    "three replies lost at once": Scenario(
        {1: Fault(Code.RESOURCE_EXHAUSTED, QUOTA, applied=3)}, operations=("play",)
    ),
    "a stream that ends early": Scenario({1: Fault(Code.OK)}, operations=("play",)),
    "an empty message as the stream breaks": Scenario(
        {1: Fault(Code.UNAVAILABLE, applied=0, empty_reply=True)}, operations=("play",)
    ),
    "an empty message as the stream ends early": Scenario(
        {1: Fault(Code.OK, applied=0, empty_reply=True)}, operations=("play",)
    ),
    "a full server refuses the repeat": Scenario({1: Fault(Code.UNAVAILABLE), 2: FULL}),
    "a full server refuses a later repeat": Scenario(
        {1: Fault(Code.UNAVAILABLE, applied=3), 3: FULL}, operations=("play",)
    ),
    "a full server refuses every repeat": Scenario(
        {1: Fault(Code.UNAVAILABLE)} | dict.fromkeys(range(2, 99), FULL),
        retry_for=1,
        status="Unavailable",
        replies=1,
        rounds=2,
    ),
    "the quota for good": Scenario(
        dict.fromkeys(range(1, 99), Fault(Code.RESOURCE_EXHAUSTED, QUOTA)),
        retry_for=1,
        status="Unavailable",
        replies=1,
        rounds=2,
        most_writes=12,  # Pauses of at least 5, 10, 20, ... ms fill a second by then.
    ),
    "a full server": Scenario(
        {1: FULL}, status="ResourceExhausted", replies=1, rounds=1, most_writes=2
    ),
    "bad input": refusal(INVALID, "InvalidArgument", most_writes=2),
    "a limit": refusal(TOO_LONG, "ResourceExhausted", most_writes=2),
    "bad input, on release 1": refusal(
        INVALID, "InvalidArgument", strips_marks=True, most_writes=3
    ),
    "a limit, on release 1": refusal(
        TOO_LONG, "ResourceExhausted", strips_marks=True, most_writes=3
    ),
    "bad input after a lost reply": refusal(
        INVALID, "InvalidArgument", faults={0: Fault(Code.UNAVAILABLE)}
    ),
}


@contextmanager
def proxy(address, scenario):
    """Yields its own address, and a counter of the writes that have reached it."""
    writes = count()
    channel = grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])

    def relay(method, requests, context):
        forward = channel.unary_unary(SERVICE + method.replace("Play", "Reveal"))
        for request in requests:
            fault = None if method == "GetLearner" else scenario.faults.get(next(writes))
            try:
                if fault is None:
                    yield forward(request)
                    continue
                for lost in [request, *islice(requests, max(fault.applied - 1, 0))][
                    : fault.applied
                ]:
                    forward(lost)
            except grpc.RpcError as failure:
                assert MARK[0] in failure.trailing_metadata()
                fault = Fault(failure.code(), failure.details(), marked=not scenario.strips_marks)
            if fault.empty_reply:
                yield b""
            if fault.code == Code.OK:
                return
            context.set_trailing_metadata(MARK if fault.marked else ())
            context.abort(fault.code, fault.message)

    class Handler(grpc.GenericRpcHandler):
        def service(self, details):
            method = details.method.removeprefix(SERVICE)
            return grpc.stream_stream_rpc_method_handler(lambda *call: relay(method, *call))

    with channel, ThreadPoolExecutor(4) as pool:
        listener = grpc.server(pool, [Handler()])
        port = listener.add_insecure_port("127.0.0.1:0")
        listener.start()
        yield f"127.0.0.1:{port}", writes
        listener.stop(0).wait()


@pytest.fixture(scope="module")
def client():
    with Server("--max-rows=10") as server, oco.connect(server.address) as client:
        yield client


@pytest.fixture
def learner(client):
    yield client.create("m", "simplex", dimension=2)
    for info in client.learners():
        client.delete(info.learner_id)


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize(
    ("name", "operation"),
    [(name, operation) for name, case in SCENARIOS.items() for operation in case.operations],
)
def test_rounds_count_once(client, learner, library, name, operation):
    case = SCENARIOS[name]
    with proxy(client.address, case) as (address, writes):
        result = LIBRARIES[library](address, "m", operation, case.batches, case.retry_for)
    assert result.status == case.status, result.message
    assert [reply.first_round for reply in result.replies] == list(range(1, case.replies + 1))
    assert learner.info().regret.rounds == case.rounds
    assert case.most_writes is None or next(writes) <= case.most_writes


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("strips_marks", [False, True])
def test_a_delete_whose_reply_is_lost_succeeds(client, learner, library, strips_marks):
    case = Scenario({0: Fault(Code.UNAVAILABLE)}, strips_marks=strips_marks)
    with proxy(client.address, case) as (address, _):
        assert LIBRARIES[library](address, "m", "delete", [], 30).status == "Ok"
    assert not list(client.learners())


@pytest.mark.parametrize("library", LIBRARIES)
def test_a_repeat_that_only_confirms_a_refusal_leaves_no_doubt(client, learner, library):
    case = Scenario(dict.fromkeys([0, 1], Fault(Code.NOT_FOUND, applied=0)))
    with proxy(client.address, case) as (address, _):
        assert LIBRARIES[library](address, "m", "delete", [], 30).status == "NotFound"
