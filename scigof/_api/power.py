"""Power studies."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from scigof._api.classes.base import GofTest
from scigof._api.classes.omnibus import as_test
from scigof._checks import MAX_OBSERVATIONS, MAX_SIMULATIONS, Floats, check_count, check_level
from scigof._data.support import Support
from scigof._families.hypothesis import Hypothesis, as_hypothesis
from scigof._models.model import Draw, Sampler
from scigof._models.sample.exact import pivotal_sampler
from scigof._models.sample.impossible import impossible
from scigof._models.sample.power_samples import AlternativeSampler, Source
from scigof._models.sample.rounded import RoundedSampler
from scigof._nulls.engine import Engine
from scigof._nulls.ranking import rank
from scigof._statistics.battery import Battery
from scigof._statistics.table import statistic_of

if TYPE_CHECKING:
    import pandas


def power(
    tests: Any,
    alternative: Any,
    n: Any,
    *,
    dist: Any = None,
    significance: float = 0.05,
    n_resamples: int = 10_000,
    known_params: dict[str, float] | None = None,
    n_mc_samples: int | None = None,
    rng: Any = None,
    workers: Any = None,
    progress: bool | str = "auto",
) -> "pandas.DataFrame":
    """Estimate how often tests reject, when the data come from an alternative.

    All the tests see the same samples, and share one scan of each.

    Parameters
    ----------
    tests : test, name, or a list or dict of them
        As `statistic` in `goodness_of_fit`. The keys of a dict label the rows.
    alternative : distribution, callable, or a dict of them
        A frozen distribution, a SciPy random variable, or ``sampler(rng, size)``, which
        returns an array of that shape.
    n : int or sequence of int
        The sample sizes.
    dist : distribution, optional
        The hypothesis, known or to be fitted; by default the uniform on (0, 1).
    significance : float
        The level of the tests.
    n_resamples : int
        The number of samples from the alternative.
    known_params : dict, optional
        Parameters of `dist` to hold fixed.
    n_mc_samples : int, optional
        The number of samples from the null; by default 9999 or `n_resamples` if that is more.
    rng, workers, progress : optional
        As for `goodness_of_fit`.

    Returns
    -------
    pandas.DataFrame
        Columns ``test``, ``n``, ``power``, ``se`` and ``n_failed``, after ``alternative`` if
        several were given. ``se`` includes the error in the simulated critical value. Samples
        that could not be fitted are left out, and counted in ``n_failed``.

    Notes
    -----
    Where the null depends on estimated shapes, it is pooled from one bootstrap replicate of
    each of many samples (the warp-speed method of Giacomini, Politis and White, 2013).

    Examples
    --------
    >>> import scigof
    >>> bump = scigof.local_perturbation(0.5, 0.1, 1)
    >>> table = scigof.power(["ad", "r2 max"], bump, 100, n_resamples=2000, rng=0)
    >>> table["power"].round(1).tolist()
    [0.1, 1.0]
    """
    import pandas

    level = check_level(significance, "significance")
    count = check_count(n_resamples, "n_resamples", MAX_SIMULATIONS)
    least = int(np.ceil(1 / level)) - 1
    null_count = max(9999, count, 10 * least) if n_mc_samples is None else n_mc_samples
    null_count = check_count(null_count, "n_mc_samples", MAX_SIMULATIONS, least)
    labelled = _labelled_tests(tests)
    hypothesis = as_hypothesis(
        stats.uniform() if dist is None else dist, np.array([0.0, 1.0]), known_params
    )
    if hypothesis.family.has_atom:
        raise ValueError(
            "`power` takes samples as exact, so a continuous `dist` cannot have a mass at zero. "
            "Study its other part alone."
        )
    sizes = [
        check_count(each, "n", MAX_OBSERVATIONS, len(hypothesis.free) + 1)
        for each in np.ravel(n).tolist()
    ]
    several = isinstance(alternative, Mapping)
    sources = {
        key: Source(each) for key, each in (alternative if several else {"": alternative}).items()
    }
    engine = Engine(rng, workers if all(s.seeded for s in sources.values()) else 1, progress)

    parts = [part for _, test in labelled for part in statistic_of(test).parts()]
    bounds = np.cumsum([0, *(len(statistic_of(test).parts()) for _, test in labelled)])
    rows = []
    for size in sizes:
        battery = Battery(parts, size)
        sampler = _null_sampler(hypothesis, size, battery)
        shared = None if sampler is None else engine.run(sampler, battery, null_count, (size, 0))
        for number, (key, source) in enumerate(sources.items(), start=1):
            samples = AlternativeSampler(source, hypothesis, size)
            values = engine.run(samples, _Evaluator(battery, hypothesis), count, (size, number))
            null = shared
            if null is None:
                replicates = AlternativeSampler(source, hypothesis, size, bootstrap=True)
                null = engine.run(replicates, battery, null_count, (size, number, 0))
            if len(values) == 0 or len(null) < least:
                raise ValueError(
                    f"{hypothesis.family.name} could not be fitted to samples from the "
                    "alternative. Check that they lie within its support."
                )
            for (label, test), first, last in zip(labelled, bounds, bounds[1:]):
                ranks = rank(statistic_of(test), values[:, first:last], null[:, first:last])
                pvalues = np.where(values[:, -1], 0.0, ranks.pvalues)
                rows.append(
                    (key, label, size, *_rate(pvalues, level, len(null)), count - len(values))
                )
    table = pandas.DataFrame(rows, columns=["alternative", "test", "n", "power", "se", "n_failed"])
    return table if several else table.drop(columns="alternative")


def _labelled_tests(tests: Any) -> list[tuple[str, GofTest]]:
    if isinstance(tests, Mapping):
        labelled = [(label, as_test(each)) for label, each in tests.items()]
    else:
        chosen = [as_test(each) for each in (tests if isinstance(tests, list | tuple) else [tests])]
        names = [test.name for test in chosen]
        labelled = [
            (name if name not in names[:k] else f"{name} #{k + 1}", test)
            for k, (name, test) in enumerate(zip(names, chosen))
        ]
    if not labelled or any(test.alternative == "two-sided" for _, test in labelled):
        raise ValueError("`tests` must hold one or more one-sided tests.")
    return labelled


@dataclass(frozen=True)
class _Evaluator:
    """Gives the statistics of each sample, and last whether the hypothesis rules it out."""

    battery: Battery
    hypothesis: Hypothesis

    @property
    def cost(self) -> float:
        return self.battery.cost

    def evaluate(self, draw: Draw) -> Floats:
        ruled_out = impossible(self.hypothesis, draw.data, draw.data).any(axis=1, keepdims=True)
        return np.hstack([np.where(ruled_out, 0.0, self.battery.evaluate(draw)), ruled_out])


def _null_sampler(hypothesis: Hypothesis, n: int, battery: Battery) -> Sampler | None:
    """Return the sampler of a null that is the same for every sample, if there is one."""
    if hypothesis.family.discrete and not hypothesis.free:
        params = hypothesis.known_params()
        return RoundedSampler(hypothesis, params, n, Support(hypothesis.lattice()))
    pivot = pivotal_sampler(hypothesis, n, battery.needs_data)
    return None if pivot is None else pivot[1]


def _rate(pvalues: Floats, level: float, null_count: int) -> tuple[float, float]:
    rate = float(np.mean(pvalues <= level))
    # The simulated critical value has a true level within about `error` of the nominal one.
    error = np.sqrt(level * (1 - level) / null_count)
    from_null = np.mean(np.abs(pvalues - level) <= error) / 2
    return rate, float(np.sqrt(rate * (1 - rate) / pvalues.size + from_null**2))
