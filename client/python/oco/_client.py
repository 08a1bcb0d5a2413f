"""A client of one server: creates, opens and lists learners, fleets and forecasters."""

from __future__ import annotations

import ipaddress
import uuid
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from narwhals.stable.v2.typing import IntoFrame
from numpy.typing import ArrayLike

from oco import _spec
from oco._data.coordinates import as_decision
from oco._data.names import as_names, as_text, cell_text
from oco._errors import FailedPrecondition, InvalidArgument
from oco._fleet import Fleet
from oco._forecasting import forecaster
from oco._forecasting.blended import Blended
from oco._forecasting.forecaster import BlendOptions, Forecaster
from oco._learner import Learner
from oco._records import LearnerInfo, convert
from oco._transport import local as _local
from oco._transport import stored
from oco._transport.connection import Connection, PathLike, Tls
from oco.v1 import fleet_pb2
from oco.v1 import requests_pb2 as pb
from oco.v1.spec_pb2 import LearnerSpec

if TYPE_CHECKING:
    from typing_extensions import Unpack


def connect(
    address: str,
    *,
    tls: Tls | None = None,
    token: str | None = None,
    allow_insecure: bool = False,
    timeout: float = 60.0,
) -> Client:
    """A client of the server at HOST:PORT or unix:PATH. Nothing is sent until the first call.

    `timeout` is how many seconds a call waits for its answer, or for the server to come back.
    Beyond loopback a token is sent only over TLS, unless `allow_insecure` is set.
    """
    if token and tls is None and not (allow_insecure or _is_loopback(address)):
        raise InvalidArgument(
            f"The token would travel to {address} unencrypted. Pass tls=oco.Tls(), or "
            "allow_insecure=True on a network that you trust."
        )
    return Client(Connection(address, tls, token, timeout))


def local(data_dir: PathLike | None = None, *, timeout: float = 60.0) -> Client:
    """A client of a server on this machine that no other user can reach.

    Its learners are kept in `data_dir`, or else in memory. Any number of clients and commands may
    use one folder at once, and share one server. It stops when the last has been closed or has
    ended. The OCO_MAX_* variables of the first set its limits.
    """
    address, stop = _local.start(data_dir)
    return Client(Connection(address, None, None, timeout, on_close=stop))


def blend(
    forecasts: IntoFrame, outcomes: IntoFrame | None = None, **options: Unpack[BlendOptions]
) -> Blended:
    """Backtests a blend of the models in a table, and forecasts its rows that have no outcome yet.

    Each blend uses only the outcomes that were known when it was issued. It runs on a private
    server, and keeps nothing; `Client.forecaster` is the same as a daily job.

    Args:
        forecasts: A frame of pandas, polars or pyarrow. Its columns, or its pandas index, give the
            time, and if need be the series, when each forecast was issued, and the outcome. The
            models are columns too, or rows.
        outcomes: A frame of outcomes, if they are not a column of `forecasts`.
        **options: `loss="absolute"`, `quantiles=[0.05, 0.5, 0.95]`, `lead="2d"`, `convex=True`,
            `time="delivery"` and the others of `BlendOptions`.
    """
    with local() as client:
        return client.blend(forecasts, outcomes, **options)


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or address.startswith("unix:")


