"""Fit a law together with its repairs, by maximum likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._diagnosis.cells.base_law import FARTHEST, BaseLaw
from scigof._diagnosis.cells.grouped import Grouped
from scigof._diagnosis.cells.patches import Patch
from scigof._diagnosis.cells.warps import Warp
from scigof._families.fits.general.quasi_newton import climb

Part = Warp | Patch

ITERATIONS = 30
_TOLERANCE = 0.05  # in log-likelihood
_REACH = 12.0


@dataclass(frozen=True)
class Repaired:
    """The base law with some repairs. `theta` holds its coordinates, and then each repair's."""

    sample: Grouped
    base: BaseLaw
    repairs: tuple[Part, ...]
    theta: Floats

    def extended(self, *repairs: Part) -> "Repaired":
        theta = np.concatenate([self.theta, *(each.start for each in repairs)])
        return replace(self, repairs=(*self.repairs, *repairs), theta=theta)

    def without(self, repair: Part) -> "Repaired":
        """Return the law with one repair undone, and the other parameters as they are."""
        others = [
            (each, t[0]) for each, t in self._parameters(self.theta[None]) if each is not repair
        ]
        theta = np.concatenate([self.theta[: self.base.size], *(t for _, t in others)])
        return replace(self, repairs=tuple(each for each, _ in others), theta=theta)

    def _parameters(self, theta: Floats) -> list[tuple[Part, Floats]]:
        found, first = [], self.base.size
        for repair in self.repairs:
            found.append((repair, theta[:, first : first + len(repair.start)]))
            first += len(repair.start)
        return found

    def masses_at(self, theta: Floats, z: Floats) -> Floats:
        """Return masses by [law, cell], given the base law's scores at the same coordinates."""
        parameters = self._parameters(theta)
        warps = [(repair, t) for repair, t in parameters if isinstance(repair, Warp)]
        for warp, t in sorted(warps, key=lambda pair: not pair[0].moves_law):
            z = warp.apply(z, t).clip(-FARTHEST, FARTHEST)
        masses = normal_masses(z)
        for repair, t in parameters:
            if isinstance(repair, Patch):
                masses = repair.apply(masses, t)
                masses /= masses.sum(axis=1, keepdims=True)
        return masses

    @cached_property
    def masses(self) -> Floats:
        z = self.base.scores_of(tuple(self.theta[: self.base.size]))
        return self.masses_at(self.theta[None], z)[0]

    @cached_property
    def loglik(self) -> float:
        value = float(self.sample.terms(self.masses[None])[0] @ self.sample.counts)
        return value if np.isfinite(value) else -np.inf

    def from_best_start(self) -> "Repaired":
        rest = self.theta[self.base.size :]
        others = [replace(self, theta=np.append(start, rest)) for start in self.base.starts[1:]]
        return max([self, *others], key=lambda law: law.loglik) if others else self


def normal_masses(z: Floats) -> Floats:
    """Return the normal probability between neighbouring scores, accurate in both tails."""
    upper, tails = z > 0, special.ndtr(-np.abs(z))
    signed = np.where(upper, -tails, tails)
    masses = np.empty((len(z), z.shape[1] + 1))
    masses[:, 1:-1] = signed[:, 1:] - signed[:, :-1] + (upper[:, 1:] > upper[:, :-1])
    masses[:, 0], masses[:, -1] = upper[:, 0] + signed[:, 0], ~upper[:, -1] - signed[:, -1]
    return masses.clip(min=0)


def fitted(laws: Sequence[Repaired], iterations: int) -> list[Repaired]:
    """Return each law at its maximum. They climb side by side, padded to one size."""
    laws = [law.from_best_start() for law in laws]
    size, sample = max(law.theta.size for law in laws), laws[0].sample
    if not size:
        return laws
    summit = climb(
        partial(_terms, laws),
        np.tile(sample.counts, (len(laws), 1)),
        np.zeros((len(laws), 2), dtype=np.intp),
        np.array([np.pad(law.theta, (0, size - law.theta.size)) for law in laws]),
        np.full(size, _REACH),
        max(_TOLERANCE, 1e-4 * sample.n),
        iterations,
        np.full((len(laws), 2), np.inf),
    )
    return [replace(law, theta=theta[: law.theta.size]) for law, theta in zip(laws, summit.theta)]


def _terms(laws: list[Repaired], theta: Floats, owners: Ints) -> Floats:
    sample = laws[0].sample
    z, masses = (np.empty((len(theta), sample.marks.size - k)) for k in (2, 1))
    for base in {law.base for law in laws}:
        if (points := np.array([law.base is base for law in laws])[owners]).any():
            # Neighbours that differ only in a repair's parameters share the work on the base law.
            own = theta[points, : base.size]
            new = np.append(True, (own[1:] != own[:-1]).any(axis=1))
            z[points] = base.scores(own[new])[np.cumsum(new) - 1]
    for owner in set(owners.tolist()):
        points = owners == owner
        masses[points] = laws[owner].masses_at(theta[points], z[points])
    return sample.terms(masses)
