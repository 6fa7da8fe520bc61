import pytest

from tests.support.postgresql import running_postgresql


@pytest.fixture(scope="package")
def postgresql():
    with running_postgresql() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def either_store(request):
    """A [store] table for each kind of database."""
    url = request.getfixturevalue("postgresql").new_database() if request.param == "postgresql" else ""
    return f'[store]\nurl = "{url}"\n'
