"""Programs and pickles from every release keep working. `record.py` made the files here.

A case whose outcome has since been corrected is listed in `corrections.py`.
"""

import json
import pickle
import re
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.lib import NumpyVersion
from scipy import stats

import scigof
from tests.helpers import grid, seeded_part
from tests.release import cases, cases_0_2
from tests.release.corrections import CORRECTED, corrected
from tests.release.releases import LATEST, RELEASES, plain, table_facts

# A law's findings were never stored, and their advice is free to change.

FOLDER = Path(__file__).parent
RECORDED = {version: json.loads((FOLDER / f"{version}.json").read_text()) for version in RELEASES}
OLDER_THAN_RECORDED = (
    NumpyVersion(np.__version__) < "2.0.0" or NumpyVersion(scipy.__version__) < "1.17.0"
)
NOTHING_TO_PLOT = (
    *["lambda", "propagated"],
    *["check_predictions, a function", "check_predictions, simulated"],
)
# Where data are handled as intervals, a change in the fit's last digits can move the region.
UNSTEADY_REGION = cases_0_2.SAMPLES.keys() - {"adaptive", "adaptive, rejected", "angles"}
# Figures are slow, so one of each kind is listed, and a part of those is drawn by default. Every
# stored model is rebuilt for its region.
PLOTTED = {
    "0.1.0": [name for name in cases.RESULTS if " max" not in name],
    "0.2.0": [
        *["lambda", "propagated"],
        *["custom", "own family", "own logpdf", "counts", "adaptive, rejected", "angles"],
        *["rounded down", "free edge, by cells", "pearson, binned", "own scheme", "late entry"],
        *["left, random", "current status", "truncated", "Gamma GLM", "check_model, OLS, curved"],
        *["check_model, HurdleCountModel", "check_model, MixedLM", "check_model, ARIMA"],
    ],
    "0.3.0": [
        *NOTHING_TO_PLOT,
        *["zeros and a gamma", "two counts", "serial", "inspections", "limits rounded"],
        *["finding, pile", "check_model, panel", "check_predictions, censored"],
        *[f"check_predictions, {form}" for form in ("draws", "quantiles", "classes")],
    ],
}
# Columns that rest on simulation, or are prose.
UNPINNED = ("pvalue", "pvalue_se", "qvalue", "n_simulations", "power", "se", "n_failed", "message")
ENDS = ("low", "high")  # of an interval, which are compared within their simulation error
# Tables of a combined test, whose statistic is itself a simulated p-value.
COMBINED = (
    "compare, labelled",
    "compare, unfittable",
    "find_distribution",
    "screen",
    "screen, by",
)


def recorded_cases(kind, keep=lambda version, name: True):
    pairs = [(version, name) for version in RELEASES for name in RECORDED[version].get(kind, ())]
    return [pair for pair in pairs if keep(*pair)]


def each_case(kind, keep=lambda version, name: True):
    return pytest.mark.parametrize(("version", "name"), recorded_cases(kind, keep))


def some_plots(version, count):
    pairs = recorded_cases("results", lambda own, name: own == version and name in PLOTTED[own])
    return seeded_part(pairs, count, always=[pair for pair in pairs if pair[1] in NOTHING_TO_PLOT])


def stored(version, kind, name):
    with zipfile.ZipFile(FOLDER / f"{version}.zip") as archive:
        data = archive.read(f"{kind}/{name}")
    try:
        return pickle.loads(data)
    except (AttributeError, TypeError, ValueError) as error:
        if OLDER_THAN_RECORDED and re.search(
            r"BitGenerator|module 'scipy\.|StringDtype|'Normal' object", str(error)
        ):
            pytest.skip("it holds an object of a later NumPy, SciPy or pandas")
        raise


def stored_again(version, kind, name):
    return pickle.loads(pickle.dumps(stored(version, kind, name)))


def stored_result(version, name, load=stored):
    return load(version, "results", name)


@cache
def fresh(name):
    return LATEST.results[name]()


