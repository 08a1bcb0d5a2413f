"""A handle on many learners, of which each request reaches thousands."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import grpc
import numpy as np
from numpy.typing import NDArray

from oco._batches import Batches
from oco._data import frames, wire
from oco._data.coordinates import Coordinates
from oco._data.names import Name, as_name, as_text
from oco._data.reading import RowsLike
from oco._data.rows import Part
from oco._data.wire import Array
from oco._errors import Error, InvalidArgument, PermissionDenied, Unauthenticated, Unavailable, warn
from oco._transport.connection import Connection
from oco._transport.retries import refusal
from oco.losses import Losses
from oco.v1 import fleet_pb2 as pb
from oco.v1.requests_pb2 import GetLearnerRequest
from oco.v1.spec_pb2 import LearnerSpec

# A request costs one sync, so these are large, yet far below a server's default limits.
_VALUES_PER_REQUEST = 1 << 20
# What a row's key and its reply add, counted in values.
_VALUES_PER_KEY = 16
_CODES = {code.value[0]: code for code in grpc.StatusCode}


@dataclass(frozen=True, eq=False)
class FleetResult:
    """The arrays have a row for each key, in order, or are empty if not asked for.

    `failures` has the error of each key whose rows were refused. Those rows are NaN, and their
    learners are unchanged.
    """

    predictions: Array
    costs: Array
    weights: Array
    failures: dict[str, Error]
    created: int
    ticket: str


@dataclass
class _Writer:
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    sequence: int = 0


class Fleet:
    """From `Client.fleet`. Row i of a call is for the learner `prefix` + `keys[i]`. Thread-safe.

    A key may repeat. Each learner applies all its rows of a call, in order, or none, and a retry
    counts once.
    """

    def __init__(self, connection: Connection, fleet: pb.Fleet) -> None:
        self.prefix: str = fleet.prefix
        self._connection = connection
        self._fleet = fleet
        self._idle: list[_Writer] = []

    def __repr__(self) -> str:
        return f"<oco.Fleet {self.prefix!r} at {self._connection.address}>"

    def decide(
        self,
        keys: Iterable[Name],
        features: RowsLike | None = None,
        *,
        awake: RowsLike | None = None,
        hold: bool | Name = False,
        with_weights: bool | None = None,
        request_id: str = "",
    ) -> FleetResult:
        """A prediction for each row of `features`. Nothing is learned.

        Args:
            keys: Strings or integers, one for each row.
            features: A row for each key.
            awake: Each expert's presence, a row for each key.
            hold: True, or a name such as a date. Each learner then keeps its decision and its
                features under that ticket, until `reveal(..., ticket=...)` charges it.
            with_weights: Returns the decisions. By default it does so if there are no features.
            request_id: With `hold`, makes a repeat harmless, even from another process.
        """
        request_id = as_text(request_id, "request_id")
        if isinstance(hold, bool | np.bool_):
            ticket = (request_id or uuid.uuid4().hex) if hold else ""
        else:
            ticket = as_name(hold, "hold")
        with_weights = features is None if with_weights is None else with_weights
        template = pb.FleetDecideRequest(
            hold=bool(ticket), ticket=ticket, with_weights=with_weights
        )
        names = _as_keys(keys, {"features": frames.round_index(features, rows=True)})
        rows = self._coordinates(names).query(features, awake)
        for what, data in rows.items():
            _check_count(names, len(data), what)

        def fill(request: Any, part: Part) -> None:
            for what, data in rows.items():
                data[part].write(getattr(request, what))

        spec = self._fleet.spec
        sizes = sum(data.sizes() for data in rows.values()) + with_weights * max(
            spec.dimension, len(spec.names)
        )
        return self._call("FleetDecide", template, names, sizes, fill, request_id)

    def reveal(
        self,
        keys: Iterable[Name],
        losses: Losses,
        *,
        ticket: Name = "",
        simultaneous: bool = False,
        request_id: str = "",
    ) -> FleetResult:
        """Charges each round to the learner of its key, which is created if it is new.

        Args:
            keys: Strings or integers, one for each round.
            losses: From `oco.losses`.
            ticket: Each learner charges its rounds to the decision that it holds under this name.
            simultaneous: Each learner charges its rounds to its current decision, then steps once.
            request_id: Makes a repeat of this call harmless, even from another process.
        """
        request_id = as_text(request_id, "request_id")
        names = _as_keys(keys, {"the losses": getattr(losses, "_index", None)})
        batches = Batches(losses, self._coordinates(names))
        _check_count(names, batches.rounds, "the losses")
        template = pb.FleetRevealRequest(
            ticket=as_name(ticket, "ticket"), simultaneous=simultaneous
        )

        def fill(request: Any, part: Part) -> None:
            batches.write(part, request.losses)

        return self._call("FleetReveal", template, names, batches.sizes(), fill, request_id)

    def _coordinates(self, keys: list[str]) -> Coordinates:
        """How to read rows: whether a gap is a sleeping expert, and whether text is a category."""
        if self._fleet.HasField("spec"):
            known = Coordinates.of(self._fleet.spec)
        else:
            # The other learners may differ, so rows keep their names for the server to judge.
            known = replace(Coordinates.of(self._first_spec(keys)), named=True)
        # The server checks the values, so that a bad one fails only its own learner.
        return replace(known, checks_values=False)

    def _first_spec(self, keys: list[str]) -> LearnerSpec:
        """That of the first key that has a learner, or else an empty one."""
        for key in dict.fromkeys(keys):
            request = GetLearnerRequest(learner_id=self.prefix + key)
            try:
                learner = self._connection.call("GetLearner", request, route=self.prefix)
            except (Unavailable, Unauthenticated, PermissionDenied):
                raise
            except Error:
                continue  # The call itself reports this key among its failures.
            if not learner.forecaster:
                spec: LearnerSpec = learner.spec
                return spec
        return LearnerSpec()

    def _call(
        self,
        method: str,
        template: Any,
        keys: list[str],
        sizes: int | NDArray[Any],
        fill: Callable[[Any, Part], None],
        request_id: str,
    ) -> FleetResult:
        replies = _Replies(keys)
        outage: Unavailable | None = None
        with self._writer(request_id) as writer:
            # No learner is in two parts, so the parts can share a number.
            if method == "FleetReveal" or template.hold:
                template.writer_id, template.sequence = writer.id, writer.sequence
            for index, part in enumerate(_parts(keys, sizes + _VALUES_PER_KEY)):
                if outage is not None:
                    replies.fail(part, Error(f"These rows were not sent. {outage}"))
                    continue
                request = type(template)()
                request.CopyFrom(template)
                request.fleet.CopyFrom(self._fleet)
                request.fleet.keys.extend(replies.keys(part))
                fill(request, part)
                try:
                    replies.add(part, self._connection.call(method, request, route=self.prefix))
                except Error as error:
                    if index == 0:
                        raise
                    # Earlier parts stay applied, so the caller needs their results.
                    replies.fail(part, error)
                    outage = error if isinstance(error, Unavailable) else None
        return replies.result(template.ticket)

    @contextmanager
    def _writer(self, request_id: str) -> Iterator[_Writer]:
        """A writer for one call. They are used again, since every learner remembers each."""
        if request_id:
            yield _Writer(request_id, 1)
            return
        try:
            writer = self._idle.pop()
        except IndexError:
            writer = _Writer()
        writer.sequence += 1
        try:
            yield writer
        finally:
            self._idle.append(writer)


class _Replies:
    """Puts the replies to the parts of one call back in the caller's order."""

    def __init__(self, keys: list[str]) -> None:
        self._keys = keys
        self._arrays: dict[str, Array] = {}
        self._failures: dict[str, Error] = {}
        self._created = 0

    def keys(self, part: Part) -> list[str]:
        return self._keys if isinstance(part, slice) else [self._keys[row] for row in part.tolist()]

    def add(self, part: Part, reply: pb.FleetResponse) -> None:
        keys = self.keys(part)
        self._created += reply.created
        for failure in reply.failures:
            error = refusal(_CODES[failure.code], failure.message)
            self._failures |= {keys[row]: error for row in failure.rows}
        for name in ("predictions", "costs", "weights"):
            values = wire.read(reply, name).reshape(len(keys), -1)
            if values.size:
                whole = self._arrays.get(name, np.empty((len(self._keys), 0)))
                # A part in which every learner failed cannot know how wide a row is.
                if whole.shape[1] < values.shape[1]:
                    extra = values.shape[1] - whole.shape[1]
                    whole = np.pad(whole, [(0, 0), (0, extra)], constant_values=np.nan)
                whole[part, : values.shape[1]] = values
                self._arrays[name] = whole

    def fail(self, part: Part, error: Error) -> None:
        self._failures |= dict.fromkeys(self.keys(part), error)

    def result(self, ticket: str) -> FleetResult:
        if self._failures:
            key, error = next(iter(self._failures.items()))
            warn(
                f"{len(self._failures)} of the learners failed; see .failures. For {key!r}: {error}"
            )
            # With no learner to give a row's width, a row is one number.
            if not self._arrays and len(self._failures) == len(set(self._keys)):
                for name in ("predictions", "costs"):
                    self._arrays[name] = np.full((len(self._keys), 1), np.nan)
        predictions, costs, weights = (
            self._arrays.get(name, np.empty((0, 1))) for name in ("predictions", "costs", "weights")
        )
        predictions = predictions.ravel() if predictions.shape[1] == 1 else predictions
        return FleetResult(
            predictions, costs.ravel(), weights, self._failures, self._created, ticket
        )


