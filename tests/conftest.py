import pytest
from hypothesis import settings

from tests.parts import SHARED

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real scans and judgements, which is not part of the repository."""
    if not SHARED.is_dir():
        pytest.skip("the real data is not at ../shared/data")
    return SHARED
