import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from sqlalchemy import NullPool, create_engine

from app.database.cluster import Cluster

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """Real market data and published benchmarks, which have no licence to be in the project."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the outside reference data (../shared/data) is absent")
    return folder


def pytest_addoption(parser):
    parser.addoption("--postgres-bin", type=Path, help="Test on these binaries, not the embedded.")
    parser.addoption("--fuzz-cases", type=int, help="Fuzz each route this often, with each role.")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--postgres-bin"):  # tests with no database would only repeat themselves
        items[:] = [item for item in items if "new_cluster" in item.fixturenames]


@pytest.fixture(scope="session")
def new_cluster(request, tmp_path_factory):
    """Starts a real Postgres server each time it is called."""
    clusters = []

    def start():
        folder = tmp_path_factory.mktemp("postgres")
        clusters.append(Cluster(folder, request.config.getoption("--postgres-bin")))
        clusters[-1].start()
        return clusters[-1]

    yield start
    for cluster in clusters:
        cluster.stop()


@pytest.fixture(scope="session")
def new_database(new_cluster):
    """Gives the URL of a new, empty database each time it is called."""
    url = new_cluster().url()
    engine = create_engine(url, isolation_level="AUTOCOMMIT", poolclass=NullPool)

    def create():
        name = f"test_{uuid.uuid4().hex}"
        with engine.connect() as connection:
            connection.exec_driver_sql(f"CREATE DATABASE {name}")
        return url.set(database=name).render_as_string(hide_password=False)

    return create