def _as_keys(keys: Any, indexes: dict[str, Any]) -> list[str]:
    frames.common_index({"keys": frames.round_index(keys, rows=False)} | indexes)
    if (
        isinstance(keys, str | bytes)
        or not isinstance(keys, Iterable)
        or getattr(keys, "ndim", 1) != 1
    ):
        raise InvalidArgument(f"keys must be a list with a key for each row, not {keys!r:.60}.")
    values = frames.to_list(keys)
    kinds = set(map(type, values))
    if kinds <= {str} and all(values):
        return values
    if kinds == {int}:
        return list(map(str, values))
    names = [as_name(value, "A key") for value in values]
    if not all(names):
        raise InvalidArgument(f"The key of row {names.index('')} is missing (counting from 0).")
    return names


def _check_count(keys: list[str], rows: int, what: str) -> None:
    if len(keys) != rows:
        raise InvalidArgument(f"There are {len(keys)} keys for {rows} rows of {what}.")


def _parts(keys: list[str], sizes: int | NDArray[Any]) -> list[Part]:
    """The rows of each request, given the values in every row or in each. No learner is split."""
    sizes = np.broadcast_to(sizes, len(keys))
    if sizes.sum() <= _VALUES_PER_REQUEST:
        return [slice(0, len(keys))] if keys else []
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    learners = np.fromiter(map(numbers.__getitem__, keys), np.intp, len(keys))
    totals = np.bincount(learners, sizes)
    requests = ((np.cumsum(totals) - totals) // _VALUES_PER_REQUEST)[learners]
    order = np.argsort(requests, kind="stable")
    return list(np.split(order, np.flatnonzero(np.diff(requests[order])) + 1))
