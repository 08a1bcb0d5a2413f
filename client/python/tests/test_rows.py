"""Every way to hold numbers reaches the server as the same rows."""

from collections import namedtuple
from datetime import date

import numpy as np
import oco
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

MATRIX = np.array([[1.0, 0, 2], [0, 3, 0]])
FRAME = pd.DataFrame(MATRIX, columns=["a", "b", "c"])
SHUFFLED = FRAME[["c", "a", "b"]]
UNSORTED = sparse.csr_array(([2.0, 1, 1, 2], [2, 0, 1, 1], [0, 2, 4]), shape=(2, 3))


@pytest.fixture
def model(client):
    return client.create("m", "unconstrained", names=["a", "b", "c"], initial=[1, 10, 100])


@pytest.fixture
def experts(client):
    return client.create("e", "simplex", names=["a", "b", "c"])


@pytest.mark.parametrize(
    "rows",
    [
        MATRIX,
        MATRIX.tolist(),
        MATRIX.astype(np.int8),
        MATRIX.astype(">f4"),
        np.asfortranarray(MATRIX),
        FRAME,
        FRAME[["c", "a", "b"]],
        FRAME.convert_dtypes(),
        pd.DataFrame(MATRIX),
        pl.from_pandas(SHUFFLED),
        pl.from_pandas(SHUFFLED).lazy(),
        pl.from_pandas(SHUFFLED).cast(pl.Decimal(10, 2)),
        pa.table(SHUFFLED),
        pa.record_batch(SHUFFLED),
        pa.concat_tables([pa.table(SHUFFLED)[:1], pa.table(SHUFFLED)[1:]]),
        SHUFFLED.convert_dtypes(dtype_backend="pyarrow"),
        SHUFFLED.to_records(index=False),
        list(SHUFFLED.to_records(index=False)),
        pl.from_pandas(SHUFFLED).to_dict(),
        FRAME.to_dict("list"),
        [{"c": 2, "a": 1}, {"b": 3}],
        [row for _, row in FRAME[["c", "a", "b"]].iterrows()],
        [row for _, row in pd.DataFrame(MATRIX).iterrows()],
        list(FRAME[["c", "a", "b"]].itertuples(index=False)),
        [pd.Series({"c": 2, "a": 1}), {"b": 3}],
        sparse.csr_matrix(MATRIX),
        sparse.csc_array(MATRIX),
        sparse.dok_array(MATRIX),
        UNSORTED,
    ],
)
def test_each_form_of_a_matrix_predicts_the_same(model, rows):
    assert_array_equal(model.predict(rows), [201, 30])


@pytest.mark.parametrize(
    "row",
    [
        [1, 0, 2],
        {"c": 2, "a": 1},
        FRAME.iloc[0][::-1],
        namedtuple("Row", "c a")(2, 1),
        sparse.coo_array(MATRIX[0]),
    ],
)
def test_each_form_of_one_row_is_one_round(model, row):
    assert_array_equal(model.reveal(oco.losses.squared(row, 200)).costs, [1])


@pytest.mark.parametrize(
    "frame", [pd.DataFrame, pl.DataFrame, pa.table, lambda data: pl.DataFrame(data).to_struct()]
)
def test_a_frame_of_any_library_is_matched_by_name(client, frame):
    learner = client.create("m", "simplex", names=["a", "b"], initial=[0.99, 0.01])
    assert_allclose(learner.predict(frame({"b": [100], "a": [1]})), [1.99])


REVERSED = pd.Series([1.0, 0.0])[::-1]


@pytest.mark.parametrize(
    "call",
    [
        lambda _: oco.losses.squared(FRAME, REVERSED),
        lambda _: oco.losses.logistic(FRAME, REVERSED),
        lambda _: oco.losses.oracle(REVERSED, FRAME),
        lambda _: oco.losses.least_squares(FRAME, FRAME[::-1]),
        lambda _: oco.losses.linear(FRAME).weighted(REVERSED),
        lambda _: oco.losses.linear(FRAME).awake(FRAME[::-1]),
        lambda _: oco.losses.squared(None, FRAME.a).regularized(l1=1).weighted(REVERSED),
        lambda _: oco.losses.squared(FRAME.to_dict("series"), REVERSED),
        lambda _: oco.losses.linear({"a": FRAME.a, "b": REVERSED}),
        lambda experts: experts.predict({"a": FRAME.a, "b": REVERSED}),
        lambda experts: experts.decide(FRAME, awake=FRAME[::-1] > 0),
    ],
)
def test_indexes_that_differ_give_one_warning_at_the_callers_line(experts, call):
    with pytest.warns(UserWarning, match="matched by position") as caught:
        call(experts)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error")
