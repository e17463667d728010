"""Samples from some other distribution, put through a hypothesis as observed data would be."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._data.support import Support
from scigof._families.hypothesis import Hypothesis, as_hypothesis
from scigof._families.kinds import LawKind, kind_of
from scigof._models.cdf_checks import check_cdf
from scigof._models.model import Draw, Sampler
from scigof._models.sample.exact import draw_of, refit
from scigof._models.sample.impossible import impossible
from scigof._models.sample.rounded import draw_in_cells

Shape = tuple[int, int]
_ACCEPTED = (
    "`alternative` must be a frozen distribution, a random variable or a function "
    "`sampler(rng, size)`"
)


def _specified(dist: Any) -> Any:
    """Return the one distribution that a family and its known parameters leave."""
    hypothesis = as_hypothesis(dist, np.empty(0))
    if hypothesis.free:
        raise TypeError(f"{_ACCEPTED}; {dist!r} leaves {', '.join(hypothesis.free)} unknown.")
    return hypothesis.family.frozen(hypothesis.known_params())


class Source:
    """Any way to draw random numbers: a distribution, or a function."""

    def __init__(self, alternative: Any) -> None:
        self._seed_keyword: str | None = None
        self._function: Callable[..., Any]
        self._size_keyword: str | None = "size"
        kind = kind_of(alternative)
        if kind in (LawKind.NAME, LawKind.PAIR):
            alternative = _specified(alternative)
            kind = kind_of(alternative)
        if kind is LawKind.RANDOM_VARIABLE:
            self._function, self._seed_keyword = alternative.sample, "rng"
            self._size_keyword = "shape"
        elif hasattr(alternative, "rvs"):
            self._function, self._seed_keyword = alternative.rvs, "random_state"
        elif kind is LawKind.FUNCTION:
            self._function = alternative
            self._read_signature()
        else:
            raise TypeError(f"{_ACCEPTED}, not {alternative!r}.")

    def _read_signature(self) -> None:
        try:
            parameters = inspect.signature(self._function).parameters
        except ValueError:  # a method of a NumPy generator
            return
        if any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
            self._seed_keyword = "random_state"  # a bound `rvs`
        self._seed_keyword = next(
            (k for k in ("rng", "random_state") if k in parameters), self._seed_keyword
        )
        required = [
            k
            for k, p in parameters.items()
            if p.default is p.empty and p.kind is p.POSITIONAL_OR_KEYWORD
        ]
        if self._seed_keyword is None and len(required) == 2:
            self._seed_keyword = next(k for k in required if k != "size")
        if "size" not in parameters:
            self._size_keyword = next((k for k in required if k != self._seed_keyword), "size")

    @property
    def seeded(self) -> bool:
        """Whether it draws from the generator that it is given, and so can run in parallel."""
        return self._seed_keyword is not None

    def __call__(self, rng: np.random.Generator, shape: Shape) -> Floats:
        keywords = {self._size_keyword: shape, self._seed_keyword: rng}
        x = np.array(self._function(**{k: v for k, v in keywords.items() if k}), dtype=float)
        if x.shape != shape or not np.isfinite(x).all():
            raise ValueError(
                f"The alternative must return finite values in the shape asked for, {shape}."
            )
        return x


@dataclass
class AlternativeSampler(Sampler):
    """Draws samples from a source or, with `bootstrap`, one replicate from the fit to each."""

    source: Source
    hypothesis: Hypothesis
    n: int
    bootstrap: bool = False

    def __post_init__(self) -> None:
        self.cost = self.hypothesis.family.cost(self.n, self.hypothesis.known) * (
            1 + self.bootstrap
        )

    def simulate(self, rng: np.random.Generator, size: int) -> Draw:
        family = self.hypothesis.family
        x = np.sort(self.source(rng, (size, self.n)))
        if not family.discrete and (x[:, 1:] == x[:, :-1]).any(axis=1).mean() > 0.5 and size > 4:
            raise ValueError(
                "The alternative gives tied values, and `power` takes samples as exact. Use a "
                "continuous alternative, or a discrete `dist`."
            )
        if family.discrete and not self.hypothesis.lattice().holds(x).all():
            raise ValueError("A discrete `dist` needs an alternative on the same points.")
        if self.hypothesis.free:
            x = x[~impossible(self.hypothesis, x, x).any(axis=1)]
        draw = self._fitted(x)
        if self.bootstrap and draw.size:
            return self._fitted(family.sorted_sample(rng, (draw.size, self.n), draw.params))
        return draw

    def _fitted(self, x: Floats) -> Draw:
        family = self.hypothesis.family
        if len(x) == 0:
            return draw_of(family, x, ())
        kept, params = refit(self.hypothesis, x, None)
        if not self.hypothesis.free:
            check_cdf(family, x[:1], params)
        if not family.discrete:
            return draw_of(family, x[kept], params)
        cells = self.hypothesis.lattice()
        return draw_in_cells(family, Support(cells), cells.number(x[kept]), params)
