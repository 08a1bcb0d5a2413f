import copy
import pickle
from datetime import date

import numpy as np
import oco
import oco.river
import pandas as pd
import polars as pl
import pytest
from river import checks, datasets, evaluate, metrics, preprocessing


@pytest.mark.usefixtures("local_program")
@pytest.mark.parametrize("kind", [oco.river.LinearRegression, oco.river.LogisticRegression])
def test_rivers_own_checks_pass_with_none_skipped(kind):
    assert not kind()._unit_test_skips()
    checks.check_estimator(kind())


@pytest.mark.usefixtures("local_program")
def test_a_model_learns_from_raw_numbers_categories_and_gaps():
    model = oco.river.LinearRegression()
    random = np.random.default_rng(0)
    for kelvin, city in zip(random.normal(280, 5, 900), ["Oslo", "Rome", None] * 300, strict=True):
        model.learn_one(
            {"kelvin": kelvin, "city": city}, 2 * kelvin + {"Oslo": 0, "Rome": 30, None: 7}[city]
        )
    frame = pl.DataFrame({"city": ["Oslo", "Rome", None], "kelvin": [280] * 3})
    assert model.predict_many(frame).to_list() == pytest.approx([560, 590, 567], abs=1)
    assert model.weights(["kelvin"]) == pytest.approx([2], abs=0.1)


@pytest.mark.usefixtures("local_program")
def test_classes_that_appear_on_the_way_give_the_model_that_knew_them_all():
    rows = list(datasets.ImageSegments().take(80))
    labels = list(dict.fromkeys(y for _, y in rows))
    told, untold = oco.river.LogisticRegression(labels), oco.river.LogisticRegression()
    for x, y in rows:
        told.learn_one(x, y)
        untold.learn_one(x, y)
    assert len(labels) == 7
    assert untold.predict_proba_one(rows[0][0]) == told.predict_proba_one(rows[0][0])


@pytest.mark.usefixtures("local_program")
def test_a_rare_second_class_is_welcome_and_a_late_third_is_refused_with_advice():
    model = oco.river.LogisticRegression()
    model.learn_many(pd.DataFrame({"x": np.ones(1000)}), pd.Series(["usual"] * 1000))
    model.learn_one({"x": 2}, "rare")
    before = model.predict_proba_one({"x": 1})
    assert before["usual"] > 0.9
    with pytest.raises(oco.InvalidArgument, match=r"'third'.*classes="):
        model.learn_one({"x": 3}, "third")
    assert model.predict_proba_one({"x": 1}) == before


@pytest.mark.usefixtures("local_program")
@pytest.mark.parametrize("kind", [oco.river.LinearRegression, oco.river.LogisticRegression])
def test_a_missing_target_is_refused_with_advice_that_fits_an_estimator(kind):
    with pytest.raises(oco.InvalidArgument, match="Leave that row out"):
        kind().learn_one({"x": 1}, None)


def test_the_hash_is_that_of_release_1(client):
    learner = client.create("m", "unconstrained", dimension=1001, algorithm={"ogd": {"step": 0.5}})
    oco.river.Regressor(learner).learn_one({"123456789": 1}, 1)
    # 0xCBF43926 is the published check value of CRC-32.
    assert list(np.flatnonzero(learner.weights())) == [0, 1 + 0xCBF43926 % 1000]


def test_a_learner_with_named_features_is_given_the_names(client):
    learner = client.create(
        "m", "unconstrained", named_features=True, algorithm={"ogd": {"step": 0.5}}
    )
    oco.river.Regressor(learner).learn_one({"city": "Oslo", "age": None}, 1)
    assert list(learner.weights(["city=Oslo", "age=?"])) == [1, 1]


def test_progressive_validation_equals_the_servers_own_account(client):
    rows = list(datasets.TrumpApproval().take(200))
    forecasts = pd.DataFrame([x for x, _ in rows]).drop(columns="ordinal_date")
    outcomes = [y for _, y in rows]
    stream = zip(forecasts.to_dict("records"), outcomes, strict=True)
    one_by_one = client.create("river", "simplex", names=forecasts.columns)
    model = oco.river.Regressor(one_by_one, oco.losses.absolute)
    score = evaluate.progressive_val_score(stream, model, metrics.MAE())

    at_once = client.create("frame", "simplex", names=forecasts.columns)
    played = at_once.reveal(oco.losses.absolute(forecasts, outcomes))
    assert score.get() == pytest.approx(played.costs.mean())


def test_a_classifier_in_a_pipeline_learns_from_hashed_features(client):
    learner = client.create("m", "unconstrained", dimension=2**16)
    model = preprocessing.StandardScaler() | oco.river.Classifier(learner)
    score = evaluate.progressive_val_score(datasets.Phishing(), model, metrics.Accuracy())
    assert score.get() > 0.85  # The larger class is 56% of the rows.
    assert learner.info().regret.rounds == 1250


def test_hashing_has_an_intercept_and_takes_text_as_categories(client):
    learner = client.create("m", "unconstrained", dimension=1000, algorithm={"ogd": {"step": 0.25}})
    model = oco.river.Regressor(learner)
    model.learn_one({"city": "Oslo"}, 1, w=2)
    assert [model.predict_one({"city": city}) for city in ("Oslo", "Rome")] == [2, 1]


@pytest.mark.parametrize("domain", ["simplex", {"simplex_product": {"sizes": [2, 2]}}])
def test_experts_are_never_hashed(client, domain):
    with pytest.raises(oco.InvalidArgument, match="names="):
        oco.river.Regressor(client.create("m", domain, dimension=4))


@pytest.mark.parametrize("spec", [{"dimension": 100}, {"names": ["size", "when"]}])
@pytest.mark.parametrize("value", [None, np.nan, np.inf, date(2024, 3, 1), np.datetime64(1, "ns")])
def test_a_feature_that_is_no_number_is_named(client, spec, value):
    model = oco.river.Regressor(client.create("m", "unconstrained", **spec))
    with pytest.raises(oco.InvalidArgument, match="when"):
        model.learn_one({"size": 1, "when": value}, 1)


def test_an_expert_that_is_none_is_asleep(client):
    model = oco.river.Regressor(client.create("m", "simplex", names=["a", "b"]))
    assert model.predict_one({"a": None, "b": 3}) == 3


@pytest.mark.parametrize("duplicate", [oco.river.Regressor.clone, copy.deepcopy, pickle.dumps])
def test_a_copy_is_refused_with_what_to_do(client, duplicate):
    model = oco.river.Regressor(client.create("m", "unconstrained", dimension=100))
    with pytest.raises(oco.Error, match=r"client\.create"):
        duplicate(model)
