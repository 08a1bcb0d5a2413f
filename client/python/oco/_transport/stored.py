"""The calls that learners and forecasters share. A target holds `learner_id`, and maybe the uid."""

import uuid
from collections.abc import Callable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from oco._errors import NotFound
from oco._transport.connection import Connection, PathLike
from oco._transport.retries import Retries
from oco.v1 import requests_pb2 as pb

_IMPORT_BYTES_PER_MESSAGE = 1 << 20


def delete(connection: Connection, target: Mapping[str, Any]) -> None:
    """Deletes, allowing for an earlier attempt whose reply was lost."""
    retries = Retries(connection)
    try:
        connection.call("DeleteLearner", pb.DeleteLearnerRequest(**target), retries=retries)
    except NotFound:
        if not retries.in_doubt:
            raise


def export(connection: Connection, target: Mapping[str, Any], path: PathLike) -> None:
    partial = Path(f"{path}.{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            download(connection, target, file)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def download(connection: Connection, target: Mapping[str, Any], file: BinaryIO) -> None:
    """Replaces what `file` holds with an export."""
    request = pb.ExportLearnerRequest(**target)

    def attempt() -> None:
        file.seek(0)
        file.truncate()
        for part in connection.attempt("ExportLearner", request, request.learner_id):
            file.write(part.data)

    Retries(connection).run(attempt)


def upload(connection: Connection, new_id: str, open_file: Callable[[], BinaryIO]) -> pb.Learner:
    """Imports an export, which each attempt opens anew."""
    first = pb.ImportLearnerRequest(learner_id=new_id, request_id=uuid.uuid4().hex)

    def attempt() -> Any:
        with open_file() as file:
            parts = iter(lambda: file.read(_IMPORT_BYTES_PER_MESSAGE), b"")
            requests = chain([first], (pb.ImportLearnerRequest(data=part) for part in parts))
            return connection.attempt("ImportLearner", requests, new_id)

    imported: pb.Learner = Retries(connection).run(attempt)
    return imported
