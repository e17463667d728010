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


def _advise_a_search(*_):
    from scigof._diagnosis.sample.advice import SEARCH  # NumPy must load after the settings above

    return SEARCH


@pytest.fixture
def no_family_advice(monkeypatch):
    """Skip the fits that name a better family, for tests that never read a finding's advice."""
    monkeypatch.setattr("scigof._diagnosis.sample.choice.family_advice", _advise_a_search)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
