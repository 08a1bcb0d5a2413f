"""Features by name, classes with text labels, and fees."""

from datetime import date
from math import log

import numpy as np
import oco
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oco import losses
from scipy import sparse

# After linear losses, each weight is minus the sum of its feature.
SUMS = {"algorithm": {"ogd": {"step": 1}}}
COLUMNS = {"age": [30, None, 4], "sex": ["male", "female", None], "rich": [True, False, True]}
ROWS = [dict(zip(COLUMNS, row, strict=True)) for row in zip(*COLUMNS.values(), strict=True)]
FRAME = pd.DataFrame(COLUMNS)
TOTALS = {"age": 34, "age=?": 1, "sex=male": 1, "sex=female": 1, "sex=?": 1, "sex": 0, "rich": 2}


@pytest.mark.parametrize(
    "rows",
    [
        COLUMNS,
        ROWS,
        FRAME,
        FRAME.astype(object),
        FRAME.convert_dtypes(),
        FRAME.astype({"sex": "category"}),
        FRAME.to_dict("series"),
        FRAME.to_records(index=False),
        list(FRAME.itertuples(index=False)),
        [row for _, row in FRAME.iterrows()],
        pl.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS).cast({"sex": pl.Categorical}),
        pa.table(COLUMNS),
    ],
)
def test_every_form_gives_the_same_numbers_categories_and_gaps(client, rows):
    learner = client.create("m", "unconstrained", intercept=True, **SUMS)
    learner.reveal(losses.linear(rows))
    assert_array_equal(-learner.weights([*TOTALS, "(intercept)"]), [*TOTALS.values(), 3])
    assert_array_equal(-learner.predict(rows), [30 * 34 + 1 + 2 + 3, 1 + 1 + 3, 4 * 34 + 1 + 2 + 3])


def test_text_and_categorical_columns_are_categories_even_if_they_spell_numbers(client):
    learner = client.create("m", "unconstrained", named_features=True, **SUMS)
    learner.reveal(
        losses.linear(pd.DataFrame({"zip": ["01", "01"], "class": pd.Categorical([3, None])}))
    )
    assert_array_equal(
        -learner.weights(["zip=01", "class=3", "class=?", "(intercept)"]), [2, 1, 1, 0]
    )


def test_a_learner_without_named_features_reads_text_that_spells_numbers(client):
    learner = client.create("m", "unconstrained", names=["a", "b"], initial=[1, 10])
    assert_array_equal(
        learner.predict(pd.DataFrame({"b": ["2.5"], "a": pd.Categorical([3])})), [28]
    )
    with pytest.raises(oco.InvalidArgument, match="named_features=True"):
        learner.predict({"a": "male"})


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, pd.DataFrame])
def test_columns_with_no_names_are_x0_and_so_on(client, form):
    learner = client.create("m", "unconstrained", intercept=True, **SUMS)
    learner.reveal(losses.linear(form([[0, 2, 3], [0, 0, 0]])))
    assert_array_equal(-learner.weights(["x0", "x1", "x2", "(intercept)"]), [0, 2, 3, 2])


@pytest.mark.parametrize("empty", [{}, [{}], sparse.csr_array((1, 3))])
def test_a_row_with_no_features_still_has_the_intercept(client, empty):
    learner = client.create("m", "unconstrained", intercept=True, **SUMS)
    learner.reveal(losses.linear(empty))
    assert_array_equal(learner.predict(empty), [-1])


