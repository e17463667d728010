"""Each of scigof's jobs, on data that ship with statsmodels."""

import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

import scigof


def load(name):
    return getattr(sm.datasets, name).load_pandas().data


def answer(question, result):
    print(f"== {question}\n\n{result}\n")


test, from_zero = scigof.Adaptive().test, {"loc": 0}

spending = load("ccard")["AVGEXP"]
answer("Is spending on credit cards normal?", test("norm", spending, rng=1))

table = scigof.find_distribution(spending, rng=1)
answer("Which distribution does it have?", table[["candidate", "weight", "pvalue"]].head().round(3))

flood = scigof.fit("genextreme", load("nile")["volume"]).confidence_interval("ppf", 0.99, rng=1)
answer("How large is the Nile's 100-year flow?", "{:.0f}, from {:.0f} to {:.0f}".format(*flood))

table = scigof.screen(load("statecrime"), "norm", rng=1)
answer("Which measures of American states are normal?", table[["pvalue", "qvalue"]].round(4))

result = test("expon", load("strikes")["duration"], known_params=from_zero, rng=1)
answer("Are the lengths of strikes, in whole days, exponential?", result)

heart = load("heart")
days = scigof.Observations.right_censored(heart["survival"], heart["censors"] == 0)
result = test("expon", days, known_params=from_zero, rng=1)
answer("Is the risk constant after a heart transplant? Some patients were still alive.", result)

result = test("norm", load("macrodata")["unemp"], null=scigof.SerialBootstrap(), rng=1)
answer("Is unemployment normal? Each quarter resembles the last.", result)

engel = load("engel")
fit = smf.ols("foodexp ~ income", engel).fit()
answer("What is wrong with a line through Engel's food budgets?", scigof.check_model(fit, rng=1))

learn, held_out = engel[::2], engel[1::2]
fit = smf.ols("foodexp ~ income", learn).fit()
predicted = stats.norm(fit.predict(held_out), fit.scale**0.5)
result = scigof.check_predictions(held_out["foodexp"], predicted, X=held_out[["income"]], rng=1)
answer("Does that line predict other households well?", result)
