"""Which model serves each kind of regression."""

import numpy as np

from scigof._data.cells import Cells
from scigof._families.hypothesis import Hypothesis, as_hypothesis
from scigof._models.regression.base import Place, RegressionModel
from scigof._models.regression.description import Regression
from scigof._models.regression.generalized import GeneralizedModel
from scigof._models.regression.likelihood import LikelihoodModel
from scigof._models.regression.linear import LinearModel
from scigof._models.regression.mixed import MixedModel
from scigof._models.series.arma import SeriesModel

AROUND_ZERO = np.array([-1.0, 1.0])  # where to explore a bare CDF of errors


@np.errstate(all="ignore")
def regression_model(
    regression: Regression, errors: Hypothesis | None, step: Cells | float | None, place: Place
) -> RegressionModel:
    if regression.kind == "linear":
        return LinearModel(regression, errors or as_hypothesis("norm", AROUND_ZERO), step)
    if errors is not None:
        raise ValueError(
            f"`dist` is for linear models; {regression.title} already gives its distribution."
        )
    if regression.kind in ("mixed", "series"):
        return (MixedModel if regression.kind == "mixed" else SeriesModel)(regression, step)
    return (LikelihoodModel if regression.kind == "likelihood" else GeneralizedModel)(
        regression, step, place
    )
