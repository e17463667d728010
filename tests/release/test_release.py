"""Programs and pickles from release 0.1.0 keep working. `record.py` made the files here."""

import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import scigof
from tests.helpers import grid
from tests.release import cases

FOLDER = Path(__file__).parent
RECORDED = json.loads((FOLDER / "0.1.0.json").read_text())
NOTHING_TO_PLOT = ("lambda", "propagated")


def stored(kind, name):
    with zipfile.ZipFile(FOLDER / "0.1.0.zip") as archive:
        return pickle.loads(archive.read(f"{kind}/{name}"))


def stored_again(kind, name):
    return pickle.loads(pickle.dumps(stored(kind, name)))


def assert_same(found, recorded, rel=1e-6):
    if isinstance(recorded, dict):
        assert list(found) == list(recorded)
        found, recorded = list(found.values()), list(recorded.values())
    if isinstance(recorded, list):
        for pair in zip(found, recorded, strict=True):
            assert_same(*pair, rel)
    elif isinstance(recorded, float):
        assert found == pytest.approx(recorded, rel=rel, nan_ok=True)
    else:
        assert found == recorded


def assert_facts(result, recorded, rel=1e-6):
    found = cases.facts(result)
    found["keys"] = [key for key in found["keys"] if key in recorded["keys"]]  # more may come
    assert_same(found, recorded, rel)


@pytest.fixture(scope="module")
def interface():
    return cases.interface()


def test_every_name_signature_and_default_stays(interface):
    for name, recorded in RECORDED["interface"].items():
        assert name in interface
        if recorded is None:
            continue
        found = interface[name]
        assert [each for each in found if each in recorded] == recorded, name
        added = [each for each in found if each not in recorded]
        assert all(default is not None for _, _, default in added), name
        positional = [each for each in recorded if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert found[: len(positional)] == positional, name


@pytest.mark.parametrize("name", cases.RESULTS)
def test_calls_give_the_released_results(name):
    result, recorded = cases.RESULTS[name](), RECORDED["results"][name]
    # SciPy's optimiser stops at 1e-4.
    assert_facts(result, recorded["facts"], 1e-3 if name == "fitted by SciPy" else 1e-6)
    p, count = recorded["pvalue"], result.n_simulations
    error = np.sqrt(2 * (p + 0.01) * (1.01 - p) / count) if count else 1e-6
    if name != "coarse":  # its p-value was too large, and is corrected
        assert result.pvalue == pytest.approx(p, abs=3.5 * error, nan_ok=True)


@pytest.mark.parametrize("load", [stored, stored_again])
@pytest.mark.parametrize("name", cases.RESULTS)
def test_stored_results_open_whole(name, load):
    result, recorded = load("results", name), RECORDED["results"][name]
    assert_facts(result, recorded["facts"], 1e-14)
    assert_same([result.pvalue, result.statistic], [recorded["pvalue"], recorded["statistic"]], 0)
    if recorded["critical_value"] is not None:
        assert_same(result.critical_value(0.1), recorded["critical_value"])
    assert (result.worst_region is None) == (recorded["region"] is None)
    # Later releases find the region, and lay out the components, in their own way.
    kept = [
        line for line in recorded["text"] if not line.startswith(("worst fit", "statistic", " "))
    ]
    assert [line for line in str(result).splitlines() if line in kept] == kept
    assert all(0 < part.adjusted_pvalue <= 1 for part in result.components.values())
    assert result.method in result._repr_html_()


@pytest.mark.parametrize("name", [name for name in cases.RESULTS if " max" not in name])
def test_stored_results_plot(name):
    result = stored("results", name)
    if name in NOTHING_TO_PLOT:
        with pytest.raises(ValueError, match="nothing to plot"):
            result.plot()
    else:
        assert all(ax.has_data() or ax.texts for ax in result.plot().axes)


@pytest.mark.parametrize("name", cases.RESULTS)
def test_stored_results_give_the_region_of_a_fresh_one(name):
    if name not in NOTHING_TO_PLOT:
        assert_same(
            stored("results", name).worst_region, list(cases.RESULTS[name]().worst_region), 1e-3
        )


@pytest.mark.parametrize("name", cases.OBJECTS)
def test_other_objects_stay_and_open(name):
    make, read = cases.OBJECTS[name]
    for each in (make(), stored("objects", name), stored_again("objects", name)):
        assert_same(read(each), RECORDED["objects"][name])
        assert type(each) is type(make())


def test_a_stored_result_agrees_with_a_fresh_one():
    x = pd.Series(np.round(grid(stats.gamma(2), 60), 1), name="wait")
    stored = pickle.loads((FOLDER / "result_format_1.pickle").read_bytes())
    fresh = scigof.Omnibus().test("norm", x, n_mc_samples=99, rng=0)
    assert stored.fit_result.params == pytest.approx(fresh.fit_result.params)
    assert stored.components["r2 max"].statistic == pytest.approx(
        fresh.components["r2 max"].statistic
    )
    assert stored.worst_region == pytest.approx(fresh.worst_region)
    assert "wait, n = 60" in str(stored)
    assert len(stored.plot().axes) == 4
