"""Draw the manual's figures.

Usage: python docs/draw_figures.py [NAME ...]
"""

import sys
from pathlib import Path

import statsmodels.api as sm

import scigof


def data(name):
    return getattr(sm.datasets, name).load_pandas().data


def find():
    inflation = data("macrodata")["infl"]
    return scigof.plot_compare(scigof.find_distribution(inflation, rng=0), inflation)


def intervals():
    return scigof.fit("genextreme", data("nile")["volume"]).plot(plot_type="quantiles").figure


FIGURES = [find, intervals]

if __name__ == "__main__":
    for draw in FIGURES:
        if draw.__name__ in sys.argv[1:] or not sys.argv[1:]:
            draw().savefig(Path(__file__).parent / "figures" / f"{draw.__name__}.png", dpi=80)
