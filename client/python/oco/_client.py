"""A client of one server: creates, opens and lists learners."""

from __future__ import annotations

import ipaddress
import uuid
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from oco import _local, _spec
from oco._connection import Connection, PathLike, Tls
from oco._errors import InvalidArgument
from oco._learner import Learner, delete_learner
from oco._names import as_text
from oco._records import LearnerInfo, convert
from oco._retries import Retries
from oco._rows import as_decision
from oco.v1 import requests_pb2 as pb

_IMPORT_BYTES_PER_MESSAGE = 1 << 20


def connect(
    address: str,
    *,
    tls: Tls | None = None,
    token: str | None = None,
    allow_insecure: bool = False,
    timeout: float = 60.0,
) -> Client:
    """A client of the server at HOST:PORT. Nothing is sent until the first call.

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


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host in ("localhost", "unix")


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
        """
        if isinstance(names, str):
            raise InvalidArgument(f"names must be a list of names, such as [{names!r}].")
        labels = [] if names is None else [str(name) for name in names]
        learner_id = as_text(learner_id, "learner_id")
        request = pb.CreateLearnerRequest(learner_id=learner_id, request_id=uuid.uuid4().hex)
        spec = {
            "domain": domain,
            "dimension": dimension,
            "names": labels,
            "algorithm": algorithm,
            "initial": None if initial is None else as_decision(initial, labels, "initial"),
            "minimizer": minimizer,
        }
        _spec.fill(request.spec, spec)
        return Learner(self._connection, self._connection.call("CreateLearner", request))

    def learner(self, learner_id: str, *, writer: str = "") -> Learner:
        """Opens an existing learner.

        A job that names its `writer` can resume after a crash: `info().writer` then says how many
        of its rounds were applied. One process at a time may use a name.
        """
        learner_id, writer = as_text(learner_id, "learner_id"), as_text(writer, "writer")
        request = pb.GetLearnerRequest(learner_id=learner_id, writer_id=writer)
        return Learner(self._connection, self._connection.call("GetLearner", request), writer)

    def learners(self, prefix: str = "") -> Iterator[LearnerInfo]:
        """The learners whose id starts with `prefix`, in order of id."""
        request = pb.ListLearnersRequest(prefix=as_text(prefix, "prefix"), page_size=1000)
        for page in self._connection.pages("ListLearners", request):
            yield from (convert(LearnerInfo, learner) for learner in page.learners)

    def delete(self, learner_id: str) -> None:
        """Removes whichever learner has this id, even one too damaged to open."""
        learner_id = as_text(learner_id, "learner_id")
        delete_learner(self._connection, pb.DeleteLearnerRequest(learner_id=learner_id))

    def import_learner(self, learner_id: str, path: PathLike) -> Learner:
        """Creates a learner from a file that `Learner.export` wrote."""
        learner_id = as_text(learner_id, "learner_id")
        first = pb.ImportLearnerRequest(learner_id=learner_id, request_id=uuid.uuid4().hex)

        def upload() -> Any:
            with Path(path).open("rb") as file:
                parts = iter(lambda: file.read(_IMPORT_BYTES_PER_MESSAGE), b"")
                requests = chain([first], (pb.ImportLearnerRequest(data=part) for part in parts))
                return self._connection.attempt("ImportLearner", requests, learner_id)

        return Learner(self._connection, Retries(self._connection).run(upload))
