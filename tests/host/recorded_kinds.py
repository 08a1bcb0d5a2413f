"""The requests of a recording for forecasters, fleets, features by name, classes and fees.

Stage 0 ends in snapshots, stage 1 stays in the journals, and stage 2 follows the recording.
"""

import random
from collections.abc import Iterator
from typing import Any

Json = dict[str, Any]
Request = tuple[str, Json]

_FORECASTERS: dict[str, Json] = {
    "blend/points": {"quantiles": [0.1, 0.9]},
    "blend/convex": {"convex": True, "loss": "FUNCTION_ABSOLUTE"},
    "blend/quantiles": {},
}
IDS = [*_FORECASTERS, "fleet/a", "fleet/b", "classes", "wide", "fees"]
_ISSUES = 12  # in a stage


def _blend(name: str, stage: int) -> Request:
    """Two series and two horizons. Each table repeats the last one's rows, with more outcomes."""
    end = _ISSUES * (stage + 1)
    keys = [
        (series, issued, issued + lead)
        for series in (1, 100)
        for issued in range(max(end - _ISSUES - 2, 0), end)
        for lead in (1, 2)
    ]

    def outcome(series: int, time: int) -> float:
        return series * random.Random(f"{series} {time}").uniform(8, 12)

    table: dict[str, list[Any]] = dict(
        zip(("series", "issued", "time"), map(list, zip(*keys, strict=True)), strict=True)
    )
    table["target"] = [outcome(s, time) if time < end else "NaN" for s, _, time in keys]
    shifts = {"_q0.1": -1, "_q0.9": 1} if name.endswith("quantiles") else {"": 0}
    for bias, model in enumerate("abc"):
        for suffix, shift in shifts.items():
            table[model + suffix] = [
                outcome(s, time)
                + s * (shift + random.Random(f"{model}{s}{at}{time}").gauss(bias, 1))
                for s, at, time in keys
            ]
    columns = [{"name": column, "numbers": values} for column, values in table.items()]
    return "Blend", {
        "forecaster_id": name,
        "spec": _FORECASTERS[name],
        "forecasts": {"columns": columns},
    }


def _reveal_to_fleet(stage: int) -> Request:
    draws = random.Random(stage)
    fleet = {
        "prefix": "fleet/",
        "keys": list("aab" * 3),
        "spec": {"dimension": 2, "domain": {"unconstrained": {}}},
    }
    features = {"width": 2, "values": [round(draws.random(), 2) for _ in range(18)]}
    losses = {"function": "FUNCTION_SQUARED", "features": features, "targets": list(range(9))}
    return "FleetReveal", {
        "fleet": fleet,
        "losses": {"prediction": losses},
        "writer_id": "w",
        "sequence": stage + 1,
    }


def _named_rows(stage: int, categories: int) -> Json:
    """Twenty rows, each with an age that may be missing, and a town."""
    draws = random.Random(stage)
    towns = [str(draws.randrange(categories)) for _ in range(20)]
    distinct = list(dict.fromkeys(towns))
    ages = ["NaN" if t % 7 == 0 else draws.randrange(1, 80) for t in range(20)]
    return {
        "names": ["age"] + ["town"] * len(distinct),
        "categories": ["", *distinct],
        "columns": [column for town in towns for column in (0, 1 + distinct.index(town))],
        "values": [value for age in ages for value in (age, 1)],
        "row_ends": list(range(2, 41, 2)),
    }


def requests(stage: int) -> Iterator[Request]:
    named = {"domain": {"unconstrained": {}}, "named_features": {"intercept": True}}
    draws = random.Random(stage)
    ratios = {"width": 3, "values": [round(draws.uniform(0.8, 1.25), 2) for _ in range(30)]}
    learners: dict[str, tuple[Json, Json]] = {
        "classes": (
            named | {"classes": list("xyz")},
            {"softmax": {"features": _named_rows(stage, 3), "labels": draws.choices("xyz", k=20)}},
        ),
        "wide": (
            named,
            {
                "prediction": {
                    "function": "FUNCTION_SQUARED",
                    "features": _named_rows(stage, 1000),
                    "targets": draws.choices(range(50, 60), k=20),
                }
            },
        ),
        "fees": (
            {"dimension": 3, "domain": {"simplex": {}}},
            {"prediction": {"function": "FUNCTION_LOG_WEALTH", "features": ratios, "fee": 0.01}},
        ),
    }
    for name, (spec, losses) in learners.items():
        if stage == 0:
            yield "CreateLearner", {"learner_id": name, "spec": spec}
        yield "Reveal", {"learner_id": name, "losses": losses, "per_round": True}
    yield _reveal_to_fleet(stage)
    for name in _FORECASTERS:
        yield _blend(name, stage)


def future() -> Iterator[Request]:
    yield _reveal_to_fleet(1)  # a repeat
    yield from requests(2)
    for name in _FORECASTERS:
        yield "GetForecaster", {"forecaster_id": name}
