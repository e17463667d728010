"""The uniforms of rows that are intervals, each on the scale of its own truncated law."""

from functools import cache

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._data.interval_rows import Rows
from scigof._families.family import Family, Params, take
from scigof._families.tails import FAR, LogTails
from scigof._families.truncation import Truncated, cdf_at, log_probability
from scigof._models.cdf_checks import guarded
from scigof._models.interval_uniforms import place
from scigof._models.model import Draw, Table
from scigof._models.uniforms import Uniforms, with_far_tails


def _windows(rows: Rows) -> tuple[Floats, Floats]:
    if rows.low is None or rows.high is None:
        return np.full((len(rows), 1), -np.inf), np.full((len(rows), 1), np.inf)
    return rows.low, rows.high


def overall_law(family: Family, rows: Rows) -> Family:
    """Return the family as seen through the widest window."""
    low, high = _windows(rows)
    return family if rows.low is None else Truncated(family, float(low.min()), float(high.max()))


def positions(family: Family, rows: Rows, params: Params) -> tuple[Floats, Floats]:
    """Return where each row begins and ends, as probabilities within its window."""
    (lower, upper), (low, high) = rows.inside(), _windows(rows)
    lower = family.around_atom(lower, upper)
    if rows.low is None:
        below = cdf_at(family, lower, params)
        return below, below if (lower == upper).all() else cdf_at(family, upper, params)
    seen = log_probability(family, low, high, params)
    below, above = (
        np.minimum(np.exp(log_probability(family, low, end, params) - seen), 1.0)
        for end in (lower, upper)
    )
    return below, above


def _far_logs(family: Family, rows: Rows, params: Params, far: np.ndarray, side: int) -> Floats:
    """Return the sorted log tails of one sample's observations that lie wholly far out."""
    low, high = (np.broadcast_to(end, rows.lower.shape)[0, far] for end in _windows(rows))
    lower, upper = (end[0, far] for end in rows.inside())
    pairs = ((upper, high), (lower, high)) if side else ((low, lower), (low, upper))
    counts, seen = (
        np.ceil(rows.counts[0, far]).astype(np.intp),
        log_probability(family, low, high, params),
    )
    outer, inner = (
        np.repeat(log_probability(family, *pair, params) - seen, counts) for pair in pairs
    )
    share = (
        np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5
    ) / np.repeat(counts, counts)
    return np.sort(special.logsumexp([outer, inner], b=[1 - share, share], axis=0))


def draw_of_rows(
    family: Family, rows: Rows, params: Params, n: int, edges: Floats | None = None
) -> Draw:
    """Wrap samples of n observations. Given `edges`, the rows are the cells between them."""

    @cache
    def ranges() -> tuple[Floats, Floats]:
        return positions(family, rows, params)

    @cache
    def uniforms() -> Uniforms:
        below, above = ranges()
        u = guarded(family, place(below, above, rows.counts, n))

        def far(samples: Ints, ranks: Ints) -> LogTails:
            logs = np.array([np.log(u[samples, ranks]), np.log1p(-u[samples, ranks])])
            for sample in np.unique(samples).tolist():
                for side, outside in enumerate((above[sample] < FAR, below[sample] > 1 - FAR)):
                    if (outside & (rows.counts[sample] > 0)).any():
                        tails = _far_logs(
                            family, rows.take([sample]), take(params, sample), outside, side
                        )
                        depth = n - 1 - ranks if side else ranks
                        chosen = (samples == sample) & (depth < tails.size)
                        logs[side, chosen] = tails[depth[chosen]]
            return logs[0], logs[1]

        return with_far_tails(u, far)

    def table() -> Table:
        assert edges is not None
        return Table(edges, rows.counts, ranges()[1] - ranges()[0])

    law = overall_law(family, rows) if len(rows) else family
    return Draw(
        len(rows),
        uniforms,
        lambda: law.ppf(np.clip(uniforms().values, 1e-15, 1 - 1e-15), params),
        law,
        params,
        get_table=None if edges is None else table,
    )
