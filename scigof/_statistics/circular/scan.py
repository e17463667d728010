"""One scan of the arcs for all the log statistics of a call."""

import numpy as np

from scigof._checks import Floats
from scigof._statistics.circular import quadratic_scan
from scigof._statistics.circular.circle import Circle
from scigof._statistics.circular.linear_scan import Tree
from scigof._statistics.circular.weights import LogWeights, arc_tables

# Nanoseconds, as `benchmarks/speed.py` measures them. Only their ratios choose the method.
_PER_ARC = 2.2
_PER_ARC_MEAN_ONLY = 1.1
_PER_TREE_POINT = 1800.0
MAX_DIRECT = 30_000


class Scan:
    """The rotations of several log statistics, by the direct scan or the tree."""

    def __init__(self, weights: list[LogWeights], mean_only: bool = False) -> None:
        n = weights[0].n
        self._tables = arc_tables(weights)
        self._constants = np.array([each.constant for each in weights])[:, None]
        self._tree: Tree | None = None
        self.cost = n * n * (_PER_ARC_MEAN_ONLY if mean_only else _PER_ARC)
        if self.cost > n * _PER_TREE_POINT:
            tree = Tree(self._tables, all(each.smooth for each in weights))
            if tree.suits_weights():
                self._tree, self.cost = tree, n * _PER_TREE_POINT
            elif n > MAX_DIRECT:
                raise ValueError(
                    f"These weights are not smooth, so their rotations cost n^2 and n is limited "
                    f"to {MAX_DIRECT:,}. Use smooth weights, the default ones, or circular=None."
                )

    def rotations(self, circle: Circle) -> Floats:
        """Return the statistic T_c of each rotation c, by [statistic, row, c]."""
        if self._tree is None:
            sums = quadratic_scan.arc_sums(circle.points, self._tables)
        else:
            sums = self._tree.arc_sums(circle.points)
        circle.add_remote_arcs(sums, self._tables)
        return circle.from_origin(np.subtract(self._constants[..., None], sums, out=sums))

    def means(self, circle: Circle) -> Floats:
        """Return the mean of T_c by [statistic, row]."""
        if self._tree is not None or circle.remote:
            return self.rotations(circle).mean(axis=2)
        with np.errstate(divide="ignore", invalid="ignore", under="ignore"):
            means = self._constants - quadratic_scan.mean_arc_sums(circle.points, self._tables)
        # Products of the tiny arcs in a far tail may have underflowed.
        far = list(circle.origins)
        if far:
            sums = quadratic_scan.arc_sums(circle.points[far], self._tables)
            means[:, far] = self._constants - sums.mean(axis=2)
        return means