@cache
def fresh_object(name):
    """Return an object and its reading, which serve every release."""
    make, read = LATEST.objects[name]
    made = make()
    return made, read(made)


@cache
def fresh_table(name):
    return LATEST.tables[name]()


def tolerance(name):
    """Return the relative error allowed, larger for others' optimisers and an estimate near 0."""
    loose = ("fitted by SciPy", "check_", "quantile_residuals", "pearson, large table")
    return 1e-3 if name.startswith(loose) else 1e-6


def simulation_error(p, count):
    """Return 3.5 standard errors of the difference between two simulated p-values."""
    return 3.5 * np.sqrt(2 * (p + 0.01) * (1.01 - p) / count)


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


def assert_interval(found, recorded):
    assert_same(found["estimate"], recorded["estimate"])
    width = np.subtract(recorded["high"], recorded["low"])
    for end in ENDS:
        assert (np.abs(np.subtract(found[end], recorded[end])) <= 0.15 * width).all()


def assert_facts(result, recorded, rel, excused=()):
    found = cases.facts(result)
    found["keys"] = [key for key in found["keys"] if key in recorded["keys"]]  # more may come
    found["components"] = {
        key: value for key, value in found["components"].items() if key in recorded["components"]
    }
    for key in recorded.keys() - {*excused}:
        assert_same(found[key], recorded[key], rel)


@pytest.fixture(scope="module")
def interface():
    return cases.interface()


@pytest.mark.parametrize("version", RELEASES)
def test_every_case_is_recorded(version):
    for kind, named in RELEASES[version]._asdict().items():
        assert list(RECORDED[version].get(kind, ())) == list(named)


def test_every_correction_names_a_recorded_case_and_a_reason():
    for (version, name), correction in CORRECTED.items():
        assert any(name in named for named in RELEASES[version])
        assert correction.parts
        assert correction.reason


