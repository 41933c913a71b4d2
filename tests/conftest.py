import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "book",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("book")


@pytest.fixture(scope="session")
def external_data():
    """A folder of third-party files, which the project may not ship."""
    folder = os.environ.get("BAILOUTS_EXTERNAL_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("BAILOUTS_EXTERNAL_DATA does not name a folder of third-party data")
    return Path(folder)
