"""Playing a learner by hand, and reading what it reports."""

import json
import math
import subprocess

import pytest
from oco import connect
from pytest import approx


def test_a_linear_round_matches_the_hand_calculation(oco):
    reply = oco.json("reveal blend --linear 0,1,-1")
    total = 1 + math.exp(-1) + math.e
    weights = [1 / total, math.exp(-1) / total, math.e / total]
    assert reply["costs"] == approx([0])
    assert reply["next"]["weights"] == approx(weights)
    assert oco.json("decide blend") == reply["next"]
    assert f"a={weights[0]:.6g}, b={weights[1]:.6g}" in oco("decide blend")


def test_json_has_zeros_but_no_unset_figure(oco):
    oco("create free --domain unconstrained --dimension 1")
    assert oco.json("show blend")["regret"]["cumulative_loss"] == 0
    assert "upper" not in oco.json("reveal free --linear 1")["regret"]


@pytest.mark.parametrize(
    ("loss", "cost"),
    [
        ("--linear -3,0,9", 2),
        ("--linear c=9,a=-3,b=0", 2),
        ("--linear 0:-3,2:9", 2),
        ("--linear -3,0,9 --weight 2.5", 5),
        ("--linear 3,0,9 --awake 1,0,1", 6),
        ("--linear a=3,c=9", 6),
        ("--linear 0,0,0 --l1 2 --l2 6", 3),
        ("--features 1,2,3 --target 5", 9),
        ("--features 1,2,3 --target 5 --loss absolute", 3),
        ("--features 1,2,3 --target 5 --loss pinball --quantile 0.9", 2.7),
        ("--features 1,2,3 --target 5 --loss huber --huber-delta 1", 2.5),
        ("--features 1,2,3 --target 5 --loss percentage", 0.6),
        ("--features 1,2,3 --target -1 --loss hinge", 3),
        ("--features 1,2,3 --target 1 --loss logistic", math.log1p(math.exp(-2))),
        ("--features 1,2,3 --loss log-wealth", -math.log(2)),
        ("--value 7 --subgradient 1,0,0", 7),
        ("""--losses '{"max_affine": {"slopes": {"values": [3, 0, 0]}, "offsets": [4]}}'""", 5),
    ],
)
def test_each_way_to_give_a_loss_costs_what_it_should(oco, loss, cost):
    assert oco.json(f"reveal blend {loss}")["costs"] == approx([cost])


def test_rows_are_played_in_turn_unless_simultaneous(oco):
    rows = "--linear 3,0,0 --linear 3,0,0"
    assert oco.json(f"reveal blend {rows} --simultaneous")["costs"] == approx([1, 1])
    first, second = oco.json(f"reveal blend {rows}")["costs"]
    assert second < first


@pytest.mark.parametrize(
    ("loss", "message"),
    [
        ("", "exactly one way"),
        ("--linear 1,2,3 --target 1", "exactly one way"),
        ("--linear 1,2,3 --loss squared", "exactly one way"),
        ("--value 1", "--value and --subgradient go together"),
        ("--linear 1,x,3", "--linear: 'x' is not a finite number"),
        ("--linear a=1,2", "'2' is not NAME=VALUE"),
        ("--linear 1,2,3 --linear 1,2", "the same columns"),
        ("--linear z=1", "z"),
        ("--features 1,2,3 --target 1 --loss cubic", "not one of linear, squared"),
        ("--features 1,2,3 --target 1 --loss pinball", "needs --quantile"),
        ("--features 1,2,3 --target 1 --quantile 0.5", "only with --loss pinball"),
        ("--losses '{'", "not the JSON of a Losses"),
    ],
)
def test_a_bad_loss_is_explained_and_charges_nothing(oco, loss, message):
    assert message in oco.fails(f"reveal blend {loss}")
    assert oco.json("show blend")["regret"]["rounds"] == "0"


def test_a_round_can_be_guarded_against_repeats(oco):
    reveal = "reveal blend --linear 0,1,1"
    oco(f"{reveal} --request-id r1")
    assert "not applied again" in oco(f"{reveal} --request-id r1")
    oco.fails(f"{reveal} --expected-round 1", status=1)
    assert oco.json(f"{reveal} --expected-round 2")["regret"]["rounds"] == "2"


def test_decide_predicts_with_those_awake_and_reads_parts(oco):
    rows = "--features 1,2,6 --features 0,0,3"
    assert oco.json(f"decide blend {rows}")["predictions"] == approx([3, 1])
    assert oco.json(f"decide blend {rows} --awake 1,1,0")["predictions"] == approx([1.5, 0])
    assert oco("decide blend --offset 1 --limit 1").splitlines()[1].split() == ["b", "0.333333"]
    assert oco.json("decide blend --omit-weights")["weights"] == []


def test_a_large_learner_is_not_asked_for_weights_that_would_not_be_shown(oco):
    oco("create large --domain unconstrained --dimension 100000")
    assert "weights" not in oco("reveal large --features 5:1 --target 1")
    assert len(oco.json("reveal large --features 5:1 --target 1")["next"]["weights"]) == 100000


def test_a_ticket_is_charged_to_the_decision_held(oco):
    oco("decide blend --features 1,2,6 --ticket monday")
    spare = oco.json("decide blend --hold")["ticket"]
    oco("reveal blend --linear 0,9,9")
    names = [ticket["name"] for ticket in oco.json("tickets list blend")["tickets"]]
    assert names == sorted(["monday", spare])
    assert oco.json("reveal blend --ticket monday --target 5")["costs"] == approx([4])
    oco(f"tickets drop blend {spare}")
    assert "0 open, 1 settled, 1 dropped, 0 expired" in oco("show blend")
    assert "monday" in oco.fails("reveal blend --ticket monday --target 5", status=1)


