"""Independent observations that are taken as exact, from a known or a fitted distribution."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._data.cells import cells_to_plain
from scigof._families.family import Family, Params, Status
from scigof._families.hypothesis import Hypothesis
from scigof._families.sorted_uniforms import sorted_uniforms
from scigof._models.model import Draw, Model, Sampler, Summary
from scigof._models.uniforms import Uniforms, transform


def draw_of(family: Family, x: Floats, params: Params) -> Draw:
    """Return the `Draw` of sorted rows, given their parameters."""
    x = family.wrap(x, params)
    return Draw(len(x), lambda: transform(family, x, params), lambda: x, family, params)


def refit(
    hypothesis: Hypothesis, x: Floats, start: Params | None
) -> tuple[np.ndarray | slice, Params]:
    """Fit sorted rows; return those that succeeded, and their parameters as columns."""
    if not hypothesis.free:
        return slice(None), hypothesis.known_params()
    fits = hypothesis.fit(x, start)
    kept = slice(None) if fits.succeeded.all() else fits.succeeded
    return kept, fits.columns(kept)


@dataclass
class ExactSampler(Sampler):
    """Draws from the law at `params`, and refits whatever the hypothesis leaves free."""

    hypothesis: Hypothesis
    params: Params
    n: int

    def __post_init__(self) -> None:
        family, known = self.hypothesis.family, self.hypothesis.known
        self.cost = family.cost(self.n, known) if self.hypothesis.free else 10.0 * self.n

    def simulate(self, rng: np.random.Generator, size: int) -> Draw:
        family = self.hypothesis.family
        if not self.hypothesis.free:
            u = sorted_uniforms(rng, (size, self.n))
            return Draw(
                size, lambda: Uniforms(u), lambda: family.ppf(u, self.params), family, self.params
            )
        return self.replicates_of(family.sorted_sample(rng, (size, self.n), self.params))

    def replicates_of(self, x: Floats) -> Draw:
        """Return the replicates whose true values are the sorted rows x."""
        kept, params = refit(self.hypothesis, x, self.params)
        return draw_of(self.hypothesis.family, x[kept], params)


@dataclass
class SampleModel(Model):
    """One sample of independent observations.

    `params` is the fit that the observed statistic uses, and `sampler` makes the replicates.
    """

    hypothesis: Hypothesis
    params: Params
    values: Floats  # in the user's order
    sampler: Any  # an `ExactSampler`, or one for cells
    summary: Summary
    status: Status = Status.MAXIMUM
    has_exact_ties: bool = False

    def __post_init__(self) -> None:
        self.n, self.cost = self.values.size, self.sampler.cost
        self.refits = bool(self.hypothesis.free)

    @cached_property
    def _observed(self) -> Draw:
        samples, params = self._fitted_samples()
        draw = self._draw(np.sort(samples), params)
        draw.unsorted = samples
        return draw

    def _fitted_samples(self) -> tuple[Floats, Params]:
        """Return the observed samples by row, and their parameters."""
        return self.values[None], self.params

    def _draw(self, x: Floats, params: Params) -> Draw:
        return draw_of(self.hypothesis.family, x, params)

    def observed(self) -> Draw:
        return self._observed

    def simulate(self, rng: np.random.Generator, size: int) -> Draw:
        return self.sampler.simulate(rng, size)

    @property
    def generating(self) -> Params:
        """The member that replicates are drawn from."""
        return self.sampler.params

    @property
    def in_order(self) -> Floats | None:
        return self.values

    def replicates_of(self, rng: np.random.Generator, x: Floats) -> Draw:
        """Return the replicates whose true values are the rows x, which it may reorder."""
        x.sort()
        return self.sampler.replicates_of(x)

    def pivot(self, needs_data: bool) -> tuple[Hashable, Sampler] | None:
        return pivotal_sampler(self.hypothesis, self.n, needs_data)

    def fitted_sample(self) -> tuple[Family, Any]:
        return self.hypothesis.family, self.values

    def recipe(self) -> dict[str, Any]:
        return {
            "kind": "sample",
            "hypothesis": self.hypothesis.to_plain(),
            "values": self.values,
            "cells": cells_to_plain(self.cells),
            "params": self.params,
            "status": self.status.name,
            "given": self.given and self.given.to_plain(),
        }


def pivotal_sampler(
    hypothesis: Hypothesis, n: int, needs_data: bool
) -> tuple[Hashable, Sampler] | None:
    """Return a key and a sampler if all exact samples of n have the same null distribution.

    A statistic that `needs_data` may depend on the estimates even where the uniforms do not.
    """
    family = hypothesis.family
    if family.discrete:
        return None
    if not hypothesis.free:
        return ("known", n), ExactSampler(hypothesis, hypothesis.known_params(), n)
    member = family.pivot(hypothesis.known)
    if member is None or family.key is None or needs_data:
        return None
    known = {
        name: value for name, value in zip(family.param_names, member) if name in hypothesis.known
    }
    return (family.key, tuple(known.items()), n), ExactSampler(Hypothesis(family, known), member, n)
