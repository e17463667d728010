"""Uniforms for tied, censored or binned values, spread evenly over their probability intervals."""

import numpy as np

from scigof._checks import Floats, Ints
from scigof._families.family import Family, Params
from scigof._families.tails import LogTails, log_tails


class Runs:
    """The runs of tied entries in sorted rows."""

    def __init__(self, differs_from_previous: np.ndarray) -> None:
        rows, n = len(differs_from_previous), differs_from_previous.shape[1] + 1
        begins = np.ones((rows, n), dtype=bool)
        begins[:, 1:] = differs_from_previous
        self.shape = rows, n
        self.starts: Ints = np.flatnonzero(begins)
        self.lengths: Ints = np.diff(self.starts, append=rows * n)
        self.rows: Ints = self.starts // n

    def expand(self, by_run: np.ndarray) -> Floats:
        return np.repeat(by_run, self.lengths).reshape(self.shape)

    def fractions(self) -> Floats:
        """Return (k - 1/2) / m for the k-th of the m entries of each run."""
        place = np.arange(self.shape[0] * self.shape[1], dtype=float).reshape(self.shape)
        place -= self.expand(self.starts - 0.5)
        place /= self.expand(self.lengths)
        return place


def log_tails_within(
    family: Family, edges: tuple[Floats, Floats], fractions: Floats, params: Params
) -> LogTails:
    """Return the log tails at a fraction of the probability between two edges."""
    below, above = (np.array(log_tails(family, edge, params)) for edge in edges)
    lower, upper = np.logaddexp(np.log1p(-fractions) + below, np.log(fractions) + above)
    return lower, upper


@np.errstate(divide="ignore", invalid="ignore")
def place(below: Floats, above: Floats, counts: Floats, n: int) -> Floats:
    """Return n sorted uniforms for each sample whose rows occupy [below, above].

    Each row spreads its count evenly over its range, and the k-th uniform is where the total
    reaches k - 1/2. An exact row stays where it is, and nothing is drawn at random.
    """
    samples, size = below.shape
    sound = ~np.isnan((below + above).sum(axis=1, keepdims=True))
    below, above = np.where(sound, below, 0.0), np.where(sound, above, 1.0)
    # The slope of a narrower row would swamp the others in the running sums.
    wide = above - below > 1e-9
    slopes = np.where(wide, counts / (above - below), 0.0)
    knots = np.hstack([np.where(wide, below, (below + above) / 2), above])
    order = np.argsort(knots) + 2 * size * np.arange(samples)[:, None]
    knots = knots.take(order)
    slope = np.maximum(np.cumsum(np.hstack([slopes, -slopes]).take(order), axis=1), 0.0)
    gains = np.zeros((samples, 2 * size, 2))  # on the way to each knot, and at it
    gains[:, 1:, 0] = slope[:, :-1] * np.diff(knots)
    gains[:, :, 1] = np.hstack([np.where(wide, 0.0, counts), np.zeros(below.shape)]).take(order)
    totals = np.cumsum(gains.reshape(samples, -1), axis=1)
    offsets = (n + 1.0) * np.arange(samples)[:, None]
    totals = totals * (n / totals[:, -1:]) + offsets
    u = np.interp(np.arange(n) + 0.5 + offsets, totals.ravel(), np.repeat(knots.ravel(), 2))
    return np.where(sound, u, np.nan)


@np.errstate(divide="ignore", invalid="ignore")
def totals_at(u: Floats, below: Floats, above: Floats, counts: Floats) -> Floats:
    """Return one sample's cumulative count at each u, with rows spread as in `place`."""
    wide = above - below > 1e-9
    slopes = np.where(wide, counts / (above - below), 0.0)

    def passed(knots: Floats, weights: Floats) -> Floats:
        order = np.argsort(knots)
        return np.append(0.0, np.cumsum(weights[order]))[np.searchsorted(knots[order], u, "right")]

    knots, bends = np.append(below, above), np.append(slopes, -slopes)
    ramps = u * passed(knots, bends) - passed(knots, bends * knots)
    return ramps + np.where(u > 0, passed(above, np.where(wide, 0.0, counts)), 0.0)
