"""Settings shared by the tests and by the examples in docstrings and docs."""

import gc
import os
import sys

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
# Parallel test workers would fight over the cores with their own spinning BLAS threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")

LONGEST = "tests/situations/test_sizes.py"


def pytest_collection_modifyitems(items):
    """Start the longest studies first, so that no worker is left alone with them at the end."""
    items.sort(key=lambda item: not item.nodeid.startswith(LONGEST))


def pytest_collection_finish():
    """Spare every later garbage collection a walk through all the modules and test items."""
    gc.freeze()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
