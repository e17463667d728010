"""All rotations of a log statistic in linear time, by a fast multipole method.

An arc's term is weight(lag) * log(length). Between two boxes of consecutive points that are
well apart in both index and value it is smooth, so it is interpolated on a small grid and the
pair costs a few matrix products. Other pairs are split, and leaves are summed directly.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from scigof._checks import Floats, Ints
from scigof._statistics.circular.interpolation import (
    ORDER,
    TO_VALUE_NODES,
    VALUE_NODES,
    chebyshev,
    index_basis,
    index_nodes,
)
from scigof._statistics.circular.quadratic_scan import aligned
from scigof._statistics.circular.tree_levels import (
    BOXES_PER_BLOCK,
    LEAF,
    Level,
    Lineage,
    blocks,
    levels_of,
)

_SEPARATION = 0.85  # least gap between two boxes, in units of the wider one
_SMOOTHNESS = 1e-10  # largest relative error in interpolating a user's weights
_LEAVES_PER_BLOCK = 32
_POINTS_PER_PASS = 2**17


class Tree:
    """The hierarchical sum for one table of weights, reusable across samples and threads."""

    def __init__(self, tables: Floats, smooth: bool) -> None:
        self._tables = tables
        self._smooth = smooth
        self._points = tables.shape[2]
        self._count = tables.shape[1]
        self._kernels: dict[tuple[int, int], tuple[Floats, Floats] | None] = {}
        self._leaf_basis = index_basis(LEAF, np.arange(LEAF))

    def suits_weights(self) -> bool:
        """Return whether the weights are smooth over most lags; if not, the tree saves no time."""
        lags = np.linspace(8 * LEAF, self._points - 8 * LEAF, 16).astype(int).tolist()
        return sum(self._index_kernels(LEAF, lag) is None for lag in lags) <= 4

    def arc_sums(self, points: Floats) -> Floats:
        """Return the weighted sums of log arcs, by [statistic, row, point]."""
        step = max(1, _POINTS_PER_PASS // self._points)
        passes = [self._sum(points[first : first + step]) for first in range(0, len(points), step)]
        return np.concatenate(passes, axis=1)

    def _sum(self, points: Floats) -> Floats:
        rows, padding = len(points), -self._points % LEAF
        leaves = np.pad(points, ((0, 0), (0, padding)), mode="edge").reshape(-1, LEAF)
        present = np.tile(np.arange(self._points + padding) < self._points, rows).reshape(-1, LEAF)
        levels = levels_of(points)
        lineages = [Lineage(child, parent) for child, parent in pairwise(levels)]
        moments = [self._leaf_moments(leaves, present, levels[0])]
        for lineage in lineages:
            moments.append(lineage.gather(moments[-1]))

        local: Floats = np.zeros((rows, self._count, ORDER, ORDER))
        near: list[Ints] = [np.empty((2, 0), np.intp)] * 2
        moments.pop()
        for lineage in reversed(lineages):
            local, level_moments = lineage.hand_down(local), moments.pop()
            near = [
                self._add_far_pairs(
                    lineage.child, lineage.split(pairs, lap), lap, level_moments, local
                )
                for lap, pairs in enumerate(near)
            ]
        sums = self._evaluate(leaves, levels[0], local)
        self._add_near_pairs(leaves, present, near, sums)
        return sums.transpose(1, 0, 2).reshape(self._count, rows, -1)[..., : self._points]

    def _leaf_moments(self, leaves: Floats, present: np.ndarray, level: Level) -> Floats:
        """Spread each leaf's points over its grid, by [box, index node, value node]."""
        moments = np.empty((len(leaves), ORDER, ORDER))
        for block, polynomials in _leaf_polynomials(leaves, level):
            polynomials[:, ~present[block]] = 0.0
            by_degree = (polynomials @ self._leaf_basis).transpose(1, 2, 0)
            moments[block] = np.ascontiguousarray(by_degree) @ TO_VALUE_NODES
        return moments

    def _evaluate(self, leaves: Floats, level: Level, local: Floats) -> Floats:
        """Interpolate the far field to the points, by [leaf, statistic, point]."""
        sums = np.empty((len(leaves), self._count, LEAF))
        for block, polynomials in _leaf_polynomials(leaves, level):
            by_degree = TO_VALUE_NODES @ local[block].swapaxes(2, 3) @ self._leaf_basis.T
            sums[block] = np.einsum("bkdi,dbi->bki", by_degree, polynomials)
        return sums

    def _add_far_pairs(
        self, level: Level, pairs: Ints, lap: int, moments: Floats, local: Floats
    ) -> Ints:
        """Add the pairs (start box, end box) that are well apart, and return the others."""
        width = level.width
        gaps = level.low[pairs[1]] - (level.high[pairs[0]] - lap)
        apart = gaps >= _SEPARATION * width[pairs].max(axis=0, initial=0.0)
        candidates = np.flatnonzero(apart)
        for offset, members in _by_offset(pairs[:, candidates]):
            kernels = self._index_kernels(level.size, offset * level.size + lap * self._points)
            if kernels is None:
                apart[candidates[members]] = False
                continue
            for block in blocks(members.size, BOXES_PER_BLOCK):
                chosen = candidates[members[block]]
                start, end = pairs[:, chosen]
                to_gap = gaps[chosen, None] + width[start, None] * VALUE_NODES[::-1]
                logs = to_gap[:, :, None] + (width[end, None] * VALUE_NODES)[:, None, :]
                np.log(logs, out=logs)
                shape = (chosen.size, *local.shape[1:])
                local[start] += (kernels[0] @ (moments[end] @ logs.swapaxes(1, 2))).reshape(shape)
                local[end] += (kernels[1] @ (moments[start] @ logs)).reshape(shape)
        return pairs[:, ~apart]

    def _index_kernels(self, size: int, lag: int) -> tuple[Floats, Floats] | None:
        """Return the weights between the index nodes of two boxes, or None if not smooth."""
        if (size, lag) in self._kernels:
            return self._kernels[size, lag]
        kernels = None
        reach = (1 + _SEPARATION) * size
        if reach <= lag <= self._points - reach and (self._smooth or self._fits(size, lag)):
            nodes = index_nodes(size)
            starts, ends = self._tables[:, :, lag + nodes - nodes[:, None]]
            kernels = starts.reshape(-1, ORDER), ends.swapaxes(1, 2).reshape(-1, ORDER)
        if len(self._kernels) < 4096:
            self._kernels[size, lag] = kernels
        return kernels

    def _fits(self, size: int, lag: int) -> bool:
        """Check the interpolation of the weights on windows that cover the pair's lags."""
        basis = index_basis(size, np.arange(size)).T
        for first in (lag - size + 1, lag - size // 2, lag):
            window = self._tables[:, :, first : first + size]
            error = np.abs(window[:, :, index_nodes(size)] @ basis - window).max(axis=2)
            if (error > _SMOOTHNESS * window.max(axis=2)).any():
                return False
        return True

    def _add_near_pairs(
        self, leaves: Floats, present: np.ndarray, near: list[Ints], sums: Floats
    ) -> None:
        steps = np.arange(LEAF) - np.arange(LEAF)[:, None]
        every = np.arange(len(leaves))
        groups: list[tuple[int, int, Ints]] = [(0, 0, np.stack([every, every]))]
        for lap, pairs in enumerate(near):
            groups += [(lap, offset, pairs[:, members]) for offset, members in _by_offset(pairs)]
        partial = ~present[:, -1]
        for lap, offset, pairs in groups:
            # Lags outside 1..n occur only on the diagonal and for padding, whose logs are zero.
            weights = self._tables[:, :, (offset * LEAF + steps) % self._points]
            of_starts = np.ascontiguousarray(weights[0].transpose(1, 0, 2))
            of_ends = np.ascontiguousarray(weights[1].transpose(2, 0, 1))
            for block in blocks(pairs.shape[1], _LEAVES_PER_BLOCK):
                start, end = pairs[:, block]
                arcs = _leaf_arcs(leaves[start], leaves[end], lap, within=offset == 0)
                for pair in np.flatnonzero(partial[start] | partial[end]):
                    arcs[~present[start[pair]], :, pair] = 1.0
                    arcs[:, ~present[end[pair]], pair] = 1.0
                np.log(arcs, out=arcs)
                sums[start] += (of_starts @ arcs).T
                sums[end] += (of_ends @ arcs.swapaxes(0, 1)).T


def _leaf_polynomials(leaves: Floats, level: Level) -> Iterator[tuple[slice, Floats]]:
    for block in blocks(len(leaves), BOXES_PER_BLOCK):
        yield block, chebyshev(level.fractions(leaves[block] - leaves[block, :1], block))


def _leaf_arcs(starts: Floats, ends: Floats, lap: int, within: bool) -> Floats:
    """Return arcs by [start, end, pair]. Within one leaf they run both ways round."""
    starts, ends = np.ascontiguousarray(starts.T - lap), np.ascontiguousarray(ends.T)
    arcs = aligned(LEAF, LEAF, starts.shape[1])
    arcs[:] = starts[:, None]
    np.subtract(ends, arcs, out=arcs)
    if within:
        arcs += arcs <= 0
    return arcs


def _by_offset(pairs: Ints) -> Iterator[tuple[int, Ints]]:
    """Group pairs by the distance between their boxes; no box repeats on a side of a group."""
    offsets = pairs[1] - pairs[0]
    order = np.argsort(offsets, kind="stable")
    distinct, firsts = np.unique(offsets[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, firsts[1:]))
