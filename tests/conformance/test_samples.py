"""Every door, with every container, family and recording.

A cell equals the clean call, which has an array and SciPy's own objects, or is a listed refusal.
The default run takes a seeded part, in which each door meets each of the others' kinds.
"""

import itertools
import json
import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import scigof
from scigof._api.check_model import OTHER_ESTIMATES
from tests.conformance.containers import COLUMNS
from tests.conformance.doors import DOORS, LAW_DOORS, QUICK, figures
from tests.conformance.families import FAMILIES
from tests.conformance.recordings import RECORDINGS
from tests.conformance.refusals import REFUSALS, refusal_of
from tests.helpers import seeded_part

CELLS = list(itertools.product(DOORS, FAMILIES, RECORDINGS))
ACCEPTED = [cell for cell in CELLS if refusal_of(*cell) is None]


def _covering():
    """Yield cells and containers in which each door meets each family, recording and container."""
    rng = np.random.default_rng(0)
    for door in DOORS:
        axes = [rng.permutation(list(axis)).tolist() for axis in (FAMILIES, RECORDINGS, COLUMNS)]
        for turn in range(max(map(len, axes))):
            yield door, *(axis[turn % len(axis)] for axis in axes)


def _inputs(family, recording, container="array"):
    truth = FAMILIES[family].truth.rvs(80, random_state=1).astype(float)
    return RECORDINGS[recording](truth, COLUMNS[container])


def _call(door, family, recording, container="array", dist=None, **extra):
    data, options = _inputs(family, recording, container)
    return DOORS[door](dist or FAMILIES[family].dist, data, **options, **extra)


@cache
def _clean(door, family, recording):
    return figures(_call(door, family, recording))


@contextmanager
def _as_listed(door, family, recording):
    """Expect the cell's refusal, if it has one."""
    refusal = refusal_of(door, family, recording)
    if refusal is None:
        yield
    else:
        with pytest.raises((TypeError, ValueError), match=refusal.words):
            yield


def _check_containers(door, family, recording, containers):
    for container in containers:
        refusal = refusal_of(door, family, recording)
        with _as_listed(door, family, recording):
            outcome = figures(_call(door, family, recording, container))
        if refusal is None:
            for part, clean in zip(outcome, _clean(door, family, recording)):
                assert_array_equal(part, clean, err_msg=container)


@pytest.mark.parametrize(("door", "family", "recording", "container"), list(_covering()))
def test_a_container_gives_the_clean_call(door, family, recording, container):
    _check_containers(door, family, recording, [container])


@pytest.mark.slow
@pytest.mark.parametrize(("door", "family", "recording"), CELLS)
def test_every_container_gives_the_clean_call(door, family, recording):
    _check_containers(door, family, recording, COLUMNS)


def _assert_same_law(outcome, twin):
    (fixed, simulated), (twins_fixed, twins_simulated) = figures(outcome), figures(twin)
    # A law that is given as a whole has no parameters to report.
    assert_allclose(fixed, twins_fixed[len(twins_fixed) - len(fixed) :], rtol=1e-6, atol=1e-9)
    assert_allclose(simulated, twins_simulated, atol=0.5)


_TWINNED = [cell for cell in ACCEPTED if FAMILIES[cell[1]].twin is not None]


@pytest.mark.parametrize(("door", "family", "recording"), seeded_part(_TWINNED, 60))
def test_a_spelling_gives_the_clean_call(door, family, recording):
    twin = _call(door, family, recording, dist=FAMILIES[family].twin)
    _assert_same_law(_call(door, family, recording), twin)


@pytest.mark.parametrize(("door", "family"), list(itertools.product(LAW_DOORS, FAMILIES)))
def test_a_door_without_a_sample_takes_each_spelling(door, family):
    dist, truth, twin, _ = FAMILIES[family]
    with _as_listed(f"{door}(dist)", family, None):
        outcome = LAW_DOORS[door](dist, truth)
        assert 0 <= figures(outcome)[1][0] <= 1
        if twin is not None:
            assert_allclose(figures(outcome)[1], figures(LAW_DOORS[door](twin, truth))[1], atol=0.5)


_SAMPLES = sorted({cell[1:] for cell in ACCEPTED if cell[0] == "adaptive"})