def test_indexes_that_agree_or_do_not_label_rounds_give_no_warning(model):
    model.reveal(oco.losses.squared(FRAME[::-1], REVERSED).weighted([1, 2]))
    model.reveal(oco.losses.squared(FRAME, REVERSED.to_numpy()))
    model.reveal(oco.losses.squared(pd.Series({"a": 1}), pd.Series([1])))
    assert model.info().regret.rounds == 5


def test_any_frame_that_lists_its_columns_is_matched_by_name(model):
    class Frame(list):
        columns = ("c", "b", "a")

    assert_array_equal(model.predict(Frame(MATRIX[:, ::-1])), [201, 30])


def test_numbered_columns_in_another_order_are_matched_by_name(client):
    frame = pd.DataFrame([[10.0, 20, 30]])
    learner = client.create("m", "unconstrained", names=frame.columns, initial=[1, 10, 100])
    assert_array_equal(learner.predict(frame[[2, 1, 0]]), [3210])
    assert_array_equal(learner.predict(frame.iloc[:, 1:]), [3200])


@pytest.mark.parametrize(
    "form", [dict, pd.Series, pl.DataFrame, lambda row: pa.Table.from_pylist([row])]
)
def test_a_decision_is_matched_by_name(client, experts, form):
    decision = form({"c": 0.75, "a": 0.25})
    learner = client.create("m", "unconstrained", names=["a", "b", "c"], initial=decision)
    assert_array_equal(learner.weights(), [0.25, 0, 0.75])
    experts.reveal(oco.losses.linear([0, 1, 8]))  # costs 3, and the decision 6
    assert experts.regret(comparator=decision).comparator_regret == pytest.approx(-3)


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        ({"a": 0.5, "typo": 0.5}, "'typo', which is not one of the learner's names"),
        (pd.Series(1 / 3, ["a", "b", "b"]), "one number for each name"),
        ({"a": [1, 1]}, "one number for each name"),
    ],
)
def test_a_decision_with_wrong_names_is_refused(client, experts, decision, message):
    with pytest.raises(oco.InvalidArgument, match=message):
        client.create("m", "simplex", names=["a", "b", "c"], initial=decision)
    with pytest.raises(oco.InvalidArgument, match=message):
        experts.regret(comparator=decision)


def test_without_names_on_either_side_a_decision_goes_by_position(client):
    named = client.create("n", "unconstrained", names=["b", "a"], initial=pd.Series([1, 2]))
    plain = client.create("p", "unconstrained", dimension=2, initial=pd.Series({"b": 1, "a": 2}))
    assert_array_equal([named.weights(), plain.weights()], [[1, 2], [1, 2]])
    with pytest.raises(oco.InvalidArgument, match="names="):
        plain.regret(comparator={"a": 1})


def test_more_rows_than_one_request_may_hold_are_predicted(experts):
    rows = np.tile([[1, np.nan, 3], [3, 3, 6]], (600_000, 1))
    assert_allclose(experts.predict(rows), np.tile([2, 4], 600_000))


def test_an_empty_dict_is_a_row_of_zeros(model):
    assert_array_equal(model.predict({}), [0])


def test_the_callers_sparse_matrix_is_left_as_it_was(model):
    model.predict(UNSORTED)
    assert_array_equal(UNSORTED.indices, [2, 0, 1, 1])


@pytest.mark.parametrize("dimension", [100, 129, 2**14 + 1, 2**21 + 1])
def test_columns_of_every_varint_width_arrive(client, dimension):
    learner = client.create(
        "m", "unconstrained", dimension=dimension, algorithm={"ogd": {"step": 1}}
    )
    columns = np.linspace(0, dimension - 1, 100).astype(int)
    row = sparse.csr_array((np.arange(1.0, 101), columns, [0, 100]), shape=(1, dimension))
    learner.reveal(oco.losses.linear(row), omit_weights=True)
    assert_array_equal(learner.weights(), -row.toarray()[0])