class Client:
    """From `connect` or `local`. Thread-safe, and a context manager that closes it."""

    def __init__(self, connection: Connection) -> None:
        self.address = connection.address
        self._connection = connection

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<oco.Client of {self.address}>"

    def close(self) -> None:
        """Ends every call, and lets go of a local server."""
        self._connection.close()

    def create(
        self,
        learner_id: str,
        domain: _spec.Choice,
        *,
        dimension: int | None = None,
        names: Iterable[Any] | None = None,
        algorithm: _spec.Choice | None = None,
        initial: ArrayLike | Mapping[Any, float] | None = None,
        minimizer: Mapping[str, float] | None = None,
        classes: Iterable[Any] | None = None,
        named_features: bool | Mapping[str, Any] = False,
        intercept: bool = False,
    ) -> Learner:
        """Creates a learner. The arguments are the fields of the protocol's LearnerSpec.

        Args:
            learner_id: Its name on the server.
            domain: Where decisions lie: "simplex", "unconstrained", {"ball": {"radius": 2}}, ...
            dimension: The number of coordinates, unless `names` gives it.
            names: The experts or features, to which frames and dicts are matched.
            algorithm: "ml_poly", {"hedge": {"step": 0.05}}, ... The default needs no tuning.
            initial: The first decision. A dict or a series is matched by name; one left out is 0.
            minimizer: {} or tolerances such as {"gap_tolerance": 1e-6}, to use `solution`.
            classes: The labels of a classifier, which takes `losses.softmax`.
            named_features: Takes numbers, categories and missing values under any names, with no
                dimension. True, or options such as {"max_columns": 1000}.
            intercept: Adds a constant feature to every row. It implies `named_features`.
        """
        options = {
            "dimension": dimension,
            "names": names,
            "algorithm": algorithm,
            "initial": initial,
            "minimizer": minimizer,
            "classes": classes,
            "named_features": named_features,
            "intercept": intercept,
        }
        return Learner(self._connection, self._create(learner_id, learner_spec(domain, options)))

    def learner(
        self, learner_id: str, domain: _spec.Choice | None = None, *, writer: str = "", **spec: Any
    ) -> Learner:
        """Opens a learner. Given the arguments of `create`, it creates one that is missing.

        A learner that exists must then agree with them, or else this raises `AlreadyExists`.

        A job that names its `writer` can resume after a crash: `info().writer` then says how many
        of its rounds were applied. One process at a time may use a name.
        """
        learner_id, writer = as_text(learner_id, "learner_id"), as_text(writer, "writer")
        if domain is not None or spec:
            self._create(learner_id, learner_spec(domain, spec), open_existing=True)
        request = pb.GetLearnerRequest(learner_id=learner_id, writer_id=writer)
        learner = self._connection.call("GetLearner", request)
        if learner.forecaster:
            raise FailedPrecondition(f"{learner_id!r} is a forecaster: use client.forecaster(id).")
        return Learner(self._connection, learner, writer)

    def fleet(self, prefix: str, domain: _spec.Choice | None = None, **spec: Any) -> Fleet:
        """The learners whose ids start with `prefix`. Nothing is sent yet.

        Each is created on first use from the arguments of `create`. Without those it must exist,
        and each call first fetches one learner's spec, to know how to read the rows.
        """
        given = learner_spec(domain, spec) if domain is not None or spec else None
        return Fleet(
            self._connection, fleet_pb2.Fleet(prefix=as_text(prefix, "prefix"), spec=given)
        )

    def forecaster(self, forecaster_id: str, **options: Unpack[BlendOptions]) -> Forecaster:
        """The forecaster of a daily job, which its first `update` creates. Nothing is sent yet.

        The options are those of `oco.blend`. The loss, levels and timing need be given only once.
        """
        return Forecaster(self._connection, as_text(forecaster_id, "forecaster_id"), options)

    def blend(
        self,
        forecasts: IntoFrame,
        outcomes: IntoFrame | None = None,
        **options: Unpack[BlendOptions],
    ) -> Blended:
        """`oco.blend`, on this server. Nothing is kept."""
        return forecaster.blend(
            self._connection, forecaster.first_request("", options), forecasts, outcomes
        )

    def learners(self, prefix: str = "") -> Iterator[LearnerInfo]:
        """The learners whose id starts with `prefix`, in order of id."""
        return (convert(LearnerInfo, learner) for learner in self._list(prefix))

    def forecasters(self, prefix: str = "") -> list[str]:
        """The ids of the forecasters that start with `prefix`, in order."""
        return [
            each.learner_id for each in self._list(prefix, with_forecasters=True) if each.forecaster
        ]

    def delete(self, learner_id: str) -> None:
        """Removes whichever learner or forecaster has this id, even one too damaged to open."""
        stored.delete(self._connection, {"learner_id": as_text(learner_id, "learner_id")})

    def import_learner(self, learner_id: str, path: PathLike) -> Learner:
        """Creates a learner from a file that `Learner.export` wrote."""
        return Learner(self._connection, self._import(learner_id, path, forecaster=False))

    def import_forecaster(self, forecaster_id: str, path: PathLike) -> Forecaster:
        """Creates a forecaster from a file that `Forecaster.export` wrote."""
        return self.forecaster(self._import(forecaster_id, path, forecaster=True).learner_id)

    def _create(self, learner_id: str, spec: LearnerSpec, **options: Any) -> pb.Learner:
        learner_id = as_text(learner_id, "learner_id")
        request = pb.CreateLearnerRequest(
            learner_id=learner_id, spec=spec, request_id=uuid.uuid4().hex, **options
        )
        created: pb.Learner = self._connection.call("CreateLearner", request)
        return created

    def _list(self, prefix: str, **options: Any) -> Iterator[pb.Learner]:
        request = pb.ListLearnersRequest(
            prefix=as_text(prefix, "prefix"), page_size=1000, **options
        )
        for page in self._connection.pages("ListLearners", request):
            yield from page.learners

    def _import(self, new_id: str, path: PathLike, *, forecaster: bool) -> pb.Learner:
        new_id = as_text(new_id, "forecaster_id" if forecaster else "learner_id")
        imported = stored.upload(self._connection, new_id, lambda: open(path, "rb"))  # noqa: SIM115
        if imported.forecaster != forecaster:
            stored.delete(self._connection, {"learner_id": new_id, "learner_uid": imported.uid})
            kind = "forecaster" if imported.forecaster else "learner"
            raise InvalidArgument(f"{path} holds a {kind}: use client.import_{kind}.")
        return imported


def learner_spec(domain: _spec.Choice | None, options: Mapping[str, Any]) -> LearnerSpec:
    """From the arguments of `Client.create`."""
    fields: dict[str, Any] = dict(options, domain=domain)
    fields["names"] = as_names(fields.get("names"), "names")
    fields["classes"] = as_names(fields.get("classes"), "classes", cell_text)
    if fields.get("initial") is not None:
        fields["initial"] = as_decision(fields["initial"], fields["names"], "initial")
    named, intercept = fields.get("named_features"), fields.pop("intercept", False)
    named = {} if named is True else None if named is False else named
    fields["named_features"] = {**(named or {}), "intercept": True} if intercept else named
    spec = LearnerSpec()
    _spec.fill(spec, fields)
    return spec
