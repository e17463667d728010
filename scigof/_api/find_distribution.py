"""The front door that asks which distribution a sample has."""

from typing import TYPE_CHECKING, Any

import numpy as np

from scigof._api.candidate_table import COLUMNS, Candidate, CandidateTable, labelled, refuse_swapped
from scigof._api.classes.omnibus import as_test
from scigof._api.default_candidates import Kind, WithTrials
from scigof._api.search_effort import SearchEffort
from scigof._data.options import DataOptions
from scigof._data.sample import Sample, as_sample
from scigof._diagnosis.diagnosis import describe
from scigof._diagnosis.of_sample import SampleDiagnosis
from scigof._families.hypothesis import as_family
from scigof._families.kinds import split_pair
from scigof._nulls.auto import Auto, as_null
from scigof._nulls.engine import Engine
from scigof._nulls.protocol import NullDistribution
from scigof._nulls.serial import SerialBootstrap, check_dates
from scigof._results.distance import distances
from scigof._statistics.table import statistic_of

if TYPE_CHECKING:
    import pandas

_FIRST = ["candidate", "weight", "pvalue", "distance"]
_COLUMNS = [*_FIRST, *(name for name in COLUMNS if name not in _FIRST)]
_OF_UNROUNDED = {
    direction: "this law is of the values before rounding, so the chance of a whole number above k "
    f"is `sf({at})`"
    for direction, at in (("nearest", "k + 0.5"), ("down", "k + 1"), ("up", "k"))
}
_LEVEL = 0.05


def find_distribution(
    data: Any,
    candidates: Any = None,
    *,
    statistic: Any = "adaptive",
    circular: str | None = None,
    n_mc_samples: int | None = None,
    rng: Any = None,
    null: Any = "auto",
    resolution: float | str = "auto",
    rounding: str = "nearest",
    nan_policy: str = "raise",
    workers: Any = None,
    progress: bool | str = "auto",
) -> "pandas.DataFrame":
    """Find the family that fits best, and test whether even that one fits.

    Each p-value accounts for estimating that candidate's parameters, but not for choosing among
    the candidates.

    Parameters
    ----------
    data : array_like or Observations
        The sample.
    candidates : sequence, dict or "all", optional
        As for `compare`, or every SciPy family. By default they suit the data: counts, shares,
        positive values or the whole line, with a threshold or a mass at zero where they suggest
        one. Mixtures join if every other candidate is rejected. If no value is negative, a family
        of the positive half-line has ``loc`` fixed at 0, and for shares one like `beta` spans 0 to
        1. A pair such as ``("gamma", {})`` is taken as it is.
    statistic, circular : optional
        The test, as for `goodness_of_fit`.
    n_mc_samples : int, optional
        The simulations for every candidate. By default the best one gets up to 999, and the
        others 99. One that is more than 10 behind in AIC gets none if a bound rejects it.
    null : "auto" or NullDistribution
        Any other than the default serves every candidate, as `SerialBootstrap` does for a series.
    rng, resolution, rounding, nan_policy, workers, progress : optional
        As for `goodness_of_fit`.

    Returns
    -------
    pandas.DataFrame
        The table of `compare`, best first, and two more columns: ``weight``, the Akaike weight,
        and ``distance``, the estimate of `Distance`. If the best candidate is rejected at 0.05,
        its ``message`` begins by saying so, and by what it fails to explain.

    See Also
    --------
    compare : Rank candidates of your own, each with the full test.
    FitResult.confidence_interval : What follows from the winner, ``table["fit"][0]``.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> x = np.random.default_rng(0).gamma(3, size=500)
    >>> best = scigof.find_distribution(x, rng=1).iloc[0]
    >>> best["candidate"], bool(best["pvalue"] > 0.05)
    ('gamma(loc=0)', True)
    >>> print(f"{best['distribution'].mean():.0f}")
    3
    """
    test = as_test(statistic, circular)
    engine, asked = Engine(rng, workers, progress), as_null(null, n_mc_samples)
    refuse_swapped(data, candidates)
    sample = as_sample(data, DataOptions.of(resolution, rounding, nan_policy))
    check_dates(asked, sample)
    kind = Kind.of(sample)
    rounds = [kind.shortlist(), kind.mixtures(2), kind.mixtures(3)]
    if candidates is not None:
        everything = isinstance(candidates, str) and candidates == "all"
        rounds = [kind.everything() if everything else candidates]
    entries, effort = CandidateTable([], test, sample), SearchEffort()

    def null_for(each: Candidate) -> NullDistribution:
        effort.behind = each.aic - entries.best().aic
        return effort if isinstance(asked, Auto) else asked

    for more in (rounds[0], *filter(None, rounds[1:])):
        entries.candidates += [_entry(*each, sample, kind) for each in labelled(more)]
        entries.fit()
        entries.run_tests(engine, null_for)
        pvalues = [each.row["pvalue"] for each in entries.candidates if "pvalue" in each.row]
        if not pvalues or max(pvalues) > _LEVEL:
            break
    best = entries.best()
    counted = any(model.hypothesis.family.discrete for _, model in entries.fitted())
    for each, model in entries.fitted():
        if not isinstance(asked, SerialBootstrap):  # the distance takes values as independent
            each.row["distance"] = distances(model.display())[0]
        if each is best and counted and not model.hypothesis.family.discrete:
            each.remark(_OF_UNROUNDED[rounding])
    if best.row.get("pvalue", 1) <= _LEVEL and best.model and best.verdict:
        diagnosis = SampleDiagnosis(
            best.model, None if best.verdict.is_serial else statistic_of(test)
        )
        causes = "" if best.model.summary.impossible else f": {describe(diagnosis.causes[0])}"
        words = ["even the best candidate is rejected" + causes, best.row["message"]]
        best.row["message"] = "; ".join(filter(None, words))
    table = entries.ranked(_COLUMNS)
    odds = np.exp((table["aic"].min() - table["aic"]) / 2)
    table["weight"] = odds / odds.sum()
    return table


def _entry(label: Any, given: Any, sample: Sample, kind: Kind) -> Candidate:
    dist, known = split_pair(given)
    family, frozen = as_family(dist, sample.values)
    known = kind.settled(family) if known is None and frozen is None else known
    entry = Candidate.of(label, dist, known, sample.values)
    if isinstance(given, WithTrials) and entry.hypothesis is not None:
        entry.row["n_params"] += 1
        entry.remark("n was estimated; AIC counts it, and the test takes it as known")
        entry.assumes = ("the intervals take the estimated n as known, so they are too short",)
    return entry
