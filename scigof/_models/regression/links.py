"""The usual links of each GLM family, by their names in statsmodels."""

from collections.abc import Callable

import numpy as np
from scipy import special, stats

from scigof._checks import Floats
from scigof._models.regression.description import Link

Both = tuple[Callable[[Floats], Floats], Link]  # the link function, and its inverse


def _of_law(law: stats.rv_continuous, name: str) -> Both:
    return law.ppf, Link(law.cdf, law.pdf, name)


def links_for(kind: str) -> dict[str, Both]:
    if kind == "Binomial":
        return {
            "Logit": (special.logit, Link(special.expit, stats.logistic.pdf, "logit")),
            "CLogLog": _of_law(stats.gumbel_l, "cloglog"),
            "LogLog": _of_law(stats.gumbel_r, "loglog"),
            "Cauchy": _of_law(stats.cauchy, "cauchy"),
        }
    links: dict[str, Both] = {
        "Log": (np.log, Link(np.exp, np.exp, "log")),
        "Identity": (np.positive, Link(np.positive, np.ones_like, "identity")),
    }
    if kind in ("Gamma", "InverseGaussian"):
        links["InversePower"] = np.reciprocal, Link(np.reciprocal, lambda e: -(e**-2), "inverse")
    return links
