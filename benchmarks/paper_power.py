"""Reproduce the 504 cells of the paper's four power tables, and report the differences."""

import sys
import time
from pathlib import Path

import pandas as pd

import scigof

PRINTED = Path(__file__).parents[1] / "tests" / "reference" / "power_tables.csv"


def reproduce(sizes=None, n_resamples=10_000):
    """Return the printed cells beside ours."""
    printed = pd.read_csv(PRINTED).rename(columns={"power": "printed"})
    printed["test"] = (printed["statistic"] + " " + printed["circular"]).str.removesuffix(" none")
    alternatives = {
        row.table: scigof.local_perturbation(row.eta, row.sigma, row.tau)
        for row in printed.drop_duplicates("table").itertuples()
    }
    ours = scigof.power(
        list(printed["test"].unique()),
        alternatives,
        sizes or printed["n"].unique(),
        n_resamples=n_resamples,
        n_mc_samples=4 * n_resamples - 1,
        rng=0,
    )
    cells = printed.merge(ours.rename(columns={"alternative": "table"}))
    return cells.assign(difference=(cells["power"] - cells["printed"]).abs())


if __name__ == "__main__":
    start = time.perf_counter()
    cells = reproduce()
    columns = ["table", "n", "test", "printed", "power", "se", "difference"]
    print(cells.nlargest(10, "difference")[columns].round(3).to_string(index=False))
    largest, mean = cells["difference"].max(), cells["difference"].mean()
    print(f"\n{len(cells)} cells in {time.perf_counter() - start:.0f} s")
    print(f"largest difference {largest:.3f} (target 0.05), mean {mean:.4f} (target 0.01)")
    sys.exit(int(largest > 0.05 or mean > 0.01))
