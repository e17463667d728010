"""Speed and memory targets, as ratios against the peer in the same run.

Usage: python benchmarks/speed.py [core] [rounding] [fits] [solver] [every_family]
[recorded] [adaptive] [at_once] [regression] [model] [many] [large] [other]
"""

import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import statsmodels.api as sm
from common import best_time, peak_megabytes, print_table
from scipy import stats
from statsmodels.stats.diagnostic import normal_ad

import scigof
from scigof._statistics.circular import quadratic_scan
from scigof._statistics.circular.weights import arc_tables, optimal_limit

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.families import sweep

B = 9999
_CLOSED_FORM = "norm expon uniform laplace logistic gumbel_l gumbel_r rayleigh lognorm pareto"
_CLOSED_FORM += " halfnorm halfcauchy halflogistic powerlaw vonmises truncpareto"
CLOSED_FORM = _CLOSED_FORM.split()
RNG = np.random.default_rng(0)


def ours(dist, x, count=B, repeats=5, **options):
    run = partial(scigof.goodness_of_fit, dist, x, n_mc_samples=count, progress=False, **options)
    return best_time(lambda seed: run(rng=seed), repeats)


def scipy_time(dist, x, count=B, repeats=3, **options):
    """Time SciPy at `count` simulations, scaled up to 9999."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        run = partial(stats.goodness_of_fit, dist, x, n_mc_samples=count, **options)
        return best_time(lambda seed: run(rng=seed), repeats) * (B + 2) / (count + 2)


def row(name, value, target, at_least, detail="", unit=""):
    met = value >= target if at_least else value <= target
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    bound = f"{'≥' if at_least else '≤'} {target:g}{unit}"
    return name, shown + unit, bound + ("" if met else " (missed)"), detail


def faster(name, peer, own, target):
    return row(f"{name}: times faster", peer / own, target, True, f"{own:.3g} s, peer {peer:.3g} s")


def relative(name, own, base, target):
    return row(name, own / base, target, False, f"{own:.3g} s against {base:.3g} s")


def core():
    for n in (100, 1000):
        x = RNG.normal(size=n)
        repeats = 25 if n == 100 else 5  # short runs are the noisiest
        peer, own = scipy_time(stats.norm, x, B, repeats), ours("norm", x, B, repeats)
        yield faster(f"fitted normal, `ad`, n = {n}", peer, own, 10 if n == 100 else 5)
        if n == 100:
            own = ours("norm", x, statistic="omnibus")
            yield relative("`Omnibus` over SciPy's `ad`, n = 100", own, peer, 1.5)
    values = RNG.random(2**15)
    out = np.empty_like(values)
    for n, rows in ((100, 2000), (500, 80)):
        u, test = RNG.random((rows, n)), scigof.ReweightedAndersonDarling(circular="max")
        calls = range(round(rows * n * (n + 1) / values.size))
        scan = best_time(lambda _, test=test, u=u: test.statistic(u), 15)
        bare = best_time(lambda _, calls=calls: [np.log(values, out=out) for _ in calls], 15)
        yield relative(f"`max` scan over `np.log` in cache, n = {n}", scan, bare, 2)
    before, after = peak_megabytes(
        "x = np.random.default_rng(0).normal(size=10_000)",
        "scigof.goodness_of_fit('norm', x, n_mc_samples=9999)",
    )
    yield row("memory above the import, `ad`, n = 10,000", after - before, 200, False, unit=" MB")


def rounding():
    x = RNG.normal(size=500)
    for label, dist in (("fitted", "norm"), ("known", stats.norm())):
        for statistic in ("ad", "omnibus"):
            worst = (0.0, 1.0, "")
            for n in (100, 500):
                count = 1999 if (statistic, n) == ("omnibus", 500) else B
                exact = ours(dist, x[:n], count, statistic=statistic)
                for step in (0.01, 0.1, 0.5, 1):
                    own = ours(dist, np.round(x[:n] / step) * step, count, statistic=statistic)
                    if own / exact > worst[0] / worst[1]:
                        worst = own, exact, f"n = {n}, step {step}"
            name = f"rounded over exact, {label} `{statistic}` (worst: {worst[2]})"
            yield relative(name, worst[0], worst[1], 2)


def fits():
    zero = {"loc": 0}
    cases = (
        (stats.weibull_min(2), zero, 500, 199),
        (stats.t(5), None, 100, 49),
        (stats.genextreme(-0.1), None, 100, 49),
        (stats.genpareto(0.2), zero, 100, 199),
        (stats.logistic(), None, 50, 1999),
        (stats.gumbel_r(), None, 50, 1999),
        (stats.gamma(2), zero, 40, B),
    )
    for frozen, known, target, count in cases:
        x = frozen.rvs(100, random_state=RNG)
        peer = scipy_time(frozen.dist, x, count, 2, known_params=known)
        name = f"`{frozen.dist.name}`" + (" with loc 0" if known else "")
        yield faster(name, peer, ours(frozen.dist, x, known_params=known), target)
    columns = RNG.normal(size=(1000, 100))
    every = best_time(lambda seed: [scigof.goodness_of_fit("norm", x, rng=seed) for x in columns])
    one = ours("norm", columns[0])
    yield "1,000 columns over one, fitted normal", f"{every / one:.3g}", "", f"{every:.3g} s in all"


NAMED = {
    "skewnorm": (4,),
    "johnsonsu": (1, 2),
    "fisk": (3,),
    "burr12": (3, 2),
    "pearson3": (0.8,),
    "gennorm": (1.3,),
    "lomax": (2,),
    "invgamma": (4,),
    "exponnorm": (1.5,),
    "nakagami": (2,),
}


def solver():
    for name, shapes in NAMED.items():
        dist = getattr(stats, name)
        x = dist.rvs(*shapes, size=100, random_state=RNG)
        own = ours(dist, x, 2999, 1) * B / 2999
        target = 50 if name in ("gennorm", "invgamma") else 30
        yield faster(f"`{name}`", scipy_time(dist, x, 9, 1), own, target)
    unit = scipy_time(stats.norm, RNG.normal(size=1000), repeats=1)
    for dist in (
        stats.nct(5, 1),
        stats.norminvgauss(1.2, 0.5),
        stats.genhyperbolic(0.5, 1.5, -0.5),
    ):
        x = dist.rvs(1000, random_state=RNG)
        x[:40] = x[40] + 1e-3 * RNG.random(40)  # a rejection uses the whole budget
        own = ours(dist.dist, x, None, 1, statistic="r2 max")
        yield relative(
            f"default `{dist.dist.name}`, n = 1000, rejects: in SciPy's times", own, unit, 10
        )


def every_family():
    """The families that SciPy fits by its optimiser, less those whose whole-number or slow
    shapes must be known."""
    ratios = []
    for name in sweep.FITTED:
        dist = getattr(stats, name)
        if name in CLOSED_FORM or name in sweep.HELD or not hasattr(dist, "fit"):
            continue
        hypothesis, params = sweep.case(name, False, 1.0, RNG)
        x = sweep.samples(hypothesis, params, (4, 100), RNG)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            times = []
            for each in x[1:]:
                if sum(times) < 1:  # some take many seconds a fit
                    times.append(best_time(lambda _, dist=dist, each=each: dist.fit(each), 1))
            peer = np.mean(times)
            count = int(1999 / hypothesis.family.slowness)
            ratios.append(peer / (ours(dist, x[0], count, 1) / count))
    yield row(f"median over {len(ratios)} families: times faster", np.median(ratios), 50, True)


def recorded():
    for dist in (stats.weibull_min(1.5), stats.lognorm(0.8)):
        x, limits = dist.rvs((2, 100), random_state=RNG) * np.c_[[1, 1.5]]
        data = stats.CensoredData.right_censored(np.minimum(x, limits), x > limits)
        peer = best_time(lambda _, d=dist.dist, data=data: d.fit(data, floc=0), 5) * B
        own = ours(dist.dist, data, B, 2, known_params={"loc": 0})
        yield faster(f"censored `{dist.dist.name}` against a loop over `fit`", peer, own, 100)
    shares = np.diff(stats.norm.cdf(edges := np.r_[-np.inf, -2:2.1:0.5, np.inf]))
    small, large = (
        ours(
            "norm",
            scigof.Observations.binned(RNG.multinomial(n, shares), edges),
            B,
            2,
            statistic="pearson",
        )
        for n in (10**3, 10**9)
    )
    yield relative("`Pearson` on a table of 10^9 over one of 10^3", large, small, 1.5)


def adaptive():
    for n, count, target in ((100, B, 1), (10_000, 99, 1 / 8)):
        x = RNG.normal(size=n)
        own, base = (ours("norm", x, count, 3, statistic=name) for name in ("adaptive", "omnibus"))
        yield relative(f"`Adaptive` over `Omnibus`, n = {n:,}", own, base, target)


def at_once():
    """The default `Adaptive` test of a fitted normal, which stops early."""
    default = partial(ours, "norm", count=None, repeats=1, statistic="adaptive")
    for n in (1000, 10_000):
        peer = scipy_time(stats.norm, RNG.normal(size=n), 999, 2)
        for name, draw in (("median true sample", RNG.normal), ("glaring", RNG.exponential)):
            own = np.median([default(draw(size=n)) for _ in range(21)])
            yield faster(f"default `Adaptive`, {name}, n = {n:,}", peer, own, 25)
    for df, n in ((5, 10**5), (20, 10**6)):
        x = RNG.standard_t(df, n)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            peer = best_time(lambda _, x=x: stats.anderson(x))
        yield relative(
            f"default `Adaptive` over `anderson`, t({df}), n = {n:,}", default(x), peer, 100
        )
    _, total = peak_megabytes(
        "x = np.random.default_rng(0).standard_t(20, 10**6)",
        "str(scigof.Adaptive().test('norm', x))",
    )
    yield row("memory of the process, `Adaptive`, n = 10^6", total, 1000, False, unit=" MB")


def regression():
    design = sm.add_constant(RNG.normal(size=(200, 5)))
    mean = np.exp(1 + design[:, 1:] @ np.full(5, 0.2))
    gamma = sm.families.Gamma(sm.families.links.Log())
    cases = (
        ("OLS", sm.OLS, lambda: RNG.normal(mean), 30),
        (
            "Poisson GLM",
            partial(sm.GLM, family=sm.families.Poisson()),
            lambda: RNG.poisson(mean),
            10,
        ),
        ("Gamma GLM", partial(sm.GLM, family=gamma), lambda: RNG.gamma(4, mean / 4), 10),
    )
    for name, model, draw, target in cases:

        def loop(_, model=model, draw=draw):
            for _ in range(200):
                normal_ad(model(draw(), design).fit().resid_pearson)

        check = partial(scigof.check_residuals, model(draw(), design).fit(), statistic="ad")
        own = best_time(lambda seed, check=check: check(n_mc_samples=B, rng=seed))
        yield faster(f"{name} against a refit loop", best_time(loop) * B / 200, own, target)
    _, total = peak_megabytes(
        "import statsmodels.api as sm; z = np.random.default_rng(0).normal(size=(100_000, 6))",
        "scigof.check_residuals(sm.OLS(z[:, 0], sm.add_constant(z[:, 1:])).fit())",
    )
    yield row("memory of the process, OLS, n = 100,000", total, 1000, False, unit=" MB")


def rotation_error(u, rotations, count=40):
    """Return the largest relative error in some rotations of r2, against extended precision."""
    weights, points = optimal_limit(u.size), np.r_[0, np.sort(u)].astype(np.longdouble)
    errors = []
    for c in np.linspace(0, u.size, count).astype(int):
        ahead = np.r_[points[c + 1 :] - points[c], points[:c] + (1 - points[c])]
        behind = np.r_[points[c] + (1 - points[c + 1 :]), points[c] - points[:c]]
        exact = weights.constant - np.sum(
            weights.alpha * np.log(ahead) + weights.beta * np.log(behind)
        )
        errors.append(abs(rotations[c] - exact) / max(1, abs(exact)))
    return float(max(errors))


def many():
    exact = RNG.normal(size=(100, 10_000))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peer = 10 * best_time(lambda _: [stats.anderson(each) for each in exact.T[:1000]])
    unequal = np.where(np.arange(100)[:, None] < RNG.integers(50, 101, 10_000), exact, np.nan)
    tables = {"exact": exact, "rounded to 0.1 sd": exact.round(1), "unequal": unequal}
    for name, table in (tables | {"rounded to 1 sd": exact.round()[:, :1000]}).items():
        run = partial(scigof.screen, table, "norm", statistic="ad", nan_policy="omit")
        own = best_time(lambda seed, run=run: run(rng=seed), 2) * 10_000 / table.shape[1]
        yield faster(f"`screen`, 10,000 columns, {name}", peer, own, 8 if name == "exact" else 0.2)
    setup = "import pandas; x = np.random.default_rng(0).normal(size=(1000, 20_000))"
    before, after = peak_megabytes(setup, "scigof.screen(x, 'norm', statistic='ad', rng=0)")
    yield row("`screen`'s memory, in copies of the input", (after - before) / 152.6, 3, False)


def model():
    def fit(n):
        design = sm.add_constant(RNG.normal(size=(n, 3)))
        return sm.OLS(design.sum(axis=1) + RNG.normal(size=n), design).fit()

    results = fit(200)
    own, base = (
        best_time(lambda seed, check=check: check(results, rng=seed))
        for check in (scigof.check_model, scigof.check_residuals)
    )
    yield relative("`check_model` over `check_residuals`, n = 200", own, base, 3)
    setup = (
        "import statsmodels.api as sm; x = np.random.default_rng(0).normal(size=(100_000, 4)); "
        "fit = sm.OLS(x[:, 0], sm.add_constant(x[:, 1:])).fit()"
    )
    _, peak = peak_megabytes(setup, "scigof.check_model(fit, rng=0)")
    yield row("`check_model`, n = 100,000", peak, 1000, False, unit=" MB")


def large():
    test, u = scigof.ReweightedAndersonDarling(), RNG.random(10**6)
    million, tenth = (best_time(lambda _, n=n: test.rotations(u[:n])) for n in (10**6, 10**5))
    # The direct scan is timed where it runs at its best, and scaled by the number of arcs.
    points, tables = np.sort(u[:8001])[None], arc_tables([optimal_limit(8000)])
    scan = best_time(lambda _: quadratic_scan.arc_sums(points, tables)) * (10**6 / 8000) ** 2
    yield faster("all rotations at n = 10^6, against the direct scan", scan, million, 400)
    yield relative("rotations at n = 10^6 over n = 10^5", million, tenth, 13)
    clustered = np.r_[u[:900_000], 0.3 + 1e-2 * u[900_000:950_000], u[950_000:] ** 8]
    error = max(rotation_error(each, test.rotations(each)) for each in (u, np.unique(clustered)))
    yield row("relative error of rotations at n = 10^6", error, 1e-7, False, "uniform, clustered")
    _, total = peak_megabytes(
        "", "scigof.Zhang().rotations(np.random.default_rng(0).random(10**6))"
    )
    yield row("memory of the process, rotations at n = 10^6", total, 1000, False, unit=" MB")
    unit = scipy_time(stats.norm, RNG.normal(size=1000))
    cases = (
        ("omnibus", 10**3, 2),
        ("omnibus", 10**4, 5),
        ("omnibus", 10**5, 25),
        ("r2 avg", 10**6, 4),
    )
    for statistic, n, target in cases:
        for outcome, x in (
            ("fits", stats.norm.ppf((np.arange(n) + 0.5) / n)),
            ("rejects", RNG.laplace(size=n)),
        ):
            own = ours("norm", x, None, 1, statistic=statistic)
            name = f"default `{statistic}`, n = {n:,}, {outcome}: in SciPy's times at n = 1000"
            yield relative(name, own, unit, target)


def other():
    def importing(module):
        return best_time(lambda _: subprocess.run([sys.executable, "-c", f"import {module}"]), 7)

    yield relative(
        "`import scigof` over `scipy.stats`", importing("scigof"), importing("scipy.stats"), 1.2
    )
    law, points = (
        scigof.ChiSquareMixture(1 / np.arange(1, 10**6 + 1) ** 2),
        np.linspace(0.3, 400, 200),
    )
    each = best_time(lambda _: law.sf(points)) / points.size
    yield row("a mixture's `sf`, 10^6 weights", 1000 * each, 1.5, False, unit=" ms")
    weights = best_time(lambda _: scigof.theory.optimal_weights(500), 1)
    yield row("exact weights, n = 500", weights, 5, False, unit=" s")


if __name__ == "__main__":
    groups = {
        group.__name__: group
        for group in (
            core,
            rounding,
            fits,
            solver,
            every_family,
            recorded,
            adaptive,
            at_once,
            regression,
            model,
            many,
            large,
            other,
        )
    }
    rows = (line for name in sys.argv[1:] or groups for line in groups[name]())
    print_table(["measure", "result", "target", "detail"], rows)
