"""Test two data sets that ship with statsmodels."""

import statsmodels.api as sm

import scigof

test = scigof.Omnibus()

flows = sm.datasets.nile.load_pandas().data["volume"]
print(test.test("norm", flows, rng=1), end="\n\n")

spending = sm.datasets.ccard.load_pandas().data["AVGEXP"]
print(test.test("norm", spending, rng=1), end="\n\n")
print(test.test("lognorm", spending, known_params={"loc": 0}, rng=1))
