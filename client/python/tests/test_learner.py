from datetime import date, datetime, timedelta, timezone

import numpy as np
import oco
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oco import losses
from oco.v1 import report_pb2, requests_pb2

REPORTS = sorted(set(report_pb2.DESCRIPTOR.message_types_by_name) - {"History"})


@pytest.fixture
def hedge(client):
    return client.create("hedge", "simplex", names=["a", "b"], algorithm={"hedge": {"step": 1}})


def test_a_learner_is_opened_or_created_in_one_call(client):
    def job():
        learner = client.learner("m", "simplex", names=["a", "b"], writer="job")
        return learner.reveal(oco.losses.linear({"a": 0, "b": 1})).first_round

    assert [job(), job()] == [1, 2]
    with pytest.raises(oco.AlreadyExists, match="names"):
        client.learner("m", "simplex", names=["a", "c"])
    with pytest.raises(oco.InvalidArgument, match="dimensions"):
        client.learner("m", "simplex", dimensions=2)


def test_a_round_is_charged_before_it_is_learned(hedge):
    played = hedge.reveal(losses.linear([0, 1]), per_round_weights=True)
    assert (played.first_round, played.next.round) == (1, 2)
    assert_allclose(played.played_weights, [[0.5, 0.5]])
    assert_allclose(played.next.weights, np.array([np.e, 1]) / (np.e + 1))
    assert (played.regret.lower, played.regret.upper) == pytest.approx((0.5, 0.5))


def test_the_report_finds_the_best_portfolio(hedge):
    loss = hedge.reveal(losses.log_wealth([[1, 2], [1, 0.5]])).regret.cumulative_loss
    report = hedge.regret(comparator=[1, 0])
    assert report.converged
    assert_allclose(report.best_decision, [0.5, 0.5], atol=1e-2)
    assert report.regret.lower == pytest.approx(loss + np.log(1.125), abs=1e-5)
    assert report.comparator_regret == pytest.approx(loss)
    assert [expert.name for expert in report.experts] == ["a", "b"]
    assert "rounds     2\n" in str(report)


def test_a_figure_that_cannot_be_proved_is_none(client):
    learner = client.create("m", "unconstrained", dimension=1)
    assert learner.reveal(losses.logistic([1], 1)).regret.upper is None
    report = learner.regret(radius=3)
    assert report.ball.lower == pytest.approx(np.log(2) - np.log1p(np.exp(-3)), abs=1e-5)
    assert "within radius 3" in str(report)


@pytest.mark.parametrize(
    "domain",
    [
        {"simplex": {"floor": 0.1}},
        {"ball": {"radius": 2, "center": np.ones(4)}},
        {"l1_ball": {"radius": 2}},
        {"box": {"lower": 0, "upper": [1, 2, 3, 4]}},
        {"affine": {"coefficients": np.eye(4)[:2], "values": [1, 2]}},
        {"simplex_product": {"sizes": np.array([1, 3])}},
    ],
)
def test_a_reported_spec_creates_an_equal_learner(client, domain):
    first = client.create("first", domain, dimension=4)
    second = client.create("second", **first.info().spec)
    assert list(second.info().spec["domain"]) == list(domain)
    rounds = losses.linear(np.eye(4))
    assert_array_equal(first.reveal(rounds).next.weights, second.reveal(rounds).next.weights)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"domain": "cube"}, "domain has no 'cube'.*l1_ball"),
        ({"domain": {"ball": 2}}, "domain.ball must be a dict.*radius"),
        ({"algorithm": {"hedge": {"eta": 1}}}, "algorithm.hedge has no 'eta'.*step"),
        ({"algorithm": {"hedge": {}, "step": 1}}, "takes one name"),
        ({"dimension": -1}, "dimension cannot be -1"),
        ({"names": "ab"}, "list of names"),
    ],
)
def test_a_bad_spec_is_refused_with_what_would_work(client, spec, message):
    with pytest.raises(oco.InvalidArgument, match=message):
        client.create("m", **{"domain": "simplex", "dimension": 2, **spec})


def test_a_ticket_charges_the_decision_that_was_held(client, hedge):
    hedge.decide({"a": [1, 3], "b": [3, np.nan]}, hold="monday")
    unnamed = hedge.decide([1, 1], hold=True).ticket
    hedge.reveal(losses.linear([0, 9]))
    hedge.drop_ticket(unnamed)
    (ticket,) = hedge.tickets()
    assert (ticket.name, ticket.round, ticket.rows) == ("monday", 1, 2)
    assert abs(datetime.now(timezone.utc) - ticket.create_time) < timedelta(minutes=5)

    late = losses.squared(None, [0, 0])
    assert_allclose(client.learner("hedge").reveal(late, ticket="monday").costs, [4, 9])
    with pytest.raises(oco.FailedPrecondition):
        hedge.reveal(late, ticket="monday")
    assert hedge.info().tickets == oco.TicketCounts(open=0, settled=1, dropped=1, expired=0)


