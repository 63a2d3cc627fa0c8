import pytest

from tests.senamhi.servers import KEY, Api, serving, station


@pytest.fixture
def api(monkeypatch):
    """A loopback API that lists one gauge. Its `table` is for the settings."""
    monkeypatch.setenv("HYDRODB_API_KEY", KEY)
    api = Api()
    api.stations.append(station("119001", "UNO"))
    with serving(api) as server:
        api.calls, api.table = server.calls, {"base_url": f"{server.url}/api"}
        yield api
