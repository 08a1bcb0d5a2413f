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
