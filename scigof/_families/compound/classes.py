"""The public descriptions of compound families."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scigof._data.cells import Integers
from scigof._families.compound.base import Compound, Part
from scigof._families.compound.mixture import Mixture
from scigof._families.compound.zero_inflated import WithZeros
from scigof._families.family import FamilyMaker
from scigof._families.frozen import Frozen
from scigof._families.hypothesis import as_family, as_hypothesis, check_params
from scigof._families.kinds import LawKind, kind_of, split_pair


class _Described(FamilyMaker):
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def __call__(self, *args: float, **params: float) -> Frozen:
        """Return the distribution with these parameters, as SciPy's families do when called."""
        names = self.as_family().param_names
        if len(args) > len(names) or params.keys() & set(names[: len(args)]):
            raise TypeError(f"{self!r} takes each of {', '.join(names)} once.")
        hypothesis = as_hypothesis(self, np.empty(0), dict(zip(names, args)) | params)
        if hypothesis.free:
            raise TypeError(f"{self!r} also needs {', '.join(hypothesis.free)}.")
        return Frozen(hypothesis.family, hypothesis.known_params())


@dataclass(frozen=True, eq=False)
class ZeroInflated(_Described):
    """A family with an added mass at zero. It is accepted wherever `dist` is.

    Its parameters are ``p_zero``, the added mass, and then those of `family`. They are fitted by
    maximum likelihood. Calling it with their values gives the distribution.

    Parameters
    ----------
    family : distribution
        A continuous or a count family, or a pair such as ``("binom", {"n": 10})``. Unless it comes
        in a pair, a family of the positive half-line starts at zero, and one like `beta` spans 0 to
        1.

    References
    ----------
    .. [1] Lambert, D. (1992). Zero-inflated Poisson regression, with an application to defects in
       manufacturing. Technometrics 34, 1-14.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> rng = np.random.default_rng(0)
    >>> rain = rng.gamma(2, 4, 400) * (rng.random(400) < 0.7)
    >>> result = scigof.Adaptive().test(scigof.ZeroInflated("gamma"), rain, rng=0)
    >>> result.pvalue > 0.05, round(result.fit_result.params.p_zero, 1)
    (True, 0.3)
    """

    family: Any

    def __post_init__(self) -> None:
        self.as_family()

    def __repr__(self) -> str:
        return f"ZeroInflated({_shown(self.family)})"

    def as_family(self) -> Compound:
        return WithZeros(self, _part(self.family))


@dataclass(frozen=True, init=False, eq=False)
class MixtureFamily(_Described):
    """A mixture of two or three families. It is accepted wherever `dist` is.

    Its parameters are the weights of all parts but the last, ``weight_1`` and so on, and then each
    part's own, such as ``loc_1``. Parts that are alike come in the order of their medians. Calling
    it with the parameters' values gives the distribution.

    Parameters
    ----------
    *families : distribution
        As for `ZeroInflated`: all continuous, or all for counts. No free parameter may move an edge
        of a part's support.

    Notes
    -----
    The fit maximises the likelihood under a slight penalty on narrow parts [1]_, from several
    splits of the sorted sample. No part may be much narrower than a rounding cell, or shrink onto a
    repeated value.

    References
    ----------
    .. [1] Chen, J., Tan, X. and Zhang, R. (2008). Inference for normal mixtures in mean and
       variance. Statistica Sinica 18, 443-465.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> rng = np.random.default_rng(0)
    >>> waits = np.round(np.append(rng.normal(55, 6, 100), rng.normal(80, 6, 170)))
    >>> result = scigof.Adaptive().test(scigof.MixtureFamily("norm", "norm"), waits, rng=0)
    >>> result.pvalue > 0.05, round(result.fit_result.params.loc_2)
    (True, 80)
    """

    families: tuple[Any, ...]

    def __init__(self, *families: Any) -> None:
        if len(families) not in (2, 3):
            raise ValueError(
                f"A mixture takes two or three families, not {len(families)}. Pass each as its own "
                "argument, as in MixtureFamily('norm', 'norm')."
            )
        vars(self)["families"] = families
        self.as_family()

    def __repr__(self) -> str:
        return f"MixtureFamily({', '.join(map(_shown, self.families))})"

    def as_family(self) -> Compound:
        parts = [replace(_part(each), suffix=f"_{k}") for k, each in enumerate(self.families, 1)]
        if len({part.family.discrete for part in parts}) > 1:
            raise ValueError(
                "The parts of a mixture must be all continuous or all discrete. For a mass at "
                "zero, use `ZeroInflated`."
            )
        return Mixture(self, parts)


def _shown(dist: Any) -> str:
    plain = kind_of(dist) in (LawKind.NAME, LawKind.PAIR)
    return repr(dist) if plain else repr(_part(dist).family.name)


def _part(dist: Any) -> Part:
    dist, known = split_pair(dist)
    family, frozen = as_family(dist, np.array([-1.0, 1.0]))
    on_integers = not family.discrete or isinstance(family.lattice((0.0,)), Integers)
    for refused, what in (
        (family.compound, "is itself compound"),
        (family.angular, "is for angles"),
        (not (family.has_density and on_integers), "has no `logpdf`, or no regular support"),
    ):
        if refused:
            raise ValueError(f"{family.name} {what}, so it cannot be a part of another family.")
    if known is not None or frozen is not None:
        return Part(family, check_params(family, "known_params", known or frozen))
    return Part(family, family.natural_origin())
