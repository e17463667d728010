"""Checks of a regression that belong to no term."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._models.model import Draw
from scigof._models.uniforms import Uniforms
from scigof._statistics.base import log_mixture
from scigof._statistics.moments import NormalScoreMoments, shape_scores
from scigof._statistics.structure.term_checks import Check

_LAGS = 10


class Dispersion(Check):
    code, alternative = "dispersion", "two-sided"

    def of_draw(self, draw: Draw) -> Floats:
        squares = draw.residuals.squares
        return (squares - 1).sum(axis=1) / np.sqrt(2 * squares.shape[1])

    def finding(self, residuals: Any) -> str:
        if residuals.squares[0].mean() < 1:
            return "the counts vary too little (underdispersion): try GeneralizedPoisson"
        binomial = residuals.model.used.kind == "Binomial"
        mend = "robust standard errors, or a random effect" if binomial else "a negative binomial"
        return f"the counts vary too much (overdispersion): try {mend}"


class Zeros(Check):
    code, alternative = "zeros", "two-sided"

    def cost(self, n: int) -> float:
        return 60.0 * n

    def of_draw(self, draw: Draw) -> Floats:
        chances = draw.residuals.zero_probabilities()
        surplus = ((draw.residuals.law.response == 0) - chances).sum(axis=1)
        # Round, so that samples tie when no zero is seen and hardly any is expected.
        return np.round(surplus / np.sqrt((chances * (1 - chances)).sum(axis=1) + 0.25), 2)

    def finding(self, residuals: Any) -> str:
        seen, due = (
            int((residuals.law.response[0] == 0).sum()),
            residuals.zero_probabilities()[0].sum(),
        )
        mend = (
            "a zero-inflated or a hurdle model" if seen > due else "a hurdle or a truncated model"
        )
        fault = "too many zeros" if seen > due else "too few zeros"
        return f"{fault} ({seen:,}, where {due:,.1f} are expected): try {mend}"


class Outlier(Check):
    code = "outlier"

    def of_draw(self, draw: Draw) -> Floats:
        return (draw.residuals.normal**2).max(axis=1) / 2

    def finding(self, residuals: Any) -> str:
        model, row = residuals.model, int(np.abs(residuals.normal[0]).argmax())
        label = model.used.index[model.tested][row]
        return (
            f"row {label} is an outlier (residual {residuals.normal[0, row]:.3g}): check its values"
        )


def correlations(z: Floats, lags: Ints) -> Floats:
    """Return standardised autocorrelations by [sample, lag]."""
    z = z - z.mean(axis=1, keepdims=True)
    sums = np.stack([np.einsum("ij,ij->i", z[:, lag:], z[:, :-lag]) for lag in lags], axis=1)
    return sums / ((z * z).mean(axis=1, keepdims=True) * np.sqrt(z.shape[1] - lags))


def lags_of(model: Any) -> Ints:
    """Return the lags to check: 1 to at most 10, and one and two seasons."""
    period = getattr(model, "period", 0)
    seasons = [lag for lag in (period, 2 * period) if 0 < lag < model.n / 2]
    return np.union1d(np.arange(1, np.clip(model.n // 5, 1, _LAGS) + 1), seasons).astype(np.intp)


@dataclass(frozen=True, eq=False)
class Serial(Check):
    code = "serial"

    def cost(self, n: int) -> float:
        return 2.0 * n * _LAGS

    def _scores(self, residuals: Any) -> tuple[Floats, Ints]:
        lags = lags_of(residuals.model)
        return correlations(residuals.normal[:, residuals.model.order], lags), lags

    def of_draw(self, draw: Draw) -> Floats:
        scores, lags = self._scores(draw.residuals)
        period = getattr(draw.residuals.model, "period", 0)
        # One lag may stand out, or the first few may each show a little.
        few = (scores[:, :3] ** 2).sum(axis=1, keepdims=True) / 2 - 1.5
        weights = np.append(np.where(lags == period, 0.5, 1 / lags), 0.5)
        return log_mixture(np.hstack([scores**2 / 2, few]), weights)

    def finding(self, residuals: Any) -> str:
        scores, lags = self._scores(residuals)
        best = int((scores[0] ** 2 - 2 * np.log(lags)).argmax())
        size = scores[0, best] / np.sqrt(residuals.model.n - lags[best])
        series = residuals.model.used.kind == "series"
        mend = (
            "add an AR or MA term there"
            if series
            else "try lags or a trend, or use HAC standard errors"
        )
        return f"the residuals are correlated at lag {lags[best]} ({size:.2f}): {mend}"


class RandomEffects(Check):
    code = "random effects"

    @staticmethod
    def _uniforms(residuals: Any) -> list[Uniforms]:
        found = []
        for effects in residuals.model.effects(residuals.scores[0]):
            z = np.sort(effects - effects.mean(axis=1, keepdims=True))
            z /= z.std(axis=1, ddof=1, keepdims=True)
            found.append(Uniforms(special.ndtr(np.clip(z, -8, 8))))
        return found

    def of_draw(self, draw: Draw) -> Floats:
        values = [NormalScoreMoments().parent(each) for each in self._uniforms(draw.residuals)]
        return log_mixture(np.stack(values, axis=1), np.ones(len(values)))

    def finding(self, residuals: Any) -> str:
        scores = np.array([shape_scores(each)[0, 2:] for each in self._uniforms(residuals)])
        effect, shape = np.unravel_index(np.abs(scores).argmax(), scores.shape)
        words = (
            ("are skewed to the left", "are skewed to the right"),
            ("have short tails, or two modes", "have long tails"),
        )
        name = list(residuals.model.effect_columns)[effect]
        how = words[shape][int(scores[effect, shape] > 0)]
        return f"the random effects (`{name}`) {how}: look for a missing group-level regressor"
