"""A handle on one forecaster, and the call that blends a table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any, Literal, TypeAlias, TypedDict, get_args

from narwhals.stable.v2.typing import IntoFrame

from oco import _spec
from oco._errors import InvalidArgument
from oco._forecasting.blended import Blended, series_name
from oco._forecasting.columns import as_length, pieces, read_frame
from oco._forecasting.report import ForecasterReport, Style
from oco._transport.connection import Connection, PathLike
from oco._transport.retries import Retries
from oco._transport.stored import delete, export
from oco.v1 import forecaster_pb2 as pb

_Loss: TypeAlias = Literal["squared", "absolute", "percentage", "huber"]
_LOST_REPLY = (
    "The connection failed, and the table was sent again. If the first attempt was applied, its "
    "rows count here as sent before, and those that it settled are not among the forecasts."
)


class BlendOptions(TypedDict, total=False):
    """The keywords of `oco.blend` and `Client.forecaster`. docs/forecasting.md explains them."""

    # What the forecaster is. These are fixed when it is created.
    loss: _Loss
    huber_delta: float
    quantiles: Sequence[float]
    convex: bool
    lag: str | int | timedelta
    lead: str | int | timedelta
    day_ahead: bool
    expiry: int
    # Which column holds what, where its name is not a usual one.
    series: str | Sequence[str]
    issued: str
    time: str
    target: str
    known: str
    model: str
    quantile: str
    value: str
    models: Sequence[str]
    exclude: Sequence[str]
    # How to read the cells.
    date_order: Literal["day_first", "month_first"]
    sort_quantiles: bool


def first_request(forecaster_id: str, options: Mapping[str, Any]) -> pb.BlendRequest:
    """The first message of a stream, which has all but the tables."""
    request = pb.BlendRequest(forecaster_id=forecaster_id, with_series=True)
    roles = request.options.columns
    for name, value in options.items():
        if name not in BlendOptions.__annotations__:
            known = ", ".join(BlendOptions.__annotations__)
            raise InvalidArgument(f"There is no option {name!r}. Choose from: {known}.")
        if name == "loss" and value not in (None, *get_args(_Loss)):
            raise InvalidArgument(
                f"loss cannot be {value!r}. Choose from: {', '.join(get_args(_Loss))}. "
                "For the pinball loss, give quantiles=[...]."
            )
        part = next(m for m in (request.spec, roles, request.options) if hasattr(m, name))
        if name in ("lag", "lead"):
            value = as_length(value)
        elif part is roles and value is not None:
            several = name in ("series", "models", "exclude") and not isinstance(value, str | int)
            value = list(map(str, value)) if several else str(value)
        _spec.fill(part, {name: value})
    return request


def blend(connection: Connection, first: pb.BlendRequest, forecasts: Any, outcomes: Any) -> Blended:
    """Sends the tables. Rows are known by their keys, so the call is safe to repeat."""
    only_outcomes = forecasts is None and outcomes is not None
    frame, columns = read_frame(
        outcomes if only_outcomes else forecasts, "outcomes" if only_outcomes else "forecasts"
    )
    tables = {"outcomes" if only_outcomes else "forecasts": columns}
    if outcomes is not None and not only_outcomes:
        tables["outcomes"] = read_frame(outcomes, "outcomes")[1]

    def requests() -> Iterator[pb.BlendRequest]:
        yield first
        for name, table in tables.items():
            for piece in pieces(table):
                yield pb.BlendRequest(**{name: piece})  # type: ignore[arg-type]

    retries, in_doubt = Retries(connection), False

    def attempt() -> list[pb.BlendResponse]:
        nonlocal in_doubt
        in_doubt = retries.in_doubt
        call = connection.attempt("Blend", requests(), first.forecaster_id or None)
        try:
            return list(call)
        finally:
            call.cancel()  # Ctrl-C stops the server's work too.

    replies = retries.run(attempt)
    if in_doubt and replies[-1].summary.settled_forecasts:
        replies[-1].summary.notes.append(_LOST_REPLY)
    return Blended(replies, frame, columns)


class Forecaster:
    """From `Client.forecaster`. Its first `update` creates it on the server. Thread-safe."""

    def __init__(
        self, connection: Connection, forecaster_id: str, options: Mapping[str, Any]
    ) -> None:
        if not forecaster_id:
            raise InvalidArgument("A forecaster needs an id. For a backtest, call blend.")
        self.id = forecaster_id
        self._connection = connection
        self._first = first_request(forecaster_id, options)
        self._style = Style()

    def __repr__(self) -> str:
        return f"<oco.Forecaster {self.id!r} at {self._connection.address}>"

    def update(
        self, forecasts: IntoFrame | None = None, outcomes: IntoFrame | None = None
    ) -> Blended:
        """Blends the new forecasts and takes the new outcomes: all of them, or none.

        Rows that it has had before change nothing, so a daily job may send a file that has grown.
        The outcomes may be a column of `forecasts`, or a frame of their own.
        """
        blended = blend(self._connection, self._first, forecasts, outcomes)
        self._style = blended._style
        return blended

    def report(self, series: Any = None) -> ForecasterReport:
        """Its record so far. With `series`, the scores and the weights are those of that one."""
        name = None if series is None else series_name(series)
        request = pb.GetForecasterRequest(forecaster_id=self.id, series=name)
        return ForecasterReport(self._connection.call("GetForecaster", request), self._style)

    def weights(self, series: Any = None) -> dict[str, float]:
        """Each model's mean part in the latest issue's blends: of one series, or of all."""
        return self.report(series).weights()

    def export(self, path: PathLike) -> None:
        """Writes a file for `Client.import_forecaster`. A failure leaves `path` as it was."""
        export(self._connection, {"learner_id": self.id}, path)

    def delete(self) -> None:
        """Removes the forecaster and all its data."""
        self.report()  # This refuses the id of a learner.
        delete(self._connection, {"learner_id": self.id})
