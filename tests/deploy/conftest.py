from collections.abc import Iterator

import pytest

from tests.deploy.cluster import Access, Postgres


@pytest.fixture(scope="session")
def postgres() -> Iterator[Postgres]:
    with Postgres() as running:
        yield running


@pytest.fixture
def database(postgres: Postgres) -> str:
    """The URL of an empty database."""
    return postgres.new_database()


@pytest.fixture
def access(tmp_path) -> Access:
    return Access(tmp_path / "secrets")
