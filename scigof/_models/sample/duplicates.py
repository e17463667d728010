"""Replicates for exact data in which some values are repeated.

Local cells are fitted to the data's own gaps, so they keep the data's smallest gaps and would blur
those of replicates. Here each replicate has as many repeated values, and local cells of its own.
"""

import numpy as np

from scigof._checks import Floats, Ints
from scigof._data.local_cells import local_widths
from scigof._families.family import Params, take
from scigof._families.hypothesis import Hypothesis
from scigof._families.tails import LogTails
from scigof._models.cdf_checks import guarded
from scigof._models.interval_uniforms import Runs, log_tails_within
from scigof._models.model import Draw
from scigof._models.sample.exact import draw_of, refit
from scigof._models.uniforms import Uniforms, with_far_tails


def multiplicities(counts: Ints) -> Ints:
    """Return how often each repeated value occurs, less any heap that chance would not make."""
    repeated = counts[counts > 1]
    if repeated.size == 0:
        return repeated
    # If each repeat is as likely as the first, a larger count is expected in 1 sample of 20.
    most = np.ceil(np.log(20 * counts.size) / np.log(counts.size / repeated.size))
    return np.minimum(repeated, max(2, int(most)))


def draw_with_duplicates(hypothesis: Hypothesis, member: Params, repeats: Ints, x: Floats) -> Draw:
    """Overwrite the rows x so that their values repeat as `repeats` says, and refit them."""
    family = hypothesis.family
    copied = np.repeat(-1 - np.arange(repeats.size), repeats - 1)
    x[:, : copied.size] = x[:, copied]
    x.sort()
    kept, params = refit(hypothesis, x, member)
    x = x[kept]

    def spread() -> Uniforms:
        widths = local_widths(x)
        runs = Runs(widths > 0)
        # An end has the width of the nearest gap, past any tie.
        ends = [
            np.take_along_axis(w, (w > 0).argmax(axis=1)[:, None], 1)
            for w in (widths, widths[:, ::-1])
        ]
        halves = np.hstack([ends[0], widths, ends[1]]) / 2
        lower = x - runs.expand(halves[:, :-1].ravel()[runs.starts])
        upper = x + runs.expand(halves[:, 1:].ravel()[runs.starts + runs.lengths - 1])
        below, fractions = family.cdf(lower, params), runs.fractions()
        u: Floats = below + fractions * (family.cdf(upper, params) - below)

        def far(rows: Ints, columns: Ints) -> LogTails:
            edges = lower[rows, columns], upper[rows, columns]
            return log_tails_within(family, edges, fractions[rows, columns], take(params, rows))

        return with_far_tails(guarded(family, np.minimum(u, 1.0)), far)

    draw = draw_of(family, x, params)
    draw.get_spread = spread
    return draw
