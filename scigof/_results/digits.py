"""Write estimates to six digits, or to as many more as their uncertainty needs."""

from collections.abc import Mapping

import numpy as np

from scigof._checks import to_precision
from scigof._families.truncation import cdf_at
from scigof._models.model import Model
from scigof._models.regression.base import RegressionModel
from scigof._results.fit_basis import FitBasis

_OF_AN_ERROR = 0.1  # how much of a standard error the rounding may cost
_MOST_DIGITS = 17


@np.errstate(all="ignore")
def written_params(
    params: Mapping[str, float], basis: FitBasis, model: Model | None = None, least: int = 6
) -> dict[str, str]:
    """Return each parameter as text. `model` matters only for a regression."""
    if isinstance(model, RegressionModel):
        units = _coefficient_units(model)
        return {k: to_precision(value, units.get(k, np.inf), least) for k, value in params.items()}
    digits = _digits_of_a_law(params, basis, least)
    return {name: f"{value:.{digits[name]}g}" for name, value in params.items()}


def _digits_of_a_law(params: Mapping[str, float], basis: FitBasis, least: int) -> dict[str, int]:
    """Add digits until the written law has the CDF of the fitted one, as far as the data tell."""
    digits, family, values = dict.fromkeys(params, least), basis.family, basis.typical_values
    if family is None or values is None or not params or not np.isfinite(values).any():
        return digits
    values = values[np.isfinite(values)]
    points = np.quantile(values[:: 1 + values.size // 1000], [0.1, 0.3, 0.5, 0.7, 0.9])
    fitted = cdf_at(family, points, tuple(params.values()))
    error = 0.5 / np.sqrt(basis.model.n if basis.model else values.size)

    def is_off(names: Mapping[str, object]) -> bool:
        written = tuple(float(f"{v:.{digits[k]}g}") if k in names else v for k, v in params.items())
        try:
            moves = np.abs(cdf_at(family, points, written) - fitted)
        except ValueError:  # the user's family refuses the rounded values
            return True
        return not (moves[np.isfinite(fitted)] <= _OF_AN_ERROR * error).all()

    for name, value in params.items() if is_off(params) else ():
        while digits[name] < _MOST_DIGITS and is_off({name: value}):
            digits[name] += 1
    return digits


def _coefficient_units(model: RegressionModel) -> dict[str, float]:
    """Return a small share of each coefficient's standard error, with the others held fixed."""
    regression = model.spec
    has_units = regression.link is None or regression.link.name == "identity"
    noise = np.std(regression.response - model.means) if has_units else 1.0
    norms = np.linalg.norm(regression.design, axis=0)
    return dict(zip(regression.coefficients, _OF_AN_ERROR * noise / norms))
