"""Linear models of ordinary tables, and the scores that replay prints."""

import json
import math

import numpy as np
import pytest

from tests.replay.helpers import EXAMPLE, mean_loss, oco, refusal, replay, rounds_of, save

CUSTOMERS = [EXAMPLE.with_name("customers.csv"), "--target", "status"]


def column(rounds, name, kind=float):
    return np.array([row[name] for row in rounds], kind)


def test_each_column_of_an_ordinary_table_gets_its_role():
    said = oco("replay", *CUSTOMERS).stderr
    for sentence in [
        "Columns used: age, months, autopay.",
        "Used as categories: plan, region.",
        "Left out: customer_id",
        "Classes: left, stayed.",
    ]:
        assert sentence in said


def test_a_classifiers_scores_follow_from_its_output_and_beat_the_baseline():
    rounds, report = rounds_of(*CUSTOMERS), replay(*CUSTOMERS)
    truth = column(rounds, "target", str)
    share = np.mean(truth == "left")
    entropy = -share * math.log(share) - (1 - share) * math.log(1 - share)
    left = column(rounds, "probability_left")
    log_loss = -np.log(np.where(truth == "left", left, 1 - left)).mean()
    accuracy = np.mean(truth == column(rounds, "prediction", str))
    scores = report["scores"]
    assert scores["learner"] == pytest.approx({"accuracy": accuracy, "log_loss": log_loss})
    assert scores["baseline"] == pytest.approx(
        {"accuracy": max(share, 1 - share), "log_loss": entropy}
    )
    assert mean_loss(report) == pytest.approx(log_loss) and log_loss < 0.9 * entropy


@pytest.mark.parametrize(
    "rows",
    [
        ["male,30,<=50K", "female,30,>50K"],
        ["TRUE,30,<=50K", "FALSE,30,>50K"],
        ["male,,<=50K", "male,30,>50K"],
        ["?,30,<=50K", "male,30,>50K"],
        ["a,x,red", "a,y,green", "b,y,blue"],
        ["1,5,3", "2,5,1", "3+,5,2"],
    ],
)
@pytest.mark.parametrize("timing", [[], ["--delay", 2]])
def test_whatever_alone_tells_the_classes_apart_is_learnt_from(tmp_path, rows, timing):
    path = save(tmp_path, "p,q,label\n" + "\n".join(rows * 60))
    rounds = rounds_of(path, "--solve-seconds", 0, *timing)
    assert len(rounds) == 60 * len(rows)
    assert all(row["prediction"] == row["target"] for row in rounds[-30:])


def test_names_and_ticket_numbers_are_left_out(tmp_path):
    rows = "".join(
        f'{7 * i % 31},{i % 2},"Doe, No. {i}",{"PC " * (i % 3 == 0)}{900 + i},{i % 2 + 20}\n'
        for i in range(30)
    )
    path = save(tmp_path, "PassengerId,Survived,Name,Ticket,Age\n" + rows)
    said = oco("replay", path, "--target", "survived").stderr
    assert "Columns used: Age." in said and "Name, Ticket (text that seldom repeats)" in said


def test_an_option_makes_categories_of_numbers(tmp_path):
    path = save(tmp_path, "zip,y\n" + "1,10\n2,30\n3,10\n" * 100)
    last = column(rounds_of(path, "--categories", "zip"), "prediction")[-3:]
    assert last == pytest.approx([10, 30, 10], abs=1)


def test_classes_are_not_taken_for_forecasts_in_silence(tmp_path):
    path = save(tmp_path, "x1,x2,label\n5.1,3.5,0\n6.2,2.9,1\n")
    said = oco("replay", path).stderr
    assert "holds classes" in said and "Loss: logistic. Domain: unconstrained." in said
    assert "give --loss logistic" in oco("replay", path, "--algorithm", "hedge").stderr
    libsvm = save(tmp_path, "1 1:1\n2 2:1\n3 3:1\n")
    assert "If they are classes, give --loss softmax" in oco("replay", libsvm).stderr
    first = rounds_of(libsvm, "--loss", "softmax")[0]
    assert float(first["loss"]) == pytest.approx(math.log(3))


def test_probabilities_of_an_event_are_still_blended(tmp_path):
    path = save(tmp_path, "outcome,a,b\n" + "1,0.9,0.5\n0,0.2,0.6\n" * 20)
    assert float(rounds_of(path)[0]["prediction"]) == pytest.approx(0.7)


def test_columns_unlike_the_target_are_regressed_on(tmp_path):
    rooms = np.arange(200) % 5 + 1
    prices = 100_000 + 50_000 * rooms
    path = save(tmp_path, "rooms,price\n" + "".join(map("{},{}\n".format, rooms, prices)))
    last = rounds_of(path, "--target", "price")[-1]
    assert float(last["prediction"]) == pytest.approx(prices[-1], rel=0.05)
    scores = replay(path, "--target", "price")["scores"]
    assert scores["baseline"]["rmse"] == pytest.approx(prices.std())


def test_a_text_target_needs_a_classifier(tmp_path):
    path = save(tmp_path, "x,label\n1,cat\n2,dog\n")
    assert "give --loss softmax" in refusal(path, "--loss", "squared")
    assert "cat and dog are played as -1 and 1" in oco("replay", path, "--loss", "hinge").stderr


def test_a_blend_is_scored_beside_the_mean_of_its_experts():
    table = np.loadtxt(EXAMPLE, delimiter=",", skiprows=1, usecols=range(1, 6))
    options = [EXAMPLE, "--loss", "pinball", "--quantile", 0.9]
    predictions = {
        "learner": column(rounds_of(*options), "prediction"),
        "baseline": table[:, 1:].mean(axis=1),
    }
    scores = replay(*options)["scores"]
    for who, predicted in predictions.items():
        under = table[:, 0] - predicted
        pinball = np.maximum(0.9 * under, -0.1 * under).mean()
        assert scores[who] == pytest.approx({"pinball": pinball, "coverage": (under <= 0).mean()})


def test_a_kept_classifier_takes_more_files_and_typed_rows(server, tmp_path):
    at = ["--server", server.address]
    replay(*CUSTOMERS, "--learner", "churn", *at)
    more = ["--target", "status", "--learner", "churn", "--append", *at]
    report = replay(save(tmp_path, "months,plan,status\n3,trial,left\n"), *more)
    assert int(report["regret"]["rounds"]) == 401
    assert 'line 2: the label "paused"' in refusal(save(tmp_path, "age,status\n3,paused\n"), *more)
    rows = ["plan=basic,months=2,autopay=false,age=NA", "plan=pro,months=55,autopay=true,age=60"]
    decision = oco("decide", "churn", "--features", rows[0], "--features", rows[1], "--json", *at)
    new, _, loyal, _ = json.loads(decision.stdout)["predictions"]
    assert loyal < 0.2 < 0.8 < new