@pytest.mark.parametrize(("family", "recording"), seeded_part(_SAMPLES, 25))
def test_the_doors_agree_with_each_other(family, recording):
    single = _call("goodness_of_fit", family, recording)
    for door in ("compare", "find_distribution", "screen"):
        assert _clean(door, family, recording)[0][-1] == pytest.approx(single.statistic)
    fit = _call("fit", family, recording)
    assert fit.params == single.fit_result.params
    assert fit.aic == pytest.approx(single.fit_result.aic, nan_ok=True)
    test = _call("adaptive", family, recording)
    for start in (fit, single.fit_result, _call("compare", family, recording)["fit"][0]):
        for each in (start, pickle.loads(pickle.dumps(start))):
            checked = scigof.check_model(each, **QUICK)
            if start.params != fit.params and OTHER_ESTIMATES in "".join(checked.notes[-1:]):
                checked = replace(checked, notes=checked.notes[:-1])
            assert str(checked) == str(test)


def _use_fit(fit, data, cell):
    """Print, draw and store a fit, and hand it to each next step."""
    stored = pickle.loads(pickle.dumps(fit))
    assert (str(stored), stored.to_dict()) == (str(fit), fit.to_dict())
    assert fit.to_dict()["distribution"] in fit._repr_html_()
    json.dumps(fit.to_dict(), allow_nan=False)
    for kind in ("density", "qq", "cdf"):
        assert stored.plot(kind).has_data()
    assert scigof.check_model(stored, **QUICK).n == fit.to_dict()["n"]
    assert scigof.goodness_of_fit(stored.distribution, data, nan_policy="omit", **QUICK).pvalue > 0
    if fit.to_dict()["n_params"]:
        with warnings.catch_warnings(), _as_listed("interval", *cell):
            warnings.filterwarnings("ignore", ".*intervals", RuntimeWarning)  # its caveats
            estimate, low, high = stored.confidence_interval("ppf", 0.7, n_mc_samples=39, rng=0)
            assert low <= estimate <= high
            assert estimate == pytest.approx(fit.distribution.ppf(0.7))


def _use_table(table, data, options, cell):
    stored = pickle.loads(pickle.dumps(table))
    for shown in (
        repr,
        lambda t: t.to_string(),
        lambda t: t._repr_html_(),
        lambda t: str(t.iloc[0]),
    ):
        assert shown(stored) == shown(table)
        assert " at 0x" not in shown(table)
        assert "\\n" not in shown(table)
    if "fit" in table:
        row = stored.iloc[0]
        assert list(row["fit"].params) == list(row["params"].values())
        assert row["fit"].aic == pytest.approx(row["aic"], nan_ok=True)
        assert row["distribution"].cdf(12) == row["fit"].distribution.cdf(12)
        _use_fit(row["fit"], data, cell)
        if np.isfinite(row["aic"]):
            recording = {key: options[key] for key in options.keys() - {"nan_policy"}}
            assert scigof.plot_compare(stored, data, **recording).axes


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        yield executor


_WITH_RESULTS = [cell for cell in ACCEPTED if cell[0] != "anderson"]


@pytest.mark.parametrize(("door", "family", "recording"), seeded_part(_WITH_RESULTS, 10))
def test_a_result_prints_plots_pickles_travels_and_feeds_the_next_step(
    door, family, recording, pool
):
    outcome, (data, options) = _call(door, family, recording), _inputs(family, recording)
    returned = pool.submit(DOORS[door], FAMILIES[family].dist, data, **options)
    if family not in (
        "random variable",
        "random count",
    ):  # SciPy's own pickle of one loses its values
        assert figures(returned.result()) == figures(outcome)
    assert figures(_call(door, family, recording, workers=pool)) == figures(outcome)
    if isinstance(outcome, pd.DataFrame):
        _use_table(outcome, data, options, (family, recording))
    elif isinstance(outcome, scigof.FitResult):
        _use_fit(outcome, data, (family, recording))
    else:
        stored = pickle.loads(pickle.dumps(outcome))
        assert str(stored) == str(outcome)
        assert stored.method in stored._repr_html_()
        assert not any(value in (np.inf, -np.inf) for value in stored.to_dict().values())
        assert stored.plot().axes
        if door != "check_predictions":
            _use_fit(stored.fit_result, data, (family, recording))
    pyplot.close("all")


@pytest.mark.parametrize("refusal", REFUSALS, ids=lambda refusal: refusal.reason)
def test_each_listed_refusal_decides_some_cell(refusal):
    cells = [
        *CELLS,
        *itertools.product(["interval"], FAMILIES, RECORDINGS),
        *((f"{door}(dist)", family, None) for door in LAW_DOORS for family in FAMILIES),
    ]
    assert any(refusal_of(*cell) is refusal for cell in cells)