@pytest.mark.parametrize(
    ("name", "text"),
    [(0, "0"), (1, "1"), (np.int64(7), "7"), (date(2024, 3, 1), "2024-03-01")],
)
def test_the_value_that_named_a_ticket_settles_or_drops_it(hedge, name, text):
    assert hedge.decide([1, 3], hold=name).ticket == text
    assert_allclose(hedge.reveal(losses.squared(None, 0), ticket=name).costs, [4])
    hedge.decide(hold=name)
    hedge.drop_ticket(name)
    assert hedge.info().tickets == oco.TicketCounts(open=0, settled=1, dropped=1, expired=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c, h: h.join(["c", "d"]), r"join\(\*names\)"),
        (lambda c, h: h.retire(["a"]), r"retire\(\*names\)"),
        (lambda c, h: h.decide(hold=1.5), "hold must be a string, an integer"),
        (lambda c, h: h.drop_ticket(True), "ticket must be a string, an integer"),
        (lambda c, h: h.reveal(losses.linear([0, 1]), request_id=1), "request_id must be a string"),
        (lambda c, h: c.create(17, "simplex", dimension=2), "learner_id must be a string, not 17"),
        (lambda c, h: c.learner(17), "learner_id must be a string"),
        (lambda c, h: c.learner("hedge", writer=17), "writer must be a string"),
        (lambda c, h: c.delete(17), "learner_id must be a string"),
        (lambda c, h: c.import_learner(17, "unread.oco"), "learner_id must be a string"),
        (lambda c, h: list(c.learners(17)), "prefix must be a string"),
    ],
)
def test_a_name_of_the_wrong_type_is_refused_with_what_to_pass(client, hedge, call, message):
    with pytest.raises(oco.InvalidArgument, match=message):
        call(client, hedge)


def test_the_printed_report_has_the_comparator_and_the_experts(hedge):
    hedge.reveal(losses.linear([3, 1]))
    assert "\ncomparator regret -1\n" in str(hedge.regret(comparator=[1, 0]))
    hedge.retire("a")
    hedge.reveal(losses.linear({"b": 4}))
    assert str(hedge.regret()).splitlines()[-3:] == [
        "expert       weight  rounds  loss  regret",
        "b            1       2       5     1",
        "a (retired)  0       1       3     -1",
    ]


def test_the_printed_report_has_only_the_experts_of_most_weight(client):
    learner = client.create("m", "simplex", dimension=1000, algorithm={"hedge": {"step": 1}})
    learner.reveal(losses.linear(np.linspace(1, 0, 1000)))
    *rows, last = str(learner.regret()).splitlines()[-12:]
    assert [row.split()[0] for row in rows] == ["expert", *map(str, range(999, 989, -1))]
    assert last == "and 990 more in .experts"


def test_history_is_a_frame_that_has_experts_who_joined_late(hedge):
    hedge.reveal(losses.linear([0, 1]))
    hedge.join("c")
    hedge.retire("a")
    hedge.reveal(losses.linear({"b": 2, "c": 2}))
    history = hedge.history()
    assert list(history.index) == [0, 1, 2]
    assert_allclose(history["cumulative_loss"], [0, 0.5, 2.5])
    assert_allclose(history["weight_a"], [0.5, np.e / (np.e + 1), 0])
    assert history["weight_c"][0] == 0
    assert history["weight_c"][2] > 0
    assert "weight_a" not in hedge.history(omit_weights=True)


def test_an_export_plays_on_under_another_name(client, hedge, tmp_path):
    random = np.random.default_rng(0)
    rounds = losses.absolute(random.random((100_000, 2)), random.random(100_000))
    hedge.reveal(rounds)
    hedge.export(tmp_path / "hedge.oco")
    copy = client.import_learner("copy", tmp_path / "hedge.oco")
    assert_array_equal(copy.reveal(rounds).costs, hedge.reveal(rounds).costs)


def test_a_failed_export_leaves_the_old_file(hedge, tmp_path):
    path = tmp_path / "hedge.oco"
    path.write_text("old")
    hedge.delete()
    with pytest.raises(oco.NotFound):
        hedge.export(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_minimiser_returns_each_output(client):
    learner = client.create(
        "m", "unconstrained", dimension=1, algorithm={"ogd": {"step": 0.5}}, minimizer={}
    )
    learner.reveal(losses.quadratic([[-4], [-4]], curvatures=[1, 1]))  # plays 0, then 2
    outputs = [learner.solution(output).weights[0] for output in ("best", "last", "average")]
    assert outputs == [2, 3, 1]
    with pytest.raises(oco.InvalidArgument, match="weighted_average"):
        learner.solution("mean")


def test_a_handle_never_reaches_a_later_learner_of_its_id(client, hedge):
    with pytest.raises(oco.AlreadyExists, match=r"client\.learner"):
        client.create("hedge", "simplex", dimension=2)
    client.delete("hedge")
    client.create("hedge", "simplex", dimension=2)
    for call in (hedge.info, hedge.delete, lambda: hedge.reveal(losses.linear([0, 1]))):
        with pytest.raises(oco.NotFound):
            call()


def test_listing_obeys_the_prefix(client):
    for name in ("b/2", "a/1", "b/1"):
        client.create(name, "simplex", dimension=2)
    assert [info.learner_id for info in client.learners("b/")] == ["b/1", "b/2"]


def test_an_id_that_cannot_be_metadata_is_refused_in_words(client):
    with pytest.raises(oco.InvalidArgument, match="not a learner id"):
        client.learner("café\n")


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (oco.Played, requests_pb2.RevealResponse),
        (oco.LearnerInfo, requests_pb2.Learner),
        *((getattr(oco, name), getattr(report_pb2, name)) for name in REPORTS),
    ],
)
def test_records_have_every_field_of_the_protocol(record, message):
    fields = {name.removesuffix("_ms") for name in message.DESCRIPTOR.fields_by_name}
    # A forecaster has a record of its own, and only the command asks for several writers.
    assert set(record.__annotations__) == fields - {"forecaster", "writers", "writer_id"}
