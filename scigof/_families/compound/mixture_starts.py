"""The starts of a mixture's fit: ways to divide a sorted sample among the parts."""

from itertools import pairwise, permutations

import numpy as np

from scigof._checks import Floats
from scigof._families.compound.mixture_rows import MixtureRows, on_line

_CUTS: dict[int, list[tuple[float, ...]]] = {
    2: [(0.15,), (0.85,)],
    3: [(0.15, 0.5), (1 / 3, 2 / 3), (0.5, 0.85), (0.15, 0.85)],
}
_SLICES = 16  # of the sample, among which a narrow part is sought


def start_spans(rows: MixtureRows, kinds: list[int], edges: tuple[float, float]) -> Floats:
    """Return the levels of the sample that go to each part, by [sample, start, part, end].

    There are fixed cuts, the cuts that part the sample best, and a narrow part inside wide ones.
    Parts of different `kinds` take each in every order.
    """
    count, samples = len(kinds), len(rows.x)
    cuts = [np.tile(each, (samples, 1)) for each in _CUTS[count]]
    cuts.append(_best_cuts(rows, count - 1, edges))
    spans = [np.stack([*pairwise(np.c_[np.zeros(samples), c, np.ones(samples)].T)]) for c in cuts]
    wide = np.array([(0.0, 1.0)] if count == 2 else [(0.0, 0.5), (0.5, 1.0)])[..., None]
    levels = (np.arange(_SLICES + 1) + 0.5) / (_SLICES + 1)
    values = on_line(rows.quantiles(levels), edges)
    densest = np.nan_to_num(values[:, 2:] - values[:, :-2], nan=np.inf).argmin(axis=1)
    for inner in (np.array([[0.2], [0.8]]), np.array([levels[densest], levels[densest + 2]])):
        spans.append(np.concatenate([inner[None] + np.zeros(samples), wide + np.zeros(samples)]))
    ordered = np.moveaxis(np.array(spans), -1, 0)
    orders = {tuple(kinds[k] for k in order): order for order in permutations(range(count))}
    return np.hstack([ordered[:, :, np.argsort(order)] for order in orders.values()])


def _best_cuts(rows: MixtureRows, count: int, edges: tuple[float, float]) -> Floats:
    """Return levels, by [sample, cut], each at the cut that makes normal slices likeliest."""
    local, least = rows.spreads(edges)
    z = (on_line(rows.x, edges) - on_line(rows.quantiles(np.array([0.5])), edges)) / local[:, None]
    z = np.where(np.isfinite(z), z, 0.0)
    sums = np.cumsum([rows.counts, rows.counts * z, rows.counts * z * z], axis=2)
    sums = np.pad(sums, ((0, 0), (0, 0), (1, 0)))
    floor = 0.002 + (least / local)[:, None] ** 2

    def merit(n: Floats, first: Floats, second: Floats) -> Floats:
        variance = np.maximum(second / n - (first / n) ** 2, 0.0) + floor
        return np.where(n > 0.5, n * (np.log(n) - np.log(variance) / 2), -np.inf)

    places, every = np.arange(sums.shape[2]), np.arange(len(z))[:, None]
    chosen = np.tile([0, places[-1]], (len(z), 1))
    for _ in range(count):
        slices = (chosen[:, 1:-1, None] <= places).sum(axis=1)
        start, end = (sums[:, every, chosen[every, slices + k]] for k in (0, 1))
        gains = merit(*(sums - start)) + merit(*(end - sums)) - merit(*(end - start))
        chosen = np.sort(np.c_[chosen, np.nan_to_num(gains, nan=-np.inf).argmax(axis=1)])
    return sums[0, every, chosen[:, 1:-1]] / sums[0, :, -1:]
