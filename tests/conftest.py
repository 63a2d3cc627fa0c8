import pytest
from hypothesis import settings

from tests.paths import SENAMHI

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def senamhi():
    if not SENAMHI.is_dir():
        pytest.skip("SENAMHI's real files are not beside the checkout")
    return SENAMHI
