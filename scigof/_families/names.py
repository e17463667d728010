"""Look up a SciPy family by its own name, or by an unambiguous common one."""

import difflib
import re
from typing import Any

from scipy import stats

# Keys have no case, spaces or punctuation. "Gumbel" is left out, as it has two directions.
_PLAIN = {
    "normal": "norm",
    "gaussian": "norm",
    "gauss": "norm",
    "lognormal": "lognorm",
    "exponential": "expon",
    "student": "t",
    "studentt": "t",
    "studentst": "t",
    "weibull": "weibull_min",
    "frechet": "invweibull",
    "loglogistic": "fisk",
    "chisquare": "chi2",
    "chisquared": "chi2",
    "halfnormal": "halfnorm",
    "skewnormal": "skewnorm",
    "truncatednormal": "truncnorm",
    "inversegaussian": "invgauss",
    "inversegamma": "invgamma",
    "triangular": "triang",
    "gev": "genextreme",
    "generalizedextremevalue": "genextreme",
    "gpd": "genpareto",
    "generalizedpareto": "genpareto",
    "binomial": "binom",
    "negativebinomial": "nbinom",
    "betabinomial": "betabinom",
    "geometric": "geom",
    "hypergeometric": "hypergeom",
}
_AMBIGUOUS = {"gumbel": "'gumbel_r' for maxima, or 'gumbel_l' for minima"}


def _bare(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower().replace("é", "e"))


def by_name(name: str) -> Any:
    kinds = (stats.rv_continuous, stats.rv_discrete)
    if isinstance(dist := vars(stats).get(name), kinds):
        return dist
    names = {_bare(key): key for key, value in vars(stats).items() if isinstance(value, kinds)}
    names |= _PLAIN
    if _bare(name) in names:
        return getattr(stats, names[_bare(name)])
    close = difflib.get_close_matches(_bare(name), names, 1)
    meant = _AMBIGUOUS.get(_bare(name)) or (close and repr(names[close[0]]))
    hint = f"Did you mean {meant}?" if meant else "Use a name such as 'norm' or 'gamma'."
    raise ValueError(f"scipy.stats has no distribution named {name!r}. {hint}")
