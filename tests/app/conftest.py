import pytest

from tests.app.console_user import User
from tests.app.harness import running


@pytest.fixture(scope="session")
def api(new_database):
    """One service with keys and a worker, for every test that needs no database of its own."""
    with running(new_database(), worker=True) as shared:
        yield shared


@pytest.fixture
def insurer(api):
    """A new insurer's client, which sees nothing of other tests."""
    return api.client("insurer")


@pytest.fixture
def supervisor(api):
    return api.client("supervisor")


@pytest.fixture
def admin(api):
    return api.client("admin")


@pytest.fixture
def user(api, insurer):
    """The insurer, signed in to the console."""
    return User(api, insurer)
