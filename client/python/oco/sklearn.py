"""Linear models as scikit-learn estimators, which need no scaling of features and no tuning.

X is an array, a sparse matrix or a frame. NaN is a missing value, and text in a frame a category.
A model runs on a private server that starts by itself, and can be cloned, copied and pickled.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import (
    assert_all_finite,
    check_consistent_length,
    check_random_state,
    column_or_1d,
)
from sklearn.utils.multiclass import check_classification_targets, unique_labels
from sklearn.utils.validation import check_is_fitted, validate_data

from oco._data import frames
from oco._data.coordinates import positional_name
from oco._data.reading import as_rows
from oco._data.rows import Dense, Named, Rows
from oco._data.wire import Array
from oco._linear_model import LinearModel
from oco._spec import Choice

__all__ = ["LinearRegression", "LogisticRegression"]

_CHECKS = {"accept_sparse": "csr", "dtype": np.float64, "ensure_all_finite": "allow-nan"}


class _Linear(BaseEstimator):  # type: ignore[misc]
    passes: int
    shuffle: bool
    random_state: Any
    _model: LinearModel

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def weights(self, names: list[str]) -> Array:
        """The weights of these features, such as "age", "sex=male", "age=?" or "(intercept)".

        With more than two classes there is a row for each. Columns with no names are x0, x1, ...
        """
        check_is_fitted(self)
        return self._model.learner.weights(names)

    def _coefficients(self) -> Array:
        check_is_fitted(self)
        if self._has_categories:
            raise AttributeError("Each category has a weight of its own: call weights(names).")
        return self.weights(self._names())

    def _names(self) -> list[str]:
        named = hasattr(self, "feature_names_in_")
        return list(
            self.feature_names_in_ if named else map(positional_name, range(self.n_features_in_))
        )

    def _read(self, X: Any, y: Any = "no_validation", *, reset: bool = False) -> tuple[Rows, Any]:
        """Rows under the names that `fit` saw, whatever form X has now; and y as a flat array."""
        supervised = not (isinstance(y, str) and y == "no_validation")
        frame = frames.as_frame(X, "X")
        if frame is not None and len(frame) and not frames.all_numbers(frame):
            validate_data(self, X, y, reset=reset, skip_check_array=True)
            if supervised:
                y = column_or_1d(y, warn=True)
                check_consistent_length(X, y)
                assert_all_finite(y, input_name="y")
            renamed = frame.rename(dict(zip(frame.columns, self._names(), strict=True)))
            return as_rows(renamed.to_native(), "X"), y
        checked = validate_data(self, X, y, reset=reset, **_CHECKS)
        X, y = checked if supervised else (checked, y)
        rows = as_rows(X, "X")
        if isinstance(rows, Dense):
            return Dense(rows.values, tuple(self._names())), y
        if hasattr(self, "feature_names_in_") and not isinstance(rows, Named):
            return Named(rows, [(name, "") for name in self._names()]), y
        return rows, y

    def _start(self, classes: int = 0) -> LinearModel:
        self._has_categories = False
        options = self.get_params() | {"intercept": self.fit_intercept}
        return LinearModel(options, classes, self.n_features_in_)

    def _learn(self, model: LinearModel, rows: Rows, targets: Any, weights: Any = None) -> None:
        model.learn(rows, targets, None if weights is None else np.asarray(weights))
        self._has_categories |= isinstance(rows, Named) and any(c for _, c in rows.features)
        self._model = model

    def _fit(self, rows: Rows, targets: NDArray[Any], classes: int = 0) -> None:
        if not isinstance(self.passes, int | np.integer) or self.passes < 1:
            raise ValueError(f"passes must be a whole number from 1, not {self.passes!r}.")
        model, random = self._start(classes), check_random_state(self.random_state)
        for _ in range(self.passes):
            order = random.permutation(len(rows)) if self.shuffle else slice(0, len(rows))
            self._learn(model, rows[order], targets[order])

    def _predict(self, X: Any) -> Array:
        check_is_fitted(self)
        return self._model.predict(self._read(X)[0])


class LinearRegression(RegressorMixin, _Linear):  # type: ignore[misc]
    """Online linear regression.

    Args:
        loss: "squared", "absolute", "percentage", "pinball" or "huber".
        quantile: The level of the pinball loss.
        delta: Where the Huber loss turns linear.
        l1, l2: Each row's loss also has l1 |w|_1 + l2 |w|^2 / 2, the intercept included.
        fit_intercept: Adds a constant feature.
        algorithm: As in `Client.create`. The default needs no tuning.
        passes, shuffle, random_state: How `fit` goes over the rows. `partial_fit` takes them once,
            in order.
    """

    def __init__(
        self,
        loss: str = "squared",
        *,
        quantile: float = 0.5,
        delta: float = 1.0,
        l1: float = 0.0,
        l2: float = 0.0,
        fit_intercept: bool = True,
        algorithm: Choice | None = None,
        passes: int = 3,
        shuffle: bool = True,
        random_state: Any = 0,
    ) -> None:
        self.loss = loss
        self.quantile = quantile
        self.delta = delta
        self.l1 = l1
        self.l2 = l2
        self.fit_intercept = fit_intercept
        self.algorithm = algorithm
        self.passes = passes
        self.shuffle = shuffle
        self.random_state = random_state

    def fit(self, X: Any, y: ArrayLike) -> LinearRegression:
        """Starts anew."""
        self._fit(*self._read(X, y, reset=True))
        return self

    def partial_fit(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> LinearRegression:
        """Goes on learning, row by row."""
        fitted = self.__sklearn_is_fitted__()
        rows, y = self._read(X, y, reset=not fitted)
        self._learn(self._model if fitted else self._start(), rows, y, sample_weight)
        return self

    def predict(self, X: Any) -> Array:
        return self._predict(X)

    @property
    def coef_(self) -> Array:
        return self._coefficients()

    @property
    def intercept_(self) -> float:
        return float(self.weights(["(intercept)"])[0])


class LogisticRegression(ClassifierMixin, _Linear):  # type: ignore[misc]
    """Online logistic regression, or softmax regression with more than two classes.

    The arguments are those of `LinearRegression`.
    """

    def __init__(
        self,
        *,
        l1: float = 0.0,
        l2: float = 0.0,
        fit_intercept: bool = True,
        algorithm: Choice | None = None,
        passes: int = 3,
        shuffle: bool = True,
        random_state: Any = 0,
    ) -> None:
        self.l1 = l1
        self.l2 = l2
        self.fit_intercept = fit_intercept
        self.algorithm = algorithm
        self.passes = passes
        self.shuffle = shuffle
        self.random_state = random_state

    def fit(self, X: Any, y: ArrayLike) -> LogisticRegression:
        """Starts anew."""
        rows, y = self._read(X, y, reset=True)
        self._set_classes(y)
        self._fit(rows, self._numbers(y), len(self.classes_))
        return self

    def partial_fit(
        self,
        X: Any,
        y: ArrayLike,
        classes: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> LogisticRegression:
        """Goes on learning, row by row. The first call needs `classes`, if its y lacks some."""
        fitted = self.__sklearn_is_fitted__()
        rows, y = self._read(X, y, reset=not fitted)
        if not fitted:
            self._set_classes(y if classes is None else classes)
        elif classes is not None and not np.array_equal(unique_labels(classes), self.classes_):
            raise ValueError(f"classes differs from those of the first call: {self.classes_}.")
        targets = self._numbers(y)
        model = self._model if fitted else self._start(len(self.classes_))
        self._learn(model, rows, targets, sample_weight)
        return self

    def predict_proba(self, X: Any) -> Array:
        return self._predict(X)

    def predict_log_proba(self, X: Any) -> Array:
        return np.log(np.maximum(self._predict(X), np.finfo(float).tiny))

    def decision_function(self, X: Any) -> Array:
        """The log-odds of the second of two classes, or with more their log-probabilities."""
        scores = self.predict_log_proba(X)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: Any) -> NDArray[Any]:
        best = self._predict(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    @property
    def coef_(self) -> Array:
        return np.atleast_2d(self._coefficients())

    @property
    def intercept_(self) -> Array:
        return self.weights(["(intercept)"]).ravel()

    def _set_classes(self, labels: Any) -> None:
        check_classification_targets(labels)
        classes = np.unique(labels)
        if len(classes) < 2:
            raise ValueError(f"There is only one class, {classes}. Give partial_fit all classes=.")
        self.classes_ = classes

    def _numbers(self, labels: NDArray[Any]) -> NDArray[np.intp]:
        known = np.isin(labels, self.classes_)
        if not known.all():
            raise ValueError(
                f"The label {labels[~known].tolist()[0]!r} is not among {self.classes_}. "
                "List them all as classes= in the first call of partial_fit."
            )
        return np.asarray(np.searchsorted(self.classes_, labels))