@pytest.mark.parametrize("version", RELEASES)
def test_every_name_signature_and_default_stays(version, interface):
    for name, recorded in RECORDED[version]["interface"].items():
        assert name in interface
        if recorded is None:
            continue
        found = interface[name]
        if name.endswith(".test") and recorded[-1][1] == "VAR_KEYWORD":
            # `**options` stood for the keywords of `goodness_of_fit`, which may be spelt out.
            keywords = RECORDED[version]["interface"]["scigof.goodness_of_fit"][2:]
            recorded = recorded[:-1] + [
                k for k in keywords if k[0] not in ("statistic", "circular")
            ]
        assert [each for each in found if each in recorded] == recorded, name
        added = [each for each in found if each not in recorded]
        assert all(default is not None for _, _, default in added), name
        positional = [each for each in recorded if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert found[: len(positional)] == positional, name


@each_case("results")
def test_calls_give_the_released_results(version, name):
    result, recorded = fresh(name), RECORDED[version]["results"][name]
    excused = corrected(version, name)
    assert_facts(result, recorded["facts"], tolerance(name), excused)
    if "pvalue" not in excused:
        p, count = recorded["pvalue"], result.n_simulations
        error = simulation_error(p, count) if count else 3.5e-6
        assert result.pvalue == pytest.approx(p, abs=error, nan_ok=True)
    if "distance" in recorded and "distance" not in excused:
        assert_same(result.distance, recorded["distance"], tolerance(name))
    if name.startswith("finding, ") and "findings" not in excused:
        assert result.findings[0].kind == recorded["findings"][0][0]


@each_case("results")
def test_stored_results_open_whole(version, name):
    recorded = RECORDED[version]["results"][name]
    for result in (stored_result(version, name), stored_result(version, name, stored_again)):
        assert_facts(result, recorded["facts"], 1e-14)
        for key in ("pvalue", "statistic"):
            assert_same(getattr(result, key), recorded[key], 0)
        if recorded["critical_value"] is not None:
            assert_same(result.critical_value(0.1), recorded["critical_value"])
        assert (result.worst_region is None) == (recorded["region"] is None)
        if "distance" in recorded:
            assert_same(result.distance, recorded["distance"])
        if "findings" in recorded and name.startswith(("check_model", "check_predictions")):
            assert_same(plain(list(map(list, result.findings))), recorded["findings"], 0)
        # Later releases find the region, and lay out the components, in their own way.
        free = ("worst fit", "statistic", " ")
        # So they word the distance, and the findings on a law, which were never stored.
        free += ("distance", *["finding"] * (not name.startswith(("check_m", "check_p"))))
        kept = [line for line in recorded["text"] if not line.startswith(free)]
        assert [line for line in str(result).splitlines() if line in kept] == kept
        assert all(0 < part.adjusted_pvalue <= 1 for part in result.components.values())
        assert result.method in result._repr_html_()


@pytest.mark.parametrize(
    ("version", "name"), [case for version in RELEASES for case in some_plots(version, 8)]
)
def test_stored_results_plot(version, name):
    result = stored_result(version, name)
    if name in NOTHING_TO_PLOT:
        with pytest.raises(ValueError, match="nothing to plot"):
            result.plot()
    else:
        assert all(ax.has_data() or ax.texts for ax in result.plot().axes)


@each_case("results", lambda _, name: name not in NOTHING_TO_PLOT)
def test_stored_results_give_the_region_of_a_fresh_one(version, name):
    region = stored_result(version, name).worst_region
    assert isinstance(region, scigof.Region)
    if name not in UNSTEADY_REGION and "region" not in corrected(version, name):
        assert_same(region, list(fresh(name).worst_region), 1e-3)


@each_case("objects")
def test_other_objects_stay_and_open(version, name):
    (_, read), recorded = LATEST.objects[name], RECORDED[version]["objects"][name]
    made, reading = fresh_object(name)
    if "value" not in corrected(version, name):
        (assert_interval if isinstance(made, scigof.Interval) else assert_same)(reading, recorded)
    for load in (stored, stored_again):
        opened = load(version, "objects", name)
        assert_same(read(opened), recorded)
        assert isinstance(made, type(opened))


@each_case("tables")
def test_tables_keep_their_layout_and_figures(version, name):
    table, recorded = fresh_table(name), RECORDED[version]["tables"][name]
    if name == "find_distribution, default":  # the search may gain candidates, and lose none
        table = table[table["candidate"].isin(recorded["columns"]["candidate"])]
        table = table.assign(weight=table["weight"] / table["weight"].sum()).reset_index(drop=True)
    found, excused = table_facts(table), corrected(version, name)
    new, old = found["columns"], recorded["columns"]
    assert [column for column in new if column in old] == list(old)  # more may come
    assert found["index names"] == recorded["index names"]
    if "index" not in excused:
        assert found["index"] == recorded["index"]
    unpinned = {*UNPINNED, *ENDS, *(["statistic"] if name in COMBINED else [])}
    for column in old.keys() - {*excused}:
        assert found["kinds"][column] == recorded["kinds"][column], column
        if column not in unpinned:
            assert_same(new[column], old[column], tolerance(name))
    if "pvalue" in old and "pvalue" not in excused:
        counts = old.get("n_simulations", [99] * len(old["pvalue"]))
        for p, q, count in zip(old["pvalue"], new["pvalue"], counts, strict=True):
            error = simulation_error(p, count) if count else 0.01
            assert q == pytest.approx(p, abs=error, nan_ok=True)
    if "low" in old:
        assert_interval(new, old)
    if "power" in old and "power" not in excused:
        assert (np.abs(np.subtract(new["power"], old["power"])) <= 5 * np.array(old["se"])).all()


@each_case("tables", lambda _, name: name.startswith(("compare", "find_distribution", "screen")))
def test_what_stored_tables_hold_opens(version, name):
    held, recorded = stored(version, "tables", name), RECORDED[version]["tables"][name]["columns"]
    assert "params" in held
    assert_same(plain(held), {column: recorded[column] for column in held}, 0)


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