def test_many_rows_of_many_names_arrive_over_several_requests(client):
    learner = client.create("m", "unconstrained", named_features=True, **SUMS)
    words = np.random.default_rng(0).integers(0, 5000, (40_000, 2))
    learner.reveal(
        losses.linear([{"word": f"w{a}", f"n{b}": 2} for a, b in words]), omit_weights=True
    )
    assert_array_equal(
        -learner.weights(f"word=w{i}" for i in range(5000)), np.bincount(words[:, 0])
    )
    assert_array_equal(-learner.weights(f"n{i}" for i in range(5000)), 2 * np.bincount(words[:, 1]))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"a": 1}, {"a": np.inf, "b": "x"}], "inf in row 1, column a"),
        ({"day": date(2024, 1, 1)}, "not numbers: day"),
        (FRAME.assign(day=pd.Timestamp("2024-01-01")), "not numbers: day"),
        (pl.DataFrame({"tags": [["a"], ["b"]]}), "not numbers: tags"),
        ({"a": [1, 2], "b": ["x"]}, "one length"),
    ],
)
def test_a_feature_that_cannot_be_read_is_named(client, rows, message):
    learner = client.create("m", "unconstrained", named_features=True)
    with pytest.raises(oco.InvalidArgument, match=message):
        learner.reveal(losses.linear(rows))
    assert learner.info().regret.rounds == 0


@pytest.mark.parametrize(
    ("classes", "labels"),
    [
        (["cat", "dog", "emu"], ["emu", "cat"]),
        (["cat", "dog", "emu"], pl.Series(["emu", "cat"], dtype=pl.Categorical)),
        (np.arange(3), pd.Series([2.0, 0.0])),
        ([0, 1, 2], [[2], [0]]),
    ],
)
def test_softmax_gives_probabilities_and_costs_their_logarithm(client, classes, labels):
    weights = np.log([1, 2, 5])
    learner = client.create("m", "unconstrained", names=["x"], classes=classes, initial=weights)
    probabilities = [[1 / 8, 2 / 8, 5 / 8], [1 / 30, 4 / 30, 25 / 30]]
    assert_allclose(learner.predict({"x": [1, 2]}), probabilities)
    assert_allclose(learner.weights(["x"]), weights[:, None])
    assert_allclose(learner.decide({"x": [1, 2]}, hold="t").predictions, probabilities)
    played = learner.reveal(losses.softmax(None, labels), ticket="t")
    assert_allclose(played.predictions, probabilities)
    assert_allclose(played.costs, [-log(5 / 8), log(30)])
    assert list(learner.history().columns[-3:]) == [f"weight_{c}/x" for c in learner.classes]


def test_an_unknown_label_is_named_and_a_missing_one_needs_no_weight(client):
    learner = client.create("m", "unconstrained", classes=["a", "b"], intercept=True)
    for label, shown in (("c", "'c'"), (None, "None")):
        with pytest.raises(oco.InvalidArgument, match=f"row 1 .* is {shown}.*a, b"):
            learner.reveal(losses.softmax(ROWS[:2], ["a", label]))
    played = learner.reveal(losses.softmax(ROWS[:2], ["a", None]).weighted([1, 0]))
    assert played.first_round == 1
    assert_allclose(played.costs, [log(2), 0])
    assert learner.reveal(losses.softmax(ROWS[0], "b")).predictions.shape == (1, 2)


def test_a_spec_with_named_features_makes_a_twin(client):
    learner = client.create("m", "unconstrained", classes=["a", "b"], intercept=True)
    twin = client.create("twin", **learner.info().spec)
    for each in (learner, twin):
        each.reveal(losses.softmax(ROWS, ["a", "b", "a"]))
    assert_array_equal(twin.predict(ROWS), learner.predict(ROWS))


@pytest.mark.usefixtures("drawing")
def test_a_fee_is_paid_on_what_is_traded(client):
    learner = client.create("m", "simplex", dimension=2, algorithm={"ogd": {"step": 1e-12}})
    played = learner.reveal(losses.log_wealth([[1, 3], [1, 1]], fee=0.1))
    # The holdings drift to (1/4, 3/4), so going back to halves trades 1/2 of the wealth.
    portfolio = played.regret.portfolio
    assert portfolio.turnover == pytest.approx(0.5)
    assert portfolio.log_wealth == pytest.approx(log(2 * 0.95))
    assert portfolio.buy_and_hold_log_wealth == pytest.approx(log(2))
    assert learner.history()["log_wealth"].iloc[-1] == portfolio.log_wealth
    assert learner.plot("wealth").axes[0].lines[0].get_ydata()[-1] == portfolio.log_wealth
