import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    if not os.environ.get("STRESS_DATA"):
        pytest.skip("needs real recordings: set STRESS_DATA to their folder")
    return Path(os.environ["STRESS_DATA"]).resolve()
