"""Write estimates to six digits, or to as many more as their uncertainty needs."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from scigof._checks import to_precision
from scigof._families.digits import written_to_match
from scigof._families.truncation import cdf_at
from scigof._models.model import Model
from scigof._models.regression.base import RegressionModel
from scigof._results.fit_basis import FitBasis

_OF_AN_ERROR = 0.1  # how much of a standard error the rounding may cost


@np.errstate(all="ignore")
def written_params(
    params: Mapping[str, float], basis: FitBasis, model: Model | None = None, least: int = 6
) -> dict[str, str]:
    """Return each parameter as text. `model` matters only for a regression."""
    if isinstance(model, RegressionModel):
        units = _coefficient_units(model)
        return {k: to_precision(value, units.get(k, np.inf), least) for k, value in params.items()}
    family, values = basis.family, basis.typical_values
    if family is None or values is None or not params or not np.isfinite(values).any():
        return {name: f"{value:.{least}g}" for name, value in params.items()}
    values = values[np.isfinite(values)]
    points = np.quantile(values[:: 1 + values.size // 1000], [0.1, 0.3, 0.5, 0.7, 0.9])
    error = 0.5 / np.sqrt(basis.model.n if basis.model else values.size)  # of the data's CDF
    return written_to_match(params, partial(cdf_at, family, points), _OF_AN_ERROR * error, least)


def _coefficient_units(model: RegressionModel) -> dict[str, float]:
    """Return a small share of each coefficient's standard error, with the others held fixed."""
    regression = model.spec
    has_units = regression.link is None or regression.link.name == "identity"
    noise = np.std(regression.response - model.means) if has_units else 1.0
    norms = np.linalg.norm(regression.design, axis=0)
    return dict(zip(regression.coefficients, _OF_AN_ERROR * noise / norms))
