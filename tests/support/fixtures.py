"""Fixtures for every Python suite; pytest.ini loads them."""

from collections.abc import Iterator
from pathlib import Path

import pytest

from tests.support.servers import PUBLIC_DATA, Server


@pytest.fixture
def server() -> Iterator[Server]:
    """A running in-memory server of this test's own."""
    with Server() as running:
        yield running


@pytest.fixture
def durable_server(tmp_path: Path) -> Iterator[Server]:
    """A running server whose learners survive `restart()`."""
    with Server(data_dir=tmp_path / "data") as running:
        yield running


@pytest.fixture
def public_data() -> Path:
    """The folder of public data. Skips the test where it is absent."""
    if not PUBLIC_DATA.is_dir():
        pytest.skip("OCO_PUBLIC_DATA names no folder of public data")
    return PUBLIC_DATA
