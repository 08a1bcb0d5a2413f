import copy
import pickle
from datetime import date

import numpy as np
import oco
import oco.river
import pandas as pd
import pytest
from river import datasets, evaluate, metrics, preprocessing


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
