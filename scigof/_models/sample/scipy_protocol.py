"""The samples that `scipy.stats.goodness_of_fit` hands to a custom statistic."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._data.resolution import find_cells
from scigof._data.support import Support
from scigof._families.family import take
from scigof._families.hypothesis import as_family
from scigof._models.cdf_checks import check_cdf
from scigof._models.model import Draw
from scigof._models.sample.exact import draw_of
from scigof._models.sample.rounded import draw_in_cells
from scigof._models.uniforms import Uniforms


def draw_for_scipy(dist: Any, x: Floats) -> Draw:
    """Wrap samples along the last axis, under a frozen distribution with broadcast parameters.

    SciPy does not round its replicates, so a sample with ties is spread over its own cells.
    That keeps a circularized statistic finite, and the test conservative.
    """
    if not np.isfinite(x).all() or x.size == 0:
        raise ValueError("The data must be finite and not empty; remove any NaN first.")
    rows = x.reshape(-1, x.shape[-1])
    family, frozen = as_family(dist, rows[0])
    if frozen is None:
        raise TypeError("Calling a test takes a frozen distribution; to fit one, use `test.test`.")
    params = tuple(
        np.broadcast_to(np.asarray(frozen[name], dtype=float), (*x.shape[:-1], 1)).reshape(-1, 1)
        for name in family.param_names
    )
    ordered = family.wrap(np.sort(rows), params)
    check_cdf(family, ordered, params)
    exact = draw_of(family, ordered, params)

    @cache
    def spread() -> Uniforms:
        values, far_rows = exact.plain.values.copy(), dict(exact.plain.far_rows)
        tied = (ordered[:, 1:] == ordered[:, :-1]).any(axis=1) | family.discrete
        for row in np.flatnonzero(tied).tolist():
            own = take(params, row)
            cells = family.lattice(own) if family.discrete else find_cells(ordered[row], None)
            assert cells is not None
            placed = draw_in_cells(family, Support(cells), cells.number(ordered[[row]]), own).spread
            values[row] = placed.values[0]
            far_rows.pop(row, None)
            if placed.far_rows:
                far_rows[row] = placed.far_rows[0]
        return Uniforms(values, far_rows)

    plain = spread if family.discrete else lambda: exact.plain
    return replace(exact, get_plain=plain, get_spread=spread, unsorted=rows)
