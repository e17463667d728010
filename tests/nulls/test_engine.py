import _thread
import multiprocessing
import os
import signal
import threading
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import scigof
from scigof._nulls import engine
from tests.families.test_hypothesis import Fragile

X = np.round(np.random.default_rng(0).gamma(3, size=300), 1)


def null(workers, statistic="omnibus"):
    options = {"known_params": {"loc": 0}, "n_mc_samples": 2500, "rng": 5, "workers": workers}
    return scigof.goodness_of_fit("gamma", X, statistic=statistic, **options).null_distribution


def power(workers):
    options = {"n_resamples": 3000, "n_mc_samples": 2999, "rng": 5, "workers": workers}
    return scigof.power(["ad", "r2 max"], scigof.local_perturbation(0.5, 0.1, 0.5), 100, **options)


@pytest.fixture(scope="module")
def serial():
    return null(1), power(1)


def assert_as_serial(workers, serial):
    assert_array_equal(null(workers), serial[0])
    pd.testing.assert_frame_equal(power(workers), serial[1], check_exact=True)


@pytest.mark.parametrize("workers", [None, 3, -1, map])
def test_workers_never_change_a_result(workers, serial):
    assert_as_serial(workers, serial)


def test_executors(serial):
    with ThreadPoolExecutor(2) as threads:
        assert_as_serial(threads, serial)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert_as_serial(processes.map, serial)


def test_a_dask_cluster_even_when_a_worker_is_lost(serial, tmp_path):
    from distributed import Client, LocalCluster

    marker, parent = str(tmp_path / "lost"), os.getpid()

    def fatal_once(u):
        if os.getpid() != parent and not Path(marker).exists():
            Path(marker).touch()
            os._exit(1)
        return u[..., 0]

    fatal = scigof.CustomStatistic(fatal_once)
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster) as client:
        assert_as_serial(client, serial)
        assert_array_equal(null(client.map, fatal), null(1, fatal))
    assert Path(marker).exists()


def test_memory_does_not_grow_with_the_simulations():
    x, peaks = np.random.default_rng(0).normal(size=5000), []
    for count in (100, 2000):
        tracemalloc.start()
        scigof.goodness_of_fit("norm", x, n_mc_samples=count, rng=count, workers=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.fixture
def interruptible():
    """A shell ignores SIGINT in background jobs, and Python then sets no handler."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_ctrl_c_abandons_the_remaining_batches(interruptible):
    batches = []

    def interrupting(u):
        batches.append(len(u))
        if len(batches) == 4:
            _thread.interrupt_main()
        time.sleep(0.01)
        return u[..., 0]

    with pytest.raises(KeyboardInterrupt):
        scigof.CustomStatistic(interrupting).test("norm", X, n_mc_samples=10**6, workers=2)
    for thread in threading.enumerate():
        if thread.name.startswith("scigof"):
            thread.join()
    assert len(batches) < 30


@pytest.mark.parametrize(
    ("progress", "delay", "terminal", "shown"),
    [
        (True, 99, False, True),
        ("auto", 99, True, False),
        ("auto", 0, True, True),
        ("auto", 0, False, False),
        (False, 0, True, False),
    ],
)
def test_progress_bar(progress, delay, terminal, shown, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    monkeypatch.setattr(engine, "_PROGRESS_DELAY", delay)
    scigof.goodness_of_fit("norm", X, n_mc_samples=999, progress=progress)
    assert ("Simulating" in capsys.readouterr().err) == shown


def test_failed_replicates_are_counted_and_are_never_evidence():
    x = Fragile.sample_that_fits
    with pytest.warns(RuntimeWarning, match="could not be fitted") as caught:
        result = scigof.goodness_of_fit(Fragile(), x, n_mc_samples=199, rng=0)
    assert caught[0].filename == __file__
    assert result.n_failed > 50
    assert result.n_failed + result.n_simulations == 199
    assert result.pvalue == (1 + np.sum(result.null_distribution >= result.statistic)) / (
        200 - result.n_failed
    )
    assert f"{result.n_failed} more failed" in str(result)
