"""Mean power and worst loss of each test, over departures that the paper leaves out."""

import numpy as np
import pandas as pd
from alternatives import HELD_OUT, TUNING, at_size
from common import print_table
from scipy import stats

import scigof

SINGLE = [
    "ad",
    "r2",
    "za",
    "zc",
    "cvm",
    "ks",
    "kuiper",
    "watson",
    "ad avg",
    "ad max",
    "r2 avg",
    "r2 max",
]
# The closest to the default components, of 31 other sets that were tried on the tuning set.
RIVALS = [
    ["za", "zc", "r2 avg", "r2 max"],
    ["za", "r2 avg", "r2 max"],
    ["ad", "za", "r2 avg", "r2 max"],
]
SIZES, SAMPLES = (30, 100, 300), 4000


def study(tests):
    """Return power by (hypothesis, n, alternative) and test."""
    tables = []
    for hypothesis, dist in (("known", stats.norm()), ("fitted", stats.norm)):
        for n in SIZES:
            samplers = at_size(TUNING | HELD_OUT, n, hypothesis == "fitted")
            table = scigof.power(
                tests, samplers, n, dist=dist, n_resamples=SAMPLES, n_mc_samples=39_999, rng=0
            ).pivot(index="alternative", columns="test", values="power")
            for name, sampler in samplers.items() if hypothesis == "fitted" else ():
                samples = sampler(np.random.default_rng(0), (SAMPLES, n))
                table.loc[name, "Shapiro-Wilk"] = np.mean(
                    stats.shapiro(samples, axis=1).pvalue <= 0.05
                )
            tables.append(pd.concat({(hypothesis, n): table}, names=["hypothesis", "n"]))
    return pd.concat(tables).sort_index()


def summary(powers, names):
    """Yield each test's mean power and worst loss against the best single test, by hypothesis."""
    best = powers[[*SINGLE, "Shapiro-Wilk"]].max(axis=1)
    for name in names:
        by_hypothesis = [(powers.loc[h, name], best.loc[h]) for h in ("known", "fitted")]
        figures = [value for own, top in by_hypothesis for value in (own.mean(), (top - own).max())]
        yield name, *("" if np.isnan(value) else float(value) for value in figures)


if __name__ == "__main__":
    rivals = {" + ".join(parts): scigof.Omnibus(parts) for parts in RIVALS}
    powers = study({"Omnibus": "omnibus", **{name: name for name in SINGLE}, **rivals})
    header = ["test", "known: mean", "worst loss", "fitted: mean", "worst loss"]
    print_table(header, summary(powers, ["Omnibus", *SINGLE, "Shapiro-Wilk"]))
    held_out = powers[powers.index.get_level_values("alternative").isin(HELD_OUT)]
    print("\nOn the held-out alternatives alone:")
    print_table(header, summary(held_out, ["Omnibus", *rivals]))
    shown = ["ad", "r2", "za", "watson", "r2 avg", "r2 max", "Omnibus"]
    for hypothesis, columns in (("known", shown), ("fitted", [*shown, "Shapiro-Wilk"])):
        cells = powers.xs((hypothesis, 100))[columns].map("{:.2f}".format)
        print_table([f"{hypothesis}, n = 100", *columns], cells.itertuples())