@pytest.mark.parametrize(
    "rows",
    [
        [[1, np.nan, 3], [2, 2, 2]],
        np.ma.masked_equal([[1, -9, 3], [2, 2, 2]], -9),
        pd.DataFrame({"c": [3, 2], "b": pd.array([None, 2], "Int64"), "a": [1, 2]}),
        pl.DataFrame({"c": [3, 2], "b": [None, 2], "a": [1, 2]}),
        pa.table({"c": [3, 2], "b": [None, 2], "a": [1, 2]}),
        [{"a": 1, "c": 3}, {"a": 2, "b": 2, "c": 2}],
        [pd.Series({"c": 3, "a": 1}), pd.Series({"a": 2, "b": 2, "c": 2})],
        {"a": [1, 2], "b": [None, 2], "c": [3, 2]},
    ],
)
def test_a_missing_forecast_is_a_sleeping_expert(experts, rows):
    assert_allclose(experts.predict(rows), [2, 2])
    assert_allclose(experts.reveal(oco.losses.squared(rows, [0, 0])).costs, [4, 4])
    assert [expert.rounds for expert in experts.info().experts] == [2, 1, 2]


def test_presence_and_missing_forecasts_combine(experts):
    assert_allclose(experts.decide([3, np.nan, 6], awake=[1, 1, 0.5]).predictions, [4])
    losses = oco.losses.linear([3, np.nan, 6]).awake([1, 1, 0.5])
    assert_allclose(experts.reveal(losses).costs, [4])


def test_a_learner_without_names_reads_a_frame_by_position_and_refuses_a_dict(client):
    learner = client.create("m", "unconstrained", dimension=3, initial=[1, 10, 100])
    assert_array_equal(learner.predict(FRAME), [201, 30])
    assert_array_equal(learner.predict(list(FRAME.itertuples(index=False))), [201, 30])
    with pytest.raises(oco.InvalidArgument, match="names="):
        learner.predict({"a": 1})


@pytest.mark.parametrize(
    ("features", "targets", "message"),
    [
        (FRAME.assign(b=[0, np.nan]), [1, 2], "nan in row 1, column b"),
        (sparse.csr_array([[0, 0, 0], [0, 0, np.inf]]), [1, 2], "inf in row 1, column 2"),
        (MATRIX, [1, np.nan], "targets is nan in row 1"),
        (MATRIX, [1, 2, 3], "features has 2, targets has 3"),
        (MATRIX, MATRIX, "one number per round"),
        (FRAME.assign(day=pd.Timestamp("2024-01-01")), [1, 2], "not numbers: day"),
        (FRAME.assign(city="Oslo"), [1, 2], "not numbers: city"),
        (FRAME.assign(typo=1), [1, 2], "typo"),
        ([[1, 2, 3], FRAME.iloc[0]], [1, 2], "in every row, or in none"),
        ([FRAME, FRAME], [1, 2], "one dense row"),
        ([[1, 2, 3], [1]], [1, 2], "rows of one length"),
        (np.zeros((2, 3, 1)), [1, 2], r"shape \(2, 3, 1\)"),
        (np.zeros((2, 0)), [1, 2], "no columns"),
        (None, None, "no data"),
        (FRAME[:0], [1], "features has 0, targets has 1"),
        (pa.table({"a": [1], "typo": [2]}), [1], "typo"),
        (pl.DataFrame({"a": [1], "typo": [2]}), [1], "typo"),
        (pa.table({"a": [1], "day": [date(2024, 1, 1)]}), [1], "not numbers: day"),
        (pl.DataFrame({"a": [1], "city": ["Oslo"]}), [1], "not numbers: city"),
        (pa.table([[1], [2]], names=["a", "a"]), [1], "each column once"),
        (MATRIX, np.array([1, 2], "datetime64[D]"), "dates are not numbers"),
        (MATRIX, pl.Series([date(2024, 1, 1)] * 2), "dates are not numbers"),
        (MATRIX, pa.chunked_array([[1], [None]]), "targets is nan in row 1"),
    ],
)
def test_bad_rows_are_refused_by_cause_and_change_nothing(model, features, targets, message):
    with pytest.raises(oco.InvalidArgument, match=message):
        model.reveal(oco.losses.squared(features, targets))
    assert model.info().regret.rounds == 0
