"""Fleets and forecasters over the wire, as a stock gRPC client meets them."""

import queue
import time
import urllib.request

import grpc
import numpy as np
import pytest
from oco.v1 import fleet_pb2, forecaster_pb2

from tests.deploy.cluster import free_port
from tests.support.servers import Server

HEDGE = {"dimension": 2, "domain": {"simplex": {}}}


def call(server, path, requests, reply_type, token=""):
    channel = grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)])
    stub = channel.stream_stream(
        f"/oco.v1.{path}",
        lambda request: request if isinstance(request, bytes) else request.SerializeToString(),
        reply_type.FromString,
    )
    return stub(iter(requests), metadata=[("authorization", f"Bearer {token}")], timeout=60)


def blend(server, requests, token=""):
    return call(server, "ForecasterService/Blend", requests, forecaster_pb2.BlendResponse, token)


def reveal(server, prefix, keys, token):
    request = fleet_pb2.FleetRevealRequest(
        fleet={"prefix": prefix, "keys": keys, "spec": HEDGE},
        losses={"linear": {"width": 2, "values": [0, 1] * len(keys)}},
    )
    return next(call(server, "FleetService/FleetReveal", [request], fleet_pb2.FleetResponse, token))


def table(rows, forecaster_id=""):
    noise = np.random.default_rng(0).normal(size=(3, rows))
    columns = {"time": np.arange(rows), "target": noise[0], "a": noise[1], "b": noise[2]}
    return forecaster_pb2.BlendRequest(
        forecaster_id=forecaster_id,
        forecasts={"columns": [{"name": n, "numbers": v} for n, v in columns.items()]},
    )


def code_of(action):
    with pytest.raises(grpc.RpcError) as failure:
        action()
    return failure.value.code().name


@pytest.fixture
def guarded(tmp_path):
    (tmp_path / "tokens").write_text("team write team/\nreader read\n")
    with Server("--token-file", str(tmp_path / "tokens")) as server:
        yield server


@pytest.fixture
def metered():
    address = f"127.0.0.1:{free_port()}"
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def metric(name):
        lines = opener.open(f"http://{address}/metrics").read().decode().splitlines()
        return next(float(line.split()[1]) for line in lines if line.startswith(f"{name} "))

    with Server("--metrics-listen", address) as server:
        yield server, metric


def test_one_key_outside_the_tokens_prefix_refuses_the_whole_fleet(guarded):
    for prefix, keys in [("", ["team/a", "other"]), ("te", ["am/a", "a"]), ("x", ["team/a"])]:
        assert code_of(lambda: reveal(guarded, prefix, keys, "team")) == "PERMISSION_DENIED"  # noqa: B023
    assert reveal(guarded, "te", ["am/a", "am/b"], "team").created == 2


def test_any_token_may_backtest_but_cannot_turn_that_into_a_write(guarded):
    assert list(blend(guarded, [table(5)], "reader"))[-1].summary.new_forecasts == 5
    late_name = [table(5), forecaster_pb2.BlendRequest(forecaster_id="team/f")]
    assert code_of(lambda: list(blend(guarded, late_name, "reader"))) == "PERMISSION_DENIED"
    assert code_of(lambda: list(blend(guarded, late_name, "team"))) == "INVALID_ARGUMENT"


def test_a_backtest_refuses_a_field_that_it_would_ignore(server):
    unknown = table(5).SerializeToString() + b"\xf8\x07\x01"
    assert code_of(lambda: list(blend(server, [unknown]))) == "INVALID_ARGUMENT"


def test_progress_rises_before_the_rows_and_the_work_is_counted(metered):
    server, metric = metered
    replies = list(blend(server, [table(100_000, "f")]))
    shares = [reply.progress for reply in replies if reply.progress]
    assert shares == sorted(set(shares)) != []
    assert all(reply.progress for reply in replies[: len(shares)])
    assert replies[-1].forecaster.forecaster_id == "f"
    list(blend(server, [table(10)]))
    assert (metric("oco_forecasts_total"), metric("oco_backtests_total")) == (100_000, 1)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_stream_that_is_cut_off_blends_nothing_and_frees_its_pieces(metered):
    server, metric = metered
    pieces = queue.Queue()
    pieces.put(table(100, "f"))
    stream = blend(server, iter(pieces.get, None))
    wait_for(lambda: metric("oco_memory_bytes") > 0)
    stream.cancel()
    pieces.put(None)
    wait_for(lambda: metric("oco_streams") == 0)
    assert (metric("oco_learners"), metric("oco_memory_bytes")) == (0, 0)


def test_a_cancelled_backtest_stops(metered):
    server, metric = metered
    stream = blend(server, [table(500_000)])
    assert 0 < next(stream).progress < 0.5
    stream.cancel()
    wait_for(lambda: metric("oco_streams") == 0)
    assert (metric("oco_backtests_total"), metric("oco_solves")) == (0, 0)


def test_a_daily_job_grows_neither_its_memory_nor_its_journal(metered):
    # The store is in memory, so the metric counts the snapshot and the journal too.
    server, metric = metered
    random = np.random.default_rng(0)
    series, sizes = np.arange(300), []
    for day in range(240):
        noise = random.normal(size=(3, len(series)))
        columns = {"series": series, "time": 0 * series + day, "target": noise[0]}
        columns |= {"a": noise[1], "b": noise[2]}
        piece = {"columns": [{"name": n, "numbers": v} for n, v in columns.items()]}
        list(blend(server, [forecaster_pb2.BlendRequest(forecaster_id="f", forecasts=piece)]))
        sizes.append(metric("oco_memory_bytes"))
    assert max(sizes[160:]) < 1.1 * max(sizes[:160])
    assert 2 < metric("oco_snapshots_total") < 24
