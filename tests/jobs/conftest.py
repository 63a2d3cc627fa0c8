import pytest

from tests.jobs.service import loopback_api


@pytest.fixture
def api(monkeypatch):
    with loopback_api(monkeypatch) as api:
        yield api
