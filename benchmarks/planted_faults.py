"""Plant faults in a copy of the library, one at a time, and check that a test catches each.

Usage: python benchmarks/planted_faults.py [words from a fault's name ...]

The target is all of them. When the code moves, move its fault along with it.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
TESTS_FAILED = 1  # pytest's exit code; the others mean that the tests passed, or did not run


class Fault(NamedTuple):
    name: str
    file: str  # within scigof/
    old: str
    new: str
    test: str


FAULTS = [
    Fault(
        "a window in the far upper tail forgets its upper end",
        "_families/truncation.py",
        "beyond + (1 - q) * mass",
        "(1 - q) * mass",
        "tests/models/sample/test_replicates.py",
    ),
    Fault(
        "the exponential's scale keeps the bias of its fitted edge",
        "_families/fits/closed_form.py",
        "row_means(x - x[:, :1]) * n / max(n - 1, 1)",
        "row_means(x - x[:, :1])",
        "tests/families/fits/test_closed_forms.py",
    ),
    Fault(
        "the binomial's fit ignores a known shift",
        "_families/fits/counts.py",
        'p = (row_means(x) - known["loc"]) / known["n"]',
        'p = row_means(x) / known["n"]',
        "tests/families/fits/test_closed_forms.py",
    ),
    Fault(
        "random censoring limits start again from time zero",
        "_data/censoring_schemes.py",
        "waited = self._totals[self._places[drawn]] + ",
        "waited = ",
        "tests/models/sample/test_replicates.py",
    ),
    Fault(
        "random censoring limits ignore late entry",
        "_data/censoring_schemes.py",
        "np.ones(times.size), entries, ties_at_risk=False",
        "np.ones(times.size), entries - np.inf, ties_at_risk=False",
        "tests/models/sample/test_replicates.py",
    ),
    Fault(
        "type II replicates stop one event early",
        "_data/infer_censoring.py",
        "RankLimit(int(recording.counts[~censored].sum()),",
        "RankLimit(int(recording.counts[~censored].sum()) - 1,",
        "tests/models/sample/test_replicates.py",
    ),
    Fault(
        "Kaplan-Meier drops rows censored at an event's time",
        "_data/nonparametric_cdf.py",
        "counts, low, ties_at_risk=True",
        "counts, low, ties_at_risk=False",
        "tests/results/plots/test_plots.py::test_the_kaplan_meier_curve_is_scipys_with_ties",
    ),
    Fault(
        "censored replicates are not refitted",
        "_models/sample/recorded.py",
        "rows.take(fits.succeeded), fits.columns(fits.succeeded)",
        "rows.take(fits.succeeded), self.params",
        "tests/models/sample/test_recorded.py::test_a_published_table",
    ),
    Fault(
        "tied values sit at the top of their steps",
        "_models/interval_uniforms.py",
        "self.expand(self.starts - 0.5)",
        "self.expand(self.starts - 1.0)",
        "tests/models/sample/test_rounded.py::test_ties_share_out_their_cell",
    ),
    Fault(
        "likelihood models are not refitted",
        "_models/regression/likelihood.py",
        "self._params(summit.theta[kept])",
        "self._params(self._theta.repeat(kept.sum(), axis=0))",
        "tests/models/regression/test_nulls.py",
    ),
    Fault(
        "weighted replicates get the wrong variances",
        "_models/regression/linear.py",
        "self._offset + noise / self._root",
        "self._offset + noise * self._root",
        "tests/models/regression/test_nulls.py",
    ),
    Fault(
        "a GLM's dispersion is divided by n",
        "_models/regression/generalized.py",
        "] / self._df",
        "] / y.shape[1]",
        "tests/models/regression/test_residuals.py::test_gamma_residuals_follow_the_fitted_law",
    ),
    Fault(
        "mixed replicates take variances for deviations",
        "_models/regression/mixed.py",
        "axes * np.sqrt(variances)",
        "axes * variances",
        "tests/models/regression/test_nulls.py",
    ),
    Fault(
        "a series' replicates refit the wrong lag",
        "_models/series/arma.py",
        "np.pad(filtered, ((0, 0), (lag, 0)))[:, :-lag]",
        "np.pad(filtered, ((0, 0), (lag + 1, 0)))[:, : -lag - 1]",
        "tests/models/regression/test_nulls.py",
    ),
    Fault(
        "Pearson's last cell may expect fewer than 5",
        "_statistics/pearson.py",
        "np.cumsum(expected, axis=1) >= enough",
        "np.cumsum(expected, axis=1) >= 1",
        "tests/models/sample/test_recorded.py::test_pearson_pools_to_an_expected_five",
    ),
    Fault(
        "serial correlations are not centred",
        "_statistics/structure/time_checks.py",
        "    z = z - z.mean(axis=1, keepdims=True)\n    sums",
        "    sums",
        "tests/api/test_check_model.py::test_a_serial_correlation_is_taken_about_the_residuals_mean",
    ),
    Fault(
        "a two-sided p-value among many is not doubled",
        "_nulls/ranking.py",
        "np.minimum(1.0, 2 * np.minimum(*sides))",
        "np.minimum(1.0, np.minimum(*sides))",
        "tests/nulls/test_ranking.py",
    ),
    Fault(
        "every stage of a simulation reuses the first seeds",
        "_nulls/problem.py",
        "stream = (done,) if done else ()",
        "stream = ()",
        "tests/nulls/test_ranking.py",
    ),
    Fault(
        "the Q-Q band is one-sided in its reach",
        "_results/band.py",
        "(np.abs(residuals) / np.sqrt(",
        "(residuals / np.sqrt(",
        "tests/results/test_band.py::test_coverage",
    ),
    Fault(
        "the distance looks only at the tops of the steps",
        "_results/distance.py",
        "below - np.append(0.0, totals[:-1])",
        "below - totals",
        "tests/results/test_distance.py::test_the_estimate_is_kuipers_statistic",
    ),
]


def run_tests(copy, *tests):
    command = [sys.executable, "-B", "-m", "pytest", "-q", "-x", "--tb=line", *tests]
    environment = {**os.environ, "PYTHONPATH": str(copy), "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)


def failure(copy, fault):
    """Return the first test that fails with this fault, if any does."""
    path = copy / "scigof" / fault.file
    sound = path.read_text(encoding="utf-8")
    path.write_text(sound.replace(fault.old, fault.new), encoding="utf-8")
    done = run_tests(copy, fault.test)
    path.write_text(sound, encoding="utf-8")
    if done.returncode not in (0, TESTS_FAILED):
        sys.exit(f"The tests of {fault.name!r} did not run:\n{done.stdout}{done.stderr}")
    failed = (line for line in done.stdout.splitlines() if line.startswith("FAILED"))
    return next((line.partition("::")[2].partition(" - ")[0] for line in failed), None)


def has_its_place(fault):
    path = ROOT / "scigof" / fault.file
    return path.exists() and path.read_text(encoding="utf-8").count(fault.old) == 1


def main(words):
    faults = [each for each in FAULTS if not words or any(word in each.name for word in words)]
    if not faults:
        sys.exit(f"No fault's name has any of {words}.")
    if lost := [f"{each.file}: {each.old!r}" for each in faults if not has_its_place(each)]:
        sys.exit("\n".join(["This text must occur exactly once in its file:", *lost]))
    with tempfile.TemporaryDirectory() as folder:
        copy, caught = Path(folder), 0
        for name in ("scigof", "tests"):
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("conftest.py", "pyproject.toml"):
            shutil.copy(ROOT / name, copy)
        done = run_tests(copy, *dict.fromkeys(each.test for each in faults))
        if done.returncode:
            sys.exit(f"The tests must pass with no fault planted:\n{done.stdout}{done.stderr}")
        print("| fault | caught by |\n| --- | --- |")
        for fault in faults:
            test = failure(copy, fault)
            caught += test is not None
            print(f"| {fault.name} | {test or 'NOTHING'} |", flush=True)
    print(f"\nCaught {caught} of {len(faults)}.")
    sys.exit(caught < len(faults))


if __name__ == "__main__":
    main(sys.argv[1:])
