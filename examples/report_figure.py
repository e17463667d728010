"""Draw the README's figure: Engel's household incomes against a gamma distribution.

Usage: python examples/report_figure.py [file]
"""

import sys

import statsmodels.api as sm

import scigof

income = sm.datasets.engel.load_pandas().data["income"]
result = scigof.Adaptive().test("gamma", income, known_params={"loc": 0}, rng=1)
result.plot().savefig(sys.argv[1] if len(sys.argv) > 1 else "report.png", dpi=90)
