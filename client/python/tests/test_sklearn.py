"""The scikit-learn estimators, and how they own their learners."""

import copy
import gc
import pickle
import subprocess
import sys
import time

import numpy as np
import oco
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oco.sklearn import LinearRegression, LogisticRegression
from scipy import sparse
from sklearn import datasets
from sklearn.model_selection import cross_val_score
from sklearn.utils.estimator_checks import parametrize_with_checks

pytestmark = pytest.mark.usefixtures("local_program")

RANDOM = np.random.default_rng(0)
X = RANDOM.normal([280, 0], [5, 0.001], (500, 2))
Y = X @ [2, -3000] + 5


@parametrize_with_checks([LinearRegression(), LogisticRegression()])
def test_scikit_learns_own_checks_pass(estimator, check):
    check(estimator)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, pd.DataFrame])
def test_unscaled_features_give_their_coefficients(form):
    model = LinearRegression().fit(form(X), Y)
    assert_allclose(model.coef_, [2, -3000], rtol=0.02)
    assert_allclose(model.predict(form(X)), X @ model.coef_ + model.intercept_)


def test_a_quantile_is_learnt():
    noisy = Y + RANDOM.normal(size=500)
    model = LinearRegression("pinball", quantile=0.9).fit(X, noisy)
    assert np.mean(noisy <= model.predict(X)) == pytest.approx(0.9, abs=0.06)


def test_partial_fits_in_a_row_are_one_pass_in_order():
    parts = LinearRegression()
    for start in range(0, 500, 100):
        parts.partial_fit(X[start : start + 100], Y[start : start + 100])
    assert_array_equal(parts.coef_, LinearRegression(passes=1, shuffle=False).fit(X, Y).coef_)


def test_rows_sorted_by_their_text_label_are_classified_in_cross_validation():
    wine = datasets.load_wine()
    scores = cross_val_score(LogisticRegression(), wine.data, wine.target_names[wine.target], cv=3)
    assert scores.mean() > 0.9  # The largest class is 40% of the rows.


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frame_may_hold_text_and_gaps(frame):
    table = frame({"sex": ["male", "female", None, "male"] * 50, "age": [30, 30, 30, None] * 50})
    labels = ["died", "lived", "died", "lived"] * 50
    model = LogisticRegression().fit(table, labels)
    assert model.predict(table).tolist() == labels
    male, female, no_age = model.weights(["sex=male", "sex=female", "age=?"])
    assert female > male and not hasattr(model, "coef_") and no_age != 0


def test_a_model_keeps_none_of_its_rows():
    short, long = (LinearRegression().fit(np.tile(X, (n, 1)), np.tile(Y, n)) for n in (1, 50))
    assert len(pickle.dumps(long)) < 2 * len(pickle.dumps(short))


def test_a_forked_child_learns_on_a_copy():
    script = """
import os, oco.sklearn
model = oco.sklearn.LinearRegression().fit([[1], [2]], [1, 2])
before = model.predict([[3]])
if os.fork() == 0:
    same = model.predict([[3]]) == before
    moved = model.partial_fit([[3]], [30]).predict([[3]]) != before
    os._exit(0 if same and moved else 1)
assert os.wait()[1] == 0 and model.predict([[3]]) == before
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)


def test_a_label_outside_the_classes_is_refused_and_changes_nothing():
    model = LogisticRegression().partial_fit([[1], [2]], ["a", "b"], classes=["a", "b", "c"])
    before = model.predict_proba([[1]])
    with pytest.raises(ValueError, match=r"'d'.*classes="):
        model.partial_fit([[1], [2]], ["a", "d"])
    assert before.shape == (1, 3) and (model.predict_proba([[1]]) == before).all()


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_goes_on_as_the_original_does_and_apart_from_it(duplicate):
    model = LinearRegression().partial_fit(X[:9], Y[:9])
    twin, before = duplicate(duplicate(model)), model.coef_
    twin.partial_fit(X, Y)
    assert_array_equal(model.coef_, before)
    assert_array_equal(model.partial_fit(X, Y).coef_, twin.coef_)


def test_a_pickle_works_in_another_process():
    model = LinearRegression().fit(X, Y)
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).predict([[1, 1]])[0])"
    done = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(model), capture_output=True
    )
    assert (float(done.stdout), done.stderr) == (model.predict([[1, 1]])[0], b"")


def test_a_model_that_is_dropped_or_fitted_anew_leaves_no_learner():
    kept = LinearRegression().fit(X, Y).fit(X, Y)
    copy.deepcopy(kept).predict(X)
    with oco.connect(kept._model._address) as client:
        deadline = time.monotonic() + 30
        while [info.learner_id for info in client.learners()] != [kept._model.learner.id]:
            gc.collect()
            assert time.monotonic() < deadline


def test_the_codes_of_a_category_are_not_taken_for_numbers():
    codes = [1, 2, 3] * 100
    model = LinearRegression().fit(pd.DataFrame({"c": pd.Categorical(codes)}), [0, 10, 0] * 100)
    assert_allclose(model.predict(pd.DataFrame({"c": ["1", "2"]})), [0, 10], atol=0.1)
    with pytest.raises(oco.InvalidArgument, match="'c' was learnt as categories"):
        model.predict(pd.DataFrame({"c": codes}))
