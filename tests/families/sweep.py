"""Every family of `scipy.stats` on its own samples. The tests and a benchmark share this."""

import numpy as np
from scipy import stats

import scigof
from scigof._data.support import Support
from scigof._families.hypothesis import as_hypothesis
from scigof._models.sample.exact import draw_of
from scigof._models.sample.rounded import draw_in_cells
from scigof._statistics.battery import Battery
from scigof._statistics.table import statistic_of

NAMES = sorted(
    name
    for name, value in vars(stats).items()
    if isinstance(value, stats.rv_continuous | stats.rv_discrete)
)
# Nothing of these can be estimated: their parameters are whole numbers, or a vector.
UNFITTED = ("hypergeom", "nhypergeom", "randint", "poisson_binom")
FITTED = [name for name in NAMES if name not in UNFITTED]
COSTLY = ("levy_stable", "studentized_range")  # seconds to tabulate
# Parameters that must be known.
HELD = {
    **{name: {"n": 12} for name in ("binom", "betabinom", "betanbinom", "zipfian")},
    **{name: {"n": 12} for name in ("irwinhall", "ksone", "kstwo")},
    **{f"nchypergeom_{kind}": {"M": 40, "n": 15, "N": 20} for kind in ("fisher", "wallenius")},
    "boltzmann": {"N": 12},
    "levy_stable": {"alpha": 1.7, "beta": 0.3},
    "studentized_range": {"k": 3, "df": 10},
}


def case(name, loc_known, scale, rng):
    """Return a hypothesis, and a member of it with shapes drawn at random."""
    known = {**HELD.get(name, {}), **({"loc": 0.0} if loc_known else {})}
    if name in ("vonmises", "wrapcauchy"):
        known["scale"] = scale
    hypothesis = as_hypothesis(name, np.zeros(1), known)
    family = hypothesis.family
    domain = family.domain(hypothesis.known)
    with np.errstate(all="ignore"):
        low, high = (-1.0, 0.7) if family.discrete else (-0.5, 1.7)
        shapes = domain.shapes(rng.uniform(low, high, (1, len(domain.free))))[0]
    return hypothesis, (*shapes, 0.0, *(() if family.discrete else (scale,)))


@np.errstate(all="ignore")
def samples(hypothesis, params, shape, rng):
    return np.sort(hypothesis.family.sample(rng, shape, params).astype(float))


@np.errstate(all="ignore")
def statistics(hypothesis, x, fits, names=("ad", "za")):
    """Return the statistics by [sample, name], with NaN where the fit failed."""
    family, kept = hypothesis.family, fits.succeeded
    if family.discrete:
        draw = draw_in_cells(family, Support(hypothesis.lattice()), x[kept], fits.columns(kept))
    else:
        draw = draw_of(family, x[kept], fits.columns(kept))
    values = np.full((len(x), len(names)), np.nan)
    values[kept] = Battery([statistic_of(name) for name in names], x.shape[1]).evaluate(draw)
    return values


def pvalues(hypothesis, x, rng, replicates=19):
    """Bootstrap many samples at once. Return p-values, the share that failed, and the fits."""
    family = hypothesis.family
    fits = family.fit_observed(x, hypothesis.known, {})
    observed = statistics(hypothesis, x, fits)
    kept = ~np.isnan(observed).any(axis=1)
    members = family.as_params(np.repeat(fits.params[kept], replicates, axis=0), hypothesis.known)
    again = samples(hypothesis, members, (kept.sum() * replicates, x.shape[1]), rng)
    null = statistics(hypothesis, again, hypothesis.fit(again, members))
    null = null.reshape(kept.sum(), replicates, -1)
    larger, valid = (null >= observed[kept, None] * (1 - 1e-10)).sum(1), (~np.isnan(null)).sum(1)
    # A random share of the last step keeps the level exact when some replicates are missing.
    return (larger + rng.random(larger.shape)) / (valid + 1), np.isnan(null).mean(), fits


def rounded_pvalue(hypothesis, params, n, rng, replicates=19):
    """Test a sample that is rounded to a third of its quartiles' range, as a user would."""
    family = hypothesis.family
    step = float(f"{np.ptp(family.ppf(np.array([0.25, 0.75]), params)) / 3:.1g}")
    step = np.pi * params[-1] / 18 if family.angular else step
    x = np.round(samples(hypothesis, params, (1, n), rng)[0] / step) * step
    options = {"known_params": hypothesis.known, "n_mc_samples": replicates, "workers": 1}
    result = scigof.goodness_of_fit(family.name, x, rng=rng, **options)
    larger = result.pvalue * (result.n_simulations + 1) - 1
    return (larger + rng.random()) / (result.n_simulations + 1), result.n_failed / replicates
