import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# A background job ignores Ctrl-C, and would pass that on to the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def models():
    """The folder of public benchmark sets. Tests that ask for it skip where it is missing."""
    folder = os.environ.get("ABIP_MODELS")
    if not folder:
        pytest.skip("ABIP_MODELS is not set")
    return Path(folder)
