"""A linear model that behaves as a plain Python value, for River's and scikit-learn's estimators.

Its learner lives on one private server that the whole process shares. Copying or pickling the model
exports the learner, and collecting it deletes the learner.
"""

from __future__ import annotations

import io
import os
import queue
import threading
import uuid
import weakref
from collections.abc import Mapping
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np

from oco import losses
from oco._client import learner_spec
from oco._data.reading import RowsLike, as_numbers, as_rows
from oco._data.rows import Dense, Named, Rows, check_finite
from oco._data.wire import Array
from oco._errors import Error, InvalidArgument
from oco._learner import Learner
from oco._transport import local, stored
from oco._transport.connection import Connection
from oco.v1 import requests_pb2 as pb

_TIMEOUT_SECONDS = 60.0
# The option that each regression loss needs, if any.
_REGRESSION_LOSSES = {
    "squared": None,
    "absolute": None,
    "percentage": None,
    "pinball": "quantile",
    "huber": "delta",
}


class _Server:
    """Started on first use, and stopped when Python exits."""

    _lock = threading.Lock()
    _running: _Server | None = None

    @classmethod
    def get(cls) -> _Server:
        with cls._lock:
            if cls._running is None or cls._running.pid != os.getpid():
                cls._running = cls()
            return cls._running

    def __init__(self) -> None:
        self.pid = os.getpid()
        # No rows are kept for a hindsight solve, so a model does not grow with its data.
        address, stop = local.start(None, "--max-retained-bytes=0")
        self.connection = Connection(address, None, None, _TIMEOUT_SECONDS, on_close=stop)
        # The garbage collector may run inside gRPC, so it only queues a learner's id.
        self.collected: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=self._delete_collected, name="oco", daemon=True).start()

    def _delete_collected(self) -> None:
        while True:
            learner_id = self.collected.get()
            with suppress(Error, ValueError):  # The channel is closed as Python exits.
                stored.delete(self.connection, {"learner_id": learner_id})


class LinearModel:
    """Features go by name. With `classes` it takes their numbers from 0 as targets.

    `options` are an estimator's parameters: loss, quantile, delta, l1, l2, intercept and algorithm.
    """

    def __init__(self, options: Mapping[str, Any], classes: int = 0, columns: int = 0) -> None:
        if not classes and options["loss"] not in _REGRESSION_LOSSES:
            known = ", ".join(_REGRESSION_LOSSES)
            raise InvalidArgument(f"loss cannot be {options['loss']!r}. Choose from: {known}.")
        self._options = dict(options)
        self._classes = classes
        self._coded: set[str] = set()  # Columns whose categories have been spelt as whole numbers.
        self._numeric: set[str] = set()  # Columns that have held a plain number.
        self._saved = b""  # An export that has not been imported yet.
        spec = {
            # Beyond the server's default number of columns, names would share them.
            "named_features": {"max_columns": 2 * columns + 1 if columns > 100_000 else None},
            "intercept": options["intercept"],
            "algorithm": options["algorithm"],
            # Two classes need only one block of weights.
            "classes": range(classes) if classes > 2 else None,
        }
        name = uuid.uuid4().hex
        request = pb.CreateLearnerRequest(
            learner_id=name, request_id=name, spec=learner_spec("unconstrained", spec)
        )
        server = _Server.get()
        self._own(server, server.connection.call("CreateLearner", request))

    def __getstate__(self) -> dict[str, Any]:
        return {
            "_options": self._options,
            "_classes": self._classes,
            "_coded": self._coded,
            "_numeric": self._numeric,
            "_saved": self._saved or self._export(),
        }

    @property
    def learner(self) -> Learner:
        if not self._saved and self._pid != os.getpid():
            self._saved = self._export()  # A forked child takes a copy of its own.
        if saved := self._saved:
            server = _Server.get()
            self._own(
                server,
                stored.upload(server.connection, uuid.uuid4().hex, lambda: io.BytesIO(saved)),
            )
            self._saved = b""
        return self._learner

    def learn(self, features: RowsLike, targets: Any, weights: Any = None) -> None:
        options = self._options
        features = as_rows(features, "X")
        numeric = self._check_numbers(features)
        if self._classes:
            loss = (losses.softmax if self._classes > 2 else losses.logistic)(features, targets)
        else:
            targets = as_numbers(targets, "y")
            check_finite(targets.ravel(), "y", "Leave that row out.")
            extra = _REGRESSION_LOSSES[options["loss"]]
            loss = getattr(losses, options["loss"])(
                features, targets, *([options[extra]] if extra else [])
            )
        loss = loss.regularized(l1=options["l1"], l2=options["l2"])
        loss = loss if weights is None else loss.weighted(weights)
        self.learner.reveal(loss, per_round=False, omit_weights=True)
        self._numeric |= numeric
        if isinstance(features, Named):
            self._coded.update(name for name, text in features.features if text.isdigit())

    def predict(self, features: RowsLike) -> Array:
        """A number for each row, or with classes a row of their probabilities."""
        features = as_rows(features, "X")
        self._check_numbers(features)
        predictions = self.learner.predict(features)
        if self._classes != 2:
            return predictions
        return np.exp(-np.logaddexp(0, np.column_stack([predictions, -predictions])))

    def _check_numbers(self, rows: Rows) -> set[str]:
        """Returns the columns that hold a number, and refuses one that was learnt as categories.

        The number 3 is another feature than the category "3", so it would miss that one's weight.
        """
        names: set[str] = set()
        if isinstance(rows, Named):
            filled = np.unique(rows.cells.columns[~np.isnan(rows.cells.values)])
            names = {name for name, text in map(rows.features.__getitem__, filled) if not text}
        elif isinstance(rows, Dense) and rows.names:
            empty = (
                np.isnan(rows.values)
                if rows.absent is None
                else np.isnan(rows.values) | rows.absent
            )
            names = set(compress(rows.names, np.ravel(~empty.all(axis=0))))
        if mixed := (names & self._coded) - self._numeric:
            raise InvalidArgument(
                f"The column {min(mixed)!r} was learnt as categories, and now holds numbers. "
                "Give them as text, or in a categorical column."
            )
        return names

    def _own(self, server: _Server, created: pb.Learner) -> None:
        self._pid = server.pid
        self._address = server.connection.address
        self._learner = Learner(server.connection, created)
        weakref.finalize(self, server.collected.put, created.learner_id).atexit = False

    def _export(self) -> bytes:
        # A connection of its own, since a forked child cannot use its parent's.
        connection, file = Connection(self._address, None, None, _TIMEOUT_SECONDS), io.BytesIO()
        try:
            stored.download(connection, {"learner_id": self._learner.id}, file)
        finally:
            connection.close()
        return file.getvalue()
