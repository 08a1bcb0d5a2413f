"""The accuracy of the default learner as a linear model, a classifier and a portfolio."""

from collections.abc import Iterator
from statistics import geometric_mean
from typing import Any

import numpy as np
import oco
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

from tests.benchmarks import data, linear_peers, tables
from tests.benchmarks.data import Array
from tests.benchmarks.measure import Result, Settings
from tests.benchmarks.tables import Table
from tests.support.servers import Server


def accuracy(settings: Settings) -> Iterator[Result]:
    details = [f"{'mean loss':<26}{'oco':>11}{'River':>11}{'Vowpal':>11}{'ratio':>8}{'tuned':>8}"]
    ratios, tuned = {}, {}
    paces = _paces(settings)
    with Server() as server, oco.connect(server.address) as client:
        for name, load in {**tables.DESIGN, **tables.HELD_BACK}.items():
            table = load()
            ours = _mean_loss(client, table)
            river = [linear_peers.river(table, pace) for pace in paces]
            vowpal = [linear_peers.vowpal(table, pace) for pace in paces]
            ratios[name] = ours / np.nanmin([river[0], vowpal[0]])
            tuned[name] = ours / np.nanmin(river + vowpal)
            losses = "".join(f"{loss:11.4g}" for loss in (ours, river[0], vowpal[0]))
            details.append(f"{name:<26}{losses}{ratios[name]:8.3f}{tuned[name]:8.3f}")

    work = "Loss over the better of River and Vowpal Wabbit"
    bundled = [ratio for name, ratio in ratios.items() if name not in tables.GENERATED]
    yield Result(f"{work}: bundled sets", geometric_mean(bundled), tuple(details), at_most=0.55)
    yield Result(f"{work}: with the generated ones", geometric_mean(ratios.values()))
    yield Result(f"{work}: the worst set", max(ratios.values()), at_most=1.1)
    yield Result(f"{work}: held-back sets", geometric_mean(ratios[n] for n in tables.HELD_BACK))
    yield Result(f"{work}, tuned for each set", geometric_mean(tuned.values()))
    yield Result(f"{work}, tuned: the worst set", max(tuned.values()))


def bounded(_: Settings) -> Iterator[Result]:
    details = [f"{'':<26}{'ball':>8}{'box':>8}{'L1 ball':>8}"]
    ratios = []
    with Server() as server, oco.connect(server.address) as client:
        for name, load in {**tables.DESIGN, **tables.HELD_BACK}.items():
            table = load()
            twice = 2 * np.abs(_batch_solution(table))
            domains = (
                {"ball": {"radius": np.linalg.norm(twice)}},
                {"box": {"lower": [-twice.max()], "upper": [twice.max()]}},
                {"l1_ball": {"radius": twice.sum()}},
            )
            free = _mean_loss(client, table)
            row = [_mean_loss(client, table, domain) / free for domain in domains]
            details.append(f"{name:<26}" + "".join(f"{ratio:8.3f}" for ratio in row))
            ratios += row
    work = "Loss on a domain twice the batch solution, over unconstrained: worst"
    yield Result(work, max(ratios), tuple(details), at_most=1.5)


def multiclass(settings: Settings) -> Iterator[Result]:
    with Server() as server, oco.connect(server.address) as client:
        for name, load in tables.MULTICLASS.items():
            table = load()
            features, labels = _with_intercept(table), [f"{y:.0f}" for y in table.targets]
            classes = sorted(set(labels))
            dimension = len(classes) * features.shape[1]
            learner = client.create(name, "unconstrained", dimension=dimension, classes=classes)
            regret = learner.reveal(oco.losses.softmax(features, labels)).regret
            ours = regret.cumulative_loss / regret.rounds
            river = [linear_peers.river(table, pace) for pace in _paces(settings)]
            yield Result(
                f"Log loss over River's softmax regression, tuned: {name}",
                ours / min(river),
                (f"oco {ours:.3f}; River {river[0]:.3f}, and tuned {min(river):.3f}",),
                at_most=1,
            )


def portfolios(_: Settings) -> Iterator[Result]:
    with Server() as server, oco.connect(server.address) as client:
        for name in data.MARKETS:
            ratios = data.price_ratios(name)
            learner = client.create(name, "simplex", dimension=ratios.shape[1])
            wealth = np.exp(-learner.reveal(oco.losses.log_wealth(ratios)).regret.cumulative_loss)
            equal = ratios.mean(axis=1).prod()
            details = [f"no fee: {wealth:.3f} against {equal:.3f}"]
            for fee in (0.001, 0.01):
                learner = client.create(f"{name}-{fee}", "simplex", dimension=ratios.shape[1])
                net = learner.reveal(oco.losses.log_wealth(ratios, fee=fee)).regret.portfolio
                assert net is not None
                ours, theirs = np.exp([net.log_wealth, net.equal_weights_log_wealth])
                details.append(f"fee {fee}: {ours:.3f} against {theirs:.3f}")
            yield Result(
                f"Default's wealth over that of equal weights: {name}",
                wealth / equal,
                tuple(details),
                at_least=1 if data.IS_PUBLIC else None,
            )


def _paces(settings: Settings) -> tuple[float, ...]:
    """Multiples of each peer's default learning rate."""
    return (1,) if settings.quick else (1, 0.1, 0.3, 3, 10, 30)


def _with_intercept(table: Table) -> Array:
    return np.column_stack([np.ones(len(table.targets)), table.features])


def _mean_loss(client: oco.Client, table: Table, domain: Any = "unconstrained") -> float:
    features = _with_intercept(table)
    learner = client.create("a", domain, dimension=features.shape[1])
    reply = learner.reveal(getattr(oco.losses, table.loss)(features, table.targets))
    learner.delete()
    return reply.regret.cumulative_loss / len(features)


def _batch_solution(table: Table) -> Array:
    """A classifier has scikit-learn's usual penalty, since separable sets have no optimum."""
    scaler = StandardScaler()
    features = scaler.fit_transform(table.features)
    if table.loss == "squared":
        level = table.targets.mean()
        slopes = np.linalg.lstsq(features, table.targets - level)[0]
    else:
        model = LogisticRegression(max_iter=1000).fit(features, table.targets)
        level, slopes = model.intercept_[0], model.coef_[0]
    slopes = slopes / scaler.scale_
    return np.concatenate([[level - slopes @ scaler.mean_], slopes])
