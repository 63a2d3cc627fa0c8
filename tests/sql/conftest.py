import pytest

from tests.sql.reading import reader_of


@pytest.fixture(scope="module")
def demo_url(cluster, demo_template):
    """A copy of the demo that a whole module shares."""
    with cluster.database(demo_template) as url:
        yield url


@pytest.fixture(scope="module")
def reader(cluster, demo_url):
    with reader_of(cluster, demo_url) as reader:
        yield reader
