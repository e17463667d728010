"""Four jobs, on data that ship with statsmodels."""

import statsmodels.api as sm
import statsmodels.formula.api as smf

import scigof

print("Are the Nile's flows normal?\n")
flows = sm.datasets.nile.load_pandas().data["volume"]
print(scigof.Adaptive().test("norm", flows, rng=1))

print("\nWhich distribution does spending on credit cards have?\n")
spending = sm.datasets.ccard.load_pandas().data["AVGEXP"]
table = scigof.find_distribution(spending, rng=1)
print(table[["candidate", "weight", "pvalue", "distance"]].head(4).round(3))

print("\nIs survival after a heart transplant Weibull? Some patients outlived the study.\n")
heart = sm.datasets.heart.load_pandas().data
days = scigof.Observations.right_censored(heart["survival"], heart["censors"] == 0)
print(scigof.Adaptive().test("weibull_min", days, known_params={"loc": 0}, n_mc_samples=999, rng=1))

print("\nWhat is wrong with a straight line through Engel's food budgets?\n")
fit = smf.ols("foodexp ~ income", sm.datasets.engel.load_pandas().data).fit()
print(scigof.check_model(fit, n_mc_samples=999, rng=1))
