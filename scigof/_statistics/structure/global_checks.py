"""Checks of a regression that belong to no term."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._models.model import Draw
from scigof._models.uniforms import Uniforms
from scigof._statistics.base import log_mixture
from scigof._statistics.moments import NormalScoreMoments
from scigof._statistics.structure.term_checks import Check


class Dispersion(Check):
    kind, alternative = "dispersion", "two-sided"

    def of_draw(self, draw: Draw) -> Floats:
        squares = draw.residuals.squares
        return (squares - 1).sum(axis=1) / np.sqrt(2 * squares.shape[1])


class Zeros(Check):
    kind, alternative = "zeros", "two-sided"

    def cost(self, n: int) -> float:
        return 60.0 * n

    def of_draw(self, draw: Draw) -> Floats:
        chances = draw.residuals.zero_probabilities
        surplus = (draw.residuals.is_zero - chances).sum(axis=1)
        # Round, so that samples tie when no zero is seen and hardly any is expected.
        return np.round(surplus / np.sqrt((chances * (1 - chances)).sum(axis=1) + 0.25), 2)


class Outlier(Check):
    kind = "outlier"

    def of_draw(self, draw: Draw) -> Floats:
        return (draw.residuals.normal**2).max(axis=1) / 2


class RandomEffects(Check):
    kind = "random effects"

    @staticmethod
    def uniforms(model: Any, scores: Floats) -> list[Uniforms]:
        """Return the uniforms of each random effect's standardised estimates."""
        found = []
        for effects in model.effects(scores):
            z = np.sort(effects - effects.mean(axis=1, keepdims=True))
            z /= z.std(axis=1, ddof=1, keepdims=True)
            found.append(Uniforms(special.ndtr(np.clip(z, -8, 8))))
        return found

    def of_scores(self, model: Any, scores: Floats) -> Floats:
        values = [NormalScoreMoments().parent(each) for each in self.uniforms(model, scores)]
        return log_mixture(np.stack(values, axis=1), np.ones(len(values)))

    def of_draw(self, draw: Draw) -> Floats:
        return self.of_scores(draw.residuals.model, draw.residuals.scores[0])
