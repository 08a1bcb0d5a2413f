"""The clients of the fault harness. Each yields once for every answer that it has checked."""

from collections.abc import Callable, Iterator

import grpc
import numpy as np
import oco
from oco.v1 import losses_pb2, requests_pb2

from tests.end_to_end.model import Array, Batch, Mismatch, Model, expect

# Yields the rounds that each answer acknowledged.
Workload = Iterator[int]
Running = Callable[[], bool]


def share(model: Model, client: oco.Client, random: np.random.Generator, go: Running) -> Workload:
    """One of several writers to one learner, in single calls and in pipelines."""
    learner = client.learner(model.learner.id)
    while go():
        batches = [model.draw(random, 8) for _ in range(random.choice([1, 1, 12]))]
        losses = [batch.losses() for batch in batches]
        replies = learner.play(losses) if len(losses) > 1 else [learner.reveal(losses[0])]
        for batch, played in zip(batches, replies, strict=True):
            model.check(batch, played)
            yield len(batch.targets)


def snapshot_and_delete(client: oco.Client, random: np.random.Generator, go: Running) -> Workload:
    """Fills a journal fast enough for a snapshot every few requests, then deletes the learner."""
    while go():
        model = Model(client, "wide", dimension=2048)
        batches = [model.draw(random, 60) for _ in range(random.integers(2, 12))]
        replies = model.learner.play(batch.losses() for batch in batches)
        for batch, played in zip(batches, replies, strict=True):
            model.check(batch, played)
            yield len(batch.targets)
        expect("the rounds of wide", model.learner.info().regret.rounds, model.rounds)
        model.learner.delete()
        yield 0


def recreate(client: oco.Client, random: np.random.Generator, go: Running) -> Workload:
    """Creates and deletes one id again and again. No life may see another's rounds."""
    while go():
        model = Model(client, "brief", dimension=int(random.integers(1, 6)))
        for _ in range(random.integers(1, 4)):
            batch = model.draw(random, 20)
            model.check(batch, model.learner.reveal(batch.losses()))
            yield len(batch.targets)
        model.audit()
        model.learner.delete()
        yield 0
        if list(client.learners("brief")):
            raise Mismatch("a deleted learner came back")


def hold_tickets(client: oco.Client, random: np.random.Generator, go: Running) -> Workload:
    """Holds decisions, and settles or drops them late and out of order."""
    model = Model(client, "late", dimension=4)
    learner = model.learner
    held: dict[str, tuple[Batch, Array]] = {}
    while go():
        if len(held) <= random.integers(8):
            batch = model.draw(random, 1)
            decision = learner.decide(batch.features, hold=True)
            expect("a held decision", decision.weights, model.weights)
            held[decision.ticket] = batch, model.weights
            yield 0
            continue
        ticket = str(random.choice(list(held)))
        batch, weights = held.pop(ticket)
        if random.random() < 0.2:
            learner.drop_ticket(ticket)
            expect("the open tickets", [ticket.name for ticket in learner.tickets()], sorted(held))
            yield 0
        else:
            played = learner.reveal(oco.losses.absolute(None, batch.targets), ticket=ticket)
            model.check(batch, played, weights)
            yield 1
    model.audit()


def never_retry(client: oco.Client, random: np.random.Generator, go: Running) -> Workload:
    """Sends each request once. One that gets no answer must apply wholly or not at all."""
    model = Model(client, "once", dimension=3)
    options = [("grpc.enable_http_proxy", 0), ("grpc.max_reconnect_backoff_ms", 100)]
    with grpc.insecure_channel(client.address, options) as channel:
        reveal = channel.unary_unary(
            "/oco.v1.LearnerService/Reveal",
            requests_pb2.RevealRequest.SerializeToString,
            requests_pb2.RevealResponse.FromString,
        )
        while go():
            batch = model.draw(random, 30)
            try:
                reply = reveal(_request("once", batch), wait_for_ready=True, timeout=60)
            except grpc.RpcError as failure:
                expect("the status of a call cut short", failure.code().name, "UNAVAILABLE")
                if model.learner.info().regret.rounds != model.rounds:
                    model.charge(batch)
                expect("the rounds of once", model.learner.info().regret.rounds, model.rounds)
            else:
                expect("the cost of once", list(reply.costs), model.charge(batch))
                expect("the rounds of once", reply.regret.rounds, model.rounds)
                yield len(batch.targets)
    model.audit()


def _request(learner_id: str, batch: Batch) -> requests_pb2.RevealRequest:
    rows = losses_pb2.Rows(values=batch.features.ravel().tolist(), width=batch.features.shape[1])
    losses = losses_pb2.PredictionLosses(
        function="FUNCTION_ABSOLUTE", features=rows, targets=batch.targets.tolist()
    )
    return requests_pb2.RevealRequest(
        learner_id=learner_id, losses=losses_pb2.Losses(prediction=losses), per_round=True
    )
