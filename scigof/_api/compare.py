"""Test several candidate distributions on one sample."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from scigof._api.candidate_table import COLUMNS, Candidate, CandidateTable, labelled, refuse_swapped
from scigof._api.classes.omnibus import as_test
from scigof._checks import Floats
from scigof._data.options import DataOptions
from scigof._data.sample import as_sample
from scigof._families.hypothesis import as_family, check_params
from scigof._families.kinds import LawKind, kind_of, split_pair
from scigof._nulls.auto import QUICK, Auto, as_null
from scigof._nulls.engine import Engine
from scigof._nulls.serial import check_dates

if TYPE_CHECKING:
    import pandas


def compare(
    data: Any,
    candidates: Any,
    *,
    statistic: Any = "omnibus",
    circular: str | None = None,
    known_params: Mapping[str, float] | None = None,
    n_mc_samples: int | None = None,
    rng: Any = None,
    null: Any = "auto",
    resolution: float | str = "auto",
    rounding: str = "nearest",
    nan_policy: str = "raise",
    workers: Any = None,
    progress: bool | str = "auto",
) -> "pandas.DataFrame":
    """Fit and test each candidate, and rank them by AIC.

    Each p-value accounts for estimating that candidate's parameters, but not for choosing
    among the candidates. The likelihood is that of the data as recorded: on rounded data it is
    the probability of their cells, and ``params`` maximise it. Where an edge of the support is
    estimated, ``loglik`` is the maximum, with that edge on the data; ``params`` keep it off them.

    Parameters
    ----------
    data : array_like or Observations
        The sample.
    candidates : sequence or dict
        Each is a `dist` as for `goodness_of_fit`, or a pair ``(dist, known_params)``. The keys
        of a dict label the rows.
    statistic, circular : optional
        The test, as for `goodness_of_fit`.
    known_params : dict, optional
        Known parameters for each candidate that is not a pair and has them free. Here
        ``{"loc": 0}`` would pin a normal's mean too; pairs such as ``("gamma", {"loc": 0})`` don't.
    n_mc_samples, rng, null, resolution, rounding, nan_policy, workers, progress : optional
        As for `goodness_of_fit`.

    Returns
    -------
    pandas.DataFrame
        One row a candidate, best first, with columns ``candidate``, ``params``, ``n_params``
        (the number estimated), ``loglik``, ``aic``, ``bic``, ``statistic``, ``pvalue``,
        ``pvalue_se``, ``method``, ``fit`` (a `FitResult`), ``distribution`` (frozen at
        ``params``) and ``message``. One that cannot be fitted comes last, with NaN for its
        numbers, None for its fit, and the reason as its message. One that is fitted but cannot be
        tested keeps its rank.

    See Also
    --------
    find_distribution : The same, with candidates that suit the data.
    plot_compare : Draw the table.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> x = np.random.default_rng(0).lognormal(size=100)
    >>> table = scigof.compare(x, ["norm", ("lognorm", {"loc": 0}), "expon"], rng=1)
    >>> table["candidate"].tolist()
    ['lognorm(loc=0)', 'expon', 'norm']
    """
    test, null = as_test(statistic, circular), as_null(null, n_mc_samples, Auto(QUICK))
    engine = Engine(rng, workers, progress)
    refuse_swapped(data, candidates)
    sample = as_sample(data, DataOptions.of(resolution, rounding, nan_policy))
    check_dates(null, sample)
    listed, shared = labelled(candidates), {} if known_params is None else known_params
    table = CandidateTable([_entry(*each, sample.values, shared) for each in listed], test, sample)
    # Each shared name must suit some candidate, or it is mistyped.
    unpaired = [dist for _, dist in listed if kind_of(dist) is not LawKind.PAIR]
    families = [as_family(dist, sample.values) for dist in unpaired]
    if free := [family for family, frozen in families if frozen is None]:
        for name in shared:
            check_params(max(free, key=lambda f: name in f.param_names), "known_params", {name: 0})
    table.fit()
    table.run_tests(engine, lambda _: null)
    return table.ranked(COLUMNS)


def _entry(label: Any, dist: Any, data: Floats, shared: Mapping[str, float]) -> Candidate:
    dist, paired = split_pair(dist)
    family, frozen = as_family(dist, data)
    if paired is not None:
        return Candidate.of(label, dist, check_params(family, "known_params", paired), data)
    if isinstance(shared, Mapping):
        shared = {k: v for k, v in shared.items() if k in family.param_names and frozen is None}
    entry = Candidate.of(label, dist, check_params(family, "known_params", shared), data)
    loc, hypothesis = shared.get("loc"), entry.hypothesis
    if (
        hypothesis
        and loc is not None
        and not family.discrete
        and family.fixed_support(hypothesis.known)[0] < loc
    ):
        entry.remark(
            f"the shared `known_params` pins `loc` at {loc:g}, which for {family.name} is its "
            f"centre and no edge; to estimate it, list the pair ({family.name!r}, {{}})"
        )
    return entry
