"""Adversaries played over the wire."""

import csv
import math

import pytest
from pytest import approx

from tests.cli.helpers import Oco
from tests.support.servers import ROOT


def test_every_adversary_plays_reproducibly_and_is_in_the_manual(oco):
    manual = (ROOT / "docs/adversaries.md").read_text()
    names = [kind["name"] for kind in oco.json("simulate --list")["adversaries"]]
    assert len(names) >= 17
    for name in names:
        assert f"`{name}`" in manual
        command = f"simulate {name} --rounds 200 --seed 7"
        result = oco.json(command)
        assert oco.json(command) == result
        for run in result["runs"]:
            regret = run["report"]["regret"]
            assert regret["rounds"] == "200"
            ceiling = min(regret.get("upper", math.inf), regret.get("guarantee", math.inf))
            assert regret.get("lower", -math.inf) <= ceiling + 1e-9, name
            assert all(f"`{figure}`" in manual for figure in run["figures"])
    assert [row["learner_id"] for row in oco.json("list")["learners"]] == ["blend"]


def test_a_private_server_gives_the_same_result_and_another_seed_does_not(alone, oco):
    command = "simulate random-signs --rounds 5000"
    assert alone.json(command) == oco.json(command)
    assert alone.json(f"{command} --seed 2")["runs"] != oco.json(command)["runs"]


def test_the_table_shows_regret_beside_the_guarantee(alone):
    text = alone("simulate orthogonal --rounds 400 --algorithm ogd --algorithm follow-the-leader")
    heading, tuned, leader = (line.split() for line in text.splitlines()[2:5])
    assert heading[-2:] == ["regret", "guarantee"]
    assert (tuned[0], tuned[2]) == ("ogd", "20")
    assert 20 <= float(tuned[3]) <= 2 * math.sqrt(2 * 400) + 1e-3
    assert (leader[0], leader[2:]) == ("follow-the-leader", ["20", "-"])


def test_algorithms_meet_the_same_losses(alone):
    runs = alone.json(
        "simulate random-signs --domain ball:2 --dimension 4 --step 0.1"
        " --algorithm ogd --algorithm dual-averaging:0.5 --algorithm adagrad"
    )["runs"]
    assert [run["name"] for run in runs] == ["ogd:step=0.1", "dual-averaging:step=0.5", "adagrad"]
    best = runs[0]["report"]["best_decision"]
    assert math.hypot(*best) == approx(2) and len(best) == 4
    assert all(run["report"]["best_decision"] == approx(best) for run in runs)


def test_the_curves_and_the_page_cover_every_learner(alone):
    names = ["hedge:step=0.5,forgetting=0.1", "follow-the-leader"]
    options = " ".join(f"--algorithm {name}" for name in names)
    alone(f"simulate alternating {options} --csv curves.csv --report page.html")
    with (alone.folder / "curves.csv").open() as file:
        last = {row["algorithm"]: row for row in csv.DictReader(file)}
    assert list(last) == names
    leader = last["follow-the-leader"]
    assert (leader["round"], float(leader["upper"]), leader["guarantee"]) == ("1000", 999.5, "")
    assert all(name in (alone.folder / "page.html").read_text() for name in names)


def test_named_learners_stay_on_the_server(oco):
    runs = oco.json("simulate matrix-game --rounds 100 --learner game")["runs"]
    regrets = [oco.json(f"show game-{seat}")["regret"]["upper"] for seat in (1, 2)]
    assert runs[0]["figures"]["duality_gap"] == approx(sum(regrets) / 100)
    assert "exists" in oco.fails("simulate matrix-game --learner game", status=1)
    assert oco.json("show game-1")["regret"]["rounds"] == "100"


def test_a_refused_algorithm_leaves_nothing_behind(oco):
    oco.fails("simulate orthogonal --algorithm ogd --algorithm hedge --learner x --csv c.csv")
    assert oco.json("list --prefix x")["learners"] == []
    assert list(oco.folder.iterdir()) == []


def test_an_interrupted_run_leaves_the_old_file(alone):
    (alone.folder / "curves.csv").write_text("old")
    done = alone.shell("timeout -s INT 1 oco simulate control --rounds 100000000 --csv curves.csv")
    assert done.returncode == 124
    assert (alone.folder / "curves.csv").read_text() == "old"


def test_the_private_server_takes_limits_from_the_environment(tmp_path):
    limited = Oco(tmp_path, OCO_MAX_DIMENSION="5")
    assert "--max-dimension" in limited.fails("simulate random-signs", status=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--list"),
        ("chess", "orthogonal, random-signs"),
        ("hinge --rounds 0", "at least 1 round"),
        ("hinge --dimension -1", "--dimension"),
        ("orthogonal --dimension 2", "dimension of 3 to"),
        ("imitation --domain simplex", "its own domain"),
        ("hinge --csv x --report x", "different files"),
        ("hinge --learner x", "--learner needs --server"),
    ],
)
def test_a_bad_simulation_is_explained(alone, options, message):
    assert message in alone.fails(f"simulate {options}")


def test_the_fixed_quadratic_compares_four_minimisers_with_their_theorems(alone):
    runs = alone.json("simulate fixed-quadratic --condition 400 --rounds 300")["runs"]
    figures = {run["name"].split(":")[0]: run["figures"] for run in runs}
    assert list(figures) == ["ogd", "line-search", "nesterov", "heavy-ball"]
    assert all(0 < own["error"] <= own["error_bound"] for own in figures.values())
    assert figures["nesterov"]["error_bound"] == approx(2 / 301**2)
    assert figures["heavy-ball"]["rate"] == approx((19 / 21) ** 2, abs=0.04)
    assert figures["heavy-ball"]["error"] < figures["nesterov"]["error"] < figures["ogd"]["error"]
