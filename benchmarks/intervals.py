"""Coverage and speed of `FitResult.confidence_interval`, at a nominal 95%.

Targets: each side misses 0.012 to 0.04; over every family, at most 0.04 pooled. One interval is 20
times as fast as `scipy.stats.bootstrap` around SciPy's `fit`, and 50 quantiles cost at most 10.

Usage: python benchmarks/intervals.py [samples a cell] [coverage] [peers] [sweep] [speed]
"""

import itertools
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from common import in_parallel, print_table
from scipy import stats

import scigof
from scigof._families.scipy_traits import TRAITS
from scigof._results.fit_result import basis_of

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.families import sweep
from tests.intervals import coverage


def rates(missed):
    missed = np.array(missed, dtype=float)
    return "{:.3f} / {:.3f}".format(*np.nanmean(missed, axis=0)), float(np.isnan(missed).mean())


def coverage_cell(count, case):
    rng = np.random.default_rng(list(str(case).encode()))
    return [coverage.misses(*case, rng, 39) for _ in range(count)]


def coverage_rows(count):
    small = {name: 30 if name.startswith(("gen", "nb")) else 15 for name in coverage.LAWS}
    cases = [(name, way, n) for name in small for way in coverage.WAYS for n in (small[name], 200)]
    found = dict(zip(cases, in_parallel(partial(coverage_cell, count), cases)))
    for label in (*small, *coverage.WAYS, "all"):
        own = [case for case in cases if label in (*case, "all")]
        yield (
            label,
            *itertools.chain(
                *(
                    rates(np.vstack([found[c] for c in own if (c[2] == 200) == big]))
                    for big in (0, 1)
                )
            ),
        )


def peer_row(count, case):
    """A Weibull quantile, by the percentile bootstrap, lifelines' Wald interval, and ours."""
    import lifelines

    (level, n), (law, known), rng = case, coverage.LAWS["weibull_min"], np.random.default_rng(0)
    truth, ends = law.ppf(level), []
    for _ in range(count):
        x = law.rvs(n, random_state=rng)
        fit = scigof.fit("weibull_min", x, known_params=known)
        family = basis_of(fit).model.hypothesis.family
        with np.errstate(all="ignore"):
            resampled = family.fit(np.sort(rng.choice(x, (999, n))), known).params
        percentile = np.nanquantile(law.dist.ppf(level, *resampled.T), [0.025, 0.975])
        peer = lifelines.WeibullFitter().fit(x, timeline=np.geomspace(1e-2, 1e5, 3000))
        band = peer.confidence_interval_cumulative_hazard_
        reached = band.to_numpy()[:, ::-1] >= -np.log1p(-level)
        wald = np.where(reached.any(axis=0), band.index.to_numpy()[reached.argmax(axis=0)], np.inf)
        ends.append(
            [percentile, wald, fit.confidence_interval("ppf", level, rng=rng, workers=1)[1:]]
        )
    missed = np.stack([np.array(ends)[..., 1] < truth, np.array(ends)[..., 0] > truth], axis=-1)
    return f"{level:.0%} quantile, n = {n}", *(rates(each)[0] for each in missed.swapaxes(0, 1))


def sweep_cell(count, name):
    rng, missed = np.random.default_rng(list(name.encode())), []
    for _ in range(count):
        hypothesis, params = sweep.case(name, True, 1.0, rng)
        x, law = sweep.samples(hypothesis, params, (1, 60), rng)[0], hypothesis.family
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "An edge|.*could not be fitted")
            try:
                at = float(np.ravel(law.ppf(np.array([0.8]), params))[0])
                fit = scigof.fit(name, x, known_params=hypothesis.known)
                found = fit.confidence_interval("cdf", at, rng=rng, n_mc_samples=39, workers=1)
                truth = law.cdf(np.array([at]), params)[0]
                missed.append((found.high < truth, found.low > truth, found.high - found.low > 0.5))
            except (ValueError, RuntimeWarning):  # refused, or warned of, by name
                missed.append((np.nan,) * 3)
    return missed


def sweep_rows(count):
    slow = {name for name, traits in TRAITS.items() if traits.slowness > 5}  # too slow to sweep
    names = [name for name in sweep.FITTED if name not in sweep.COSTLY and name not in slow]
    found = dict(zip(names, map(np.array, in_parallel(partial(sweep_cell, count), names))))
    for name, missed in (found | {"all": np.vstack([*found.values()])}).items():
        kept = missed[~np.isnan(missed[:, 0])]
        doubtful = stats.binom.sf(kept[:, :2].sum(axis=0).max() - 1, len(kept), 0.025) < 0.01
        if name == "all" or doubtful or kept[:, 2].any():
            yield name, rates(kept[:, :2])[0], 1 - len(kept) / len(missed), float(kept[:, 2].mean())


def seconds(function):
    start = time.process_time()
    function()
    return time.process_time() - start


def speed_row(name):
    law, known = coverage.LAWS[name]
    x, fixed = law.rvs(100, random_state=0), {f"f{key}": value for key, value in known.items()}
    interval = partial(
        scigof.fit(name, x, known_params=known).confidence_interval, "ppf", workers=1
    )
    interval(0.5)
    one, many = (seconds(partial(interval, at)) for at in (0.99, np.linspace(0.01, 0.99, 50)))

    def quantile(sample):
        return law.dist.ppf(0.99, *law.dist.fit(sample, **fixed))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peer = seconds(
            lambda: stats.bootstrap((x,), quantile, n_resamples=999, method="percentile")
        )
    return name, one, peer / one, many / one


if __name__ == "__main__":
    count = next((int(each) for each in sys.argv[1:] if each.isdigit()), 250)
    chosen = [each for each in sys.argv[1:] if not each.isdigit()]
    if "coverage" in chosen or not chosen:
        header = ["below / above", "n = 15 or 30", "refused", "n = 200", "refused"]
        print_table(header, coverage_rows(count))
    if "peers" in chosen or not chosen:
        rows = in_parallel(partial(peer_row, count), [(0.99, 15), (0.05, 15)])
        print_table(["below / above", "percentile bootstrap", "lifelines", "scigof"], rows)
    if "sweep" in chosen or not chosen:
        print_table(["family", "below / above", "named", "wider than 0.5"], sweep_rows(count // 10))
    if "speed" in chosen or not chosen:
        rows = map(speed_row, ("weibull_min", "gamma", "genextreme"))
        print_table(["family", "s", "SciPy / ours", "50 quantiles / one"], rows)
