"""The progressive loss of River and Vowpal Wabbit: each row is predicted, and then learnt."""

from typing import Any

import numpy as np
from river import linear_model, optim, preprocessing
from vowpalwabbit import Workspace

from tests.benchmarks.tables import Table


def river(table: Table, pace: float = 1) -> float:
    """River's linear model behind its scaler, at `pace` times its default learning rate."""
    rate = 0.01 * pace
    model: Any
    if table.loss == "softmax":
        model = linear_model.SoftmaxRegression(optim.SGD(rate))
    elif table.loss == "logistic":
        model = linear_model.LogisticRegression(optim.SGD(rate), intercept_lr=rate)
    else:
        model = linear_model.LinearRegression(optim.SGD(rate), intercept_lr=rate)
    model = preprocessing.StandardScaler() | model
    classes = len(set(table.targets))
    losses = []
    for row, target in zip(table.features.tolist(), table.targets.tolist(), strict=True):
        features = dict(enumerate(row))
        label = target > 0 if table.loss == "logistic" else target
        if table.loss == "squared":
            losses.append((model.predict_one(features) - target) ** 2)
        else:
            # River gives no probability to a class that it has not met, so that counts as a guess.
            chance = model.predict_proba_one(features).get(label, 1 / classes)
            losses.append(-np.log(max(chance, 1e-15)))
        model.learn_one(features, label)
    return float(np.mean(losses))


def vowpal(table: Table, pace: float = 1) -> float:
    """Vowpal Wabbit at `pace` times its default learning rate."""
    workspace = Workspace(quiet=True, loss_function=table.loss, learning_rate=0.5 * pace)
    for row, target in zip(table.features.tolist(), table.targets.tolist(), strict=True):
        workspace.learn(f"{target} | " + " ".join(f"x{i}:{x}" for i, x in enumerate(row) if x))
    loss = workspace.get_sum_loss() / workspace.get_weighted_examples()
    workspace.finish()
    return float(loss)
