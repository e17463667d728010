"""Power at level 0.05, over departures that the paper leaves out.

Targets for Adaptive: a mean of 0.62 at n = 100; above Omnibus by 0.025 at n = 30, and by 0.05 at
n = 300 and 3000; within 0.10 of Shapiro-Wilk on every departure from a fitted normal.

Usage: python benchmarks/power_study.py [figure.png]
"""

import sys

import numpy as np
import pandas as pd
from alternatives import HELD_OUT, TUNING, at_size
from common import print_table
from scipy import special, stats

import scigof

PAIR = ["adaptive", "omnibus"]
SINGLE = ["ad", "r2", "za", "r2 avg", "r2 max", "scan", "gap", "waves", "moments"]
SAMPLES = {30: 2000, 100: 2000, 300: 600, 3000: 120}
OTHER_FAMILIES = (stats.gamma(3), stats.weibull_min(1.5), stats.poisson(30))


def powers(tests, samplers, n, count, null_count, **options):
    table = scigof.power(
        tests, samplers, n, n_resamples=count, n_mc_samples=null_count, rng=0, **options
    )
    return table.pivot(index="alternative", columns="test", values="power")


def shapiro_wilk(sampler, n, count):
    return np.mean(
        stats.shapiro(sampler(np.random.default_rng(0), (count, n)), axis=1).pvalue <= 0.05
    )


def normal_study():
    """Return power by (hypothesis, n, alternative) and test."""
    tables = {}
    for hypothesis, dist in (("known", stats.norm()), ("fitted", stats.norm)):
        for n, count in SAMPLES.items():
            samplers = at_size(TUNING | HELD_OUT, n, hypothesis == "fitted")
            table = powers(
                PAIR + SINGLE * (n == 100), samplers, n, count, 15 * count - 1, dist=dist
            )
            if hypothesis == "fitted" and n <= 300:
                table["Shapiro-Wilk"] = pd.Series(
                    {k: shapiro_wilk(s, n, count) for k, s in samplers.items()}
                )
            tables[hypothesis, n] = table
    return tables


def means(tables, names):
    for (hypothesis, n), table in tables.items():
        rows = table[table.index.isin(names)]
        peer = rows.get("Shapiro-Wilk")
        losses = [""] * 3 if peer is None else [peer.mean(), *rows[PAIR].rsub(peer, axis=0).max()]
        yield hypothesis, n, *rows[PAIR].mean(), *losses


def other_families():
    """The same departures, carried onto another law by its quantile function."""
    for law in OTHER_FAMILIES:
        levels = np.linspace(-7, 7, 4001)
        quantiles = law.ppf(special.ndtr(levels))
        finish = np.round if law.dist.name == "poisson" else np.asarray
        samplers = {
            name: lambda rng, size, draw=draw, q=quantiles, z=levels, finish=finish: finish(
                np.interp(draw(rng, size), z, q)
            )
            for name, draw in at_size(TUNING | HELD_OUT, 100, True).items()
        }
        table = powers(
            [*PAIR, "ad"], samplers, 100, 500, 999, dist=law.dist, known_params={"loc": 0}
        )
        yield law.dist.name, *table[[*PAIR, "ad"]].mean()


def draw(table, path):
    from matplotlib import pyplot

    table = table.sort_values("adaptive")
    figure, ax = pyplot.subplots(figsize=(7.5, 9), layout="constrained")
    styles = {
        "adaptive": ("o", "#c8432b"),
        "omnibus": ("s", "#3b6ea5"),
        "Shapiro-Wilk": ("^", "#222222"),
        "ad": ("x", "#9aa5b1"),
    }
    for name, (marker, colour) in styles.items():
        label = name.capitalize() if name in PAIR else name
        ax.plot(table[name], table.index, marker, color=colour, markersize=5, label=label)
    ax.set(xlim=(0, 1), xlabel="Power at level 0.05, fitted normal, n = 100")
    ax.margins(y=0.02)
    ax.grid(axis="y", color="#e5e5e5")
    figure.legend(loc="outside upper right", ncols=4, frameon=False)
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    tables = normal_study()
    for title, names in (("tuning set", TUNING), ("held out", HELD_OUT)):
        header = [title, "n", *PAIR, "Shapiro-Wilk", *(f"worst loss of {name}" for name in PAIR)]
        print_table(header, means(tables, names))
    for hypothesis in ("known", "fitted"):
        table = tables[hypothesis, 100]
        cells = pd.concat([table, table.mean().to_frame("mean").T]).map("{:.2f}".format)
        print_table([f"{hypothesis}, n = 100", *table.columns], cells.itertuples())
    if sys.argv[1:]:
        draw(tables["fitted", 100], sys.argv[1])
    print_table(["fitted, n = 100", *PAIR, "ad"], other_families())