def test_experts_join_and_retire(oco):
    oco("experts join blend d e")
    experts = oco.json("experts retire blend b")["experts"]
    assert [expert["name"] for expert in experts] == list("abcde")
    assert [expert["weight"] for expert in experts] == approx([0.25, 0, 0.25, 0.25, 0.25])
    assert "b (retired)" in oco("show blend")


def test_regret_finds_the_best_portfolio(oco):
    oco("create fund --domain simplex --dimension 2")
    loss = oco.json("reveal fund --loss log-wealth --features 1,2 --features 1,0.5")["regret"]
    report = oco.json("regret fund --comparator 1,0 --tolerance 1e-10")
    assert report["best_decision"] == approx([0.5, 0.5], abs=1e-3)
    assert report["regret"]["upper"] == approx(loss["cumulative_loss"] + math.log(1.125))
    assert report["comparator_regret"] == approx(loss["cumulative_loss"])
    assert "best decision" in oco("regret fund")


def test_solution_gives_each_output(oco):
    oco("create f --domain unconstrained --dimension 1 --minimizer --algorithm ogd:1")
    oco("reveal f --value 1.5 --subgradient -1")
    oco("reveal f --value 0.5 --subgradient -1")
    for output, expected in {"best": 1, "last": 2, "average": 0.5}.items():
        assert oco.json(f"solution f --output {output}")["weights"] == approx([expected])
    assert "weighted-average" in oco.fails("solution f --output median")


def test_history_has_each_early_round(oco):
    oco("reveal blend --linear 1,1,1 --linear 2,2,2")
    points = oco.json("history blend")["points"]
    assert [point["regret"]["cumulative_loss"] for point in points] == approx([0, 1, 3])
    assert [line.split()[0] for line in oco("history blend").splitlines()[1:]] == ["0", "1", "2"]


def test_watch_prints_rounds_as_they_are_played(oco):
    command = ["oco", "watch", "blend", "--until-round", "2", "--json"]
    with subprocess.Popen(command, env=oco.env, stdout=subprocess.PIPE, text=True) as watcher:
        try:
            for rounds in range(3):
                assert json.loads(watcher.stdout.readline())["regret"]["rounds"] == str(rounds)
                oco("reveal blend --linear 0,1,1")
            assert watcher.wait(30) == 0
        finally:
            watcher.kill()


def test_list_follows_pages_and_prefixes(oco):
    client = connect(oco.env["OCO_ADDRESS"])
    ids = [f"shop/{number:03}" for number in range(150)]
    for name in ids:
        client.create(name, "simplex", dimension=2)
    assert [row["learner_id"] for row in oco.json("list --prefix shop/")["learners"]] == ids
    oco("delete shop/000")
    assert [line.split()[0] for line in oco("list").splitlines()] == ["learner", "blend", *ids[1:]]
    assert "shop/000" in oco.fails("delete shop/000", status=3)


def test_names_cannot_drive_the_terminal(oco):
    spec = {"domain": {"simplex": {}}, "names": ["\x1b[2Jx", "a\u202eb\u009b", "風力"]}
    (oco.folder / "spec.json").write_text(json.dumps(spec))
    oco("create odd --spec @spec.json")
    for command in ("show", "decide", "history", "regret", "watch --until-round 0"):
        text = oco(f"{command} odd")
        assert not {"\x1b", "\u202e", "\u009b"} & set(text)
        assert r"\x1b[2Jx" in text and "風力" in text
    assert oco.json("show odd")["spec"]["names"] == spec["names"]


def test_output_that_cannot_be_written_is_a_failure(oco):
    assert "standard output" in oco.fails("show blend > /dev/full", status=1)


def test_a_learner_or_expert_may_be_named_like_a_command(oco):
    oco("create list --domain simplex --names show,drop")
    experts = oco.json("experts join list retire health")["experts"]
    assert [expert["name"] for expert in experts] == ["show", "drop", "retire", "health"]


def test_the_advice_for_a_missing_outcome_works(oco):
    oco("decide blend --features 1,1,1 --features 5,5,5 --features 5,5,5 --ticket day")
    advice = oco.fails("reveal blend --ticket day --target 1,nan,3").rpartition(": ")[2]
    assert oco.json(f"reveal blend --ticket day {advice.strip()}")["costs"] == pytest.approx(
        [0, 0, 4]
    )


def test_a_classifier_by_name_takes_labels_and_gives_probabilities(oco):
    oco("create mail --named-features --intercept --classes ham,spam")
    assert "ham=0.5, spam=0.5" in oco("decide mail --features from=bank,links=NA")
    rounds = (
        "--features from=bank,links=3 --target spam --features from=mum,known=true --target ham"
    )
    oco(f"reveal mail {' '.join([rounds] * 20)}")
    shown = oco("decide mail --features from=bank,links=3").split()
    assert shown[shown.index("prediction") + 1] == "spam"
    weights = oco.json("decide mail --weight-names from=bank,from=nobody")["weights"]
    assert weights[2] > weights[0] and weights[1] == weights[3] == 0
    assert "ham, spam" in oco("show mail")
    assert "eggs" in oco.fails("reveal mail --features links=1 --target eggs")
