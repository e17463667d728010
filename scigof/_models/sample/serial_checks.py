"""Notes on a series that the serial bootstrap's Gaussian autoregression does not describe."""

import numpy as np
from scipy import special, stats

from scigof._checks import Floats
from scigof._models.sample.autoregression import Autoregression, best_order, partial_correlations
from scigof._models.sample.serial import SerialModel

_FEWEST, _MOST_VALUES = 20, 5000
_TRIALS = 39
_LAGS = 10
_CLEAR = 3.5  # standard errors
_FEWEST_EFFECTIVE = 30  # independent values that would fix the spread as well as the series does

_TREND = (
    "the series drifts, so it may have no one law, and this p-value may be wrong; take out the "
    "trend first, as with a regression on time and `check_model`"
)
_CLUSTERS = (
    "large changes come in clusters, as in GARCH returns; the serial bootstrap does not copy that, "
    "so this p-value may be too small"
)
_JUMPS = (
    "the series moves by rare jumps, or sticks to its last value; the serial bootstrap does not "
    "copy that, so this p-value may be too small"
)
_SHORT = (
    "with one parameter fitted, so short a series cannot tell a wrong spread from a long memory, "
    "so this p-value is rough"
)


@np.errstate(all="ignore")
def serial_notes(model: SerialModel) -> tuple[str, ...]:
    """Return a note if the series is plainly unlike its replicates, or too short to judge."""
    if model.n < _FEWEST:
        return (f"{model.n} values say little of their dependence, so this p-value is rough",)
    if _drifts(scores_by_rank(model.values[None])[0]):
        return (_TREND,)
    values = model.values[:_MOST_VALUES]
    trials = model.dependence.sample(np.random.default_rng(0), (_TRIALS, values.size))
    # Ranks keep a wrong marginal law from passing for a wrong kind of dependence.
    alike = np.sort(values)[trials.argsort().argsort()]  # with the data's own ties
    figures = _irregularities(scores_by_rank(np.vstack([values, alike])), model.dependence)
    excess = (figures[0] - figures[1:].mean(axis=0)) / figures[1:].std(axis=0)
    excess = np.nan_to_num(excess)
    # Each fault also raises the other's figure, so only the plainer one is named.
    if excess.max() > _CLEAR:
        return ((_CLUSTERS, _JUMPS)[excess.argmax()],)
    is_short = 2 / (trials**2).mean(axis=1).var() < _FEWEST_EFFECTIVE
    is_dependent = model.dependence.partials.size > 0
    return (_SHORT,) if is_short and is_dependent and len(model.summary.estimated) == 1 else ()


def scores_by_rank(rows: Floats) -> Floats:
    """Return the centred normal scores of each row's ranks."""
    z = special.ndtri(stats.rankdata(rows, axis=1) / (rows.shape[1] + 1))
    return z - z.mean(axis=1, keepdims=True)


def _drifts(z: Floats) -> bool:
    """Return whether the slope on time is clear, given the dependence around that line."""
    time = np.arange(z.size) - (z.size - 1) / 2
    slope = time @ z / (time @ time)
    rest = z - slope * time
    around = Autoregression(partial_correlations(rest[None], best_order(rest))[0])
    long_run = rest.std() * around.noise / (1 - around.coefficients.sum())
    return bool(abs(slope) * np.sqrt(time @ time) > _CLEAR * long_run)


def _irregularities(z: Floats, dependence: Autoregression) -> Floats:
    """Return, by row, the autocorrelation of the innovations' sizes, and how uneven they are."""
    sizes = np.abs(dependence.innovations(z))
    centred = sizes - sizes.mean(axis=1, keepdims=True)
    products = sum(
        (centred[:, lag:] * centred[:, :-lag]).sum(axis=1) for lag in range(1, _LAGS + 1)
    )
    return np.c_[products / (centred**2).sum(axis=1), sizes.std(axis=1) / sizes.mean(axis=1)]
