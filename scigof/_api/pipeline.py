"""From a model and a statistic, through a null distribution, to a result."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from scigof._checks import warn
from scigof._data.sample import Sample, as_sample, check_total
from scigof._families.hypothesis import as_hypothesis
from scigof._models.model import Model, Summary
from scigof._models.sample.build import build_model
from scigof._models.sample.fit_summary import nan_summary
from scigof._models.sample.likelihoods import better_recordings
from scigof._nulls.auto import as_null
from scigof._nulls.engine import Engine
from scigof._nulls.problem import Problem, Simulation
from scigof._nulls.protocol import Calibration, Component, NullDistribution
from scigof._results.facts import Context
from scigof._results.fit_result import fit_result_of
from scigof._results.result import GofResult
from scigof._statistics.battery import Battery
from scigof._statistics.table import statistic_of

_SUSPICIOUS = 0.05  # at or below this p-value, we look for a recording that would explain it


def check_sample(
    test: Any,
    dist: Any,
    data: Any,
    *,
    known_params: Any = None,
    fit_params: Any = None,
    guessed_params: Any = None,
    n_mc_samples: int | None = None,
    rng: Any = None,
    null: Any = "auto",
    resolution: Any = "auto",
    rounding: str = "nearest",
    nan_policy: str = "raise",
    workers: Any = None,
    progress: Any = "auto",
    random_state: Any = None,
) -> GofResult:
    """Run a test on one sample, with the options of `goodness_of_fit`."""
    if rng is not None and random_state is not None:
        raise TypeError("`random_state` is the older name of `rng`; pass only one of them.")
    engine = Engine(random_state if rng is None else rng, workers, progress)
    null = as_null(null, n_mc_samples)
    sample = as_sample(data, nan_policy)
    hypothesis = as_hypothesis(dist, sample.values, known_params, fit_params, guessed_params)
    if sample.propagates_nan:
        calibration = Calibration(np.nan, "not computed")
        return _result(
            test, sample.values.size, nan_summary(hypothesis, sample), np.nan, calibration
        )
    battery = battery_for(test, sample)
    model = build_model(hypothesis, sample, resolution, rounding, statistic_of(test).tabulates)
    return run_test(test, model, null, engine, battery)


def battery_for(test: Any, sample: Sample) -> Battery:
    """Prepare the statistics, which refuses a sample size before any work is done."""
    measure = statistic_of(test)
    if not measure.tabulates:
        check_total(sample.size)
    return Battery(measure.parts(), sample.size)


def run_test(
    test: Any,
    model: Model,
    null: NullDistribution,
    engine: Engine,
    battery: Battery | None = None,
    explain: Callable[[dict[str, Component]], tuple[str, ...]] | None = None,
    warns: bool = True,
) -> GofResult:
    """Without `warns`, the caller must pass on the result's `doubt_from_failures`."""
    if model.summary.impossible:
        calibration = Calibration(0.0, "exact: the data are impossible", pvalue_se=0.0)
        statistic = np.inf
        measure = statistic_of(test)
        if not (measure.combined or measure.takes_logs):
            statistic = Problem(test, model, engine, battery).statistic
    else:
        problem = pose(test, model, engine, battery)
        calibration = null.calibrate(problem)
        if not isinstance(calibration, Calibration) or not 0 <= calibration.pvalue <= 1:
            raise TypeError(
                "`calibrate` must return a scigof.Calibration with a p-value in [0, 1]."
            )
        statistic = (
            calibration.statistic if isinstance(calibration, Simulation) else problem.statistic
        )
    advice = better_recordings(model, calibration.pvalue <= _SUSPICIOUS)
    summary = replace(model.summary, notes=(*model.summary.notes, *advice))
    result = _result(test, model.n, summary, statistic, calibration, model, explain)
    if warns and (doubt := doubt_from_failures(result)):
        warn(f"{doubt}. Fixing a parameter, or a simpler model, usually helps.", RuntimeWarning)
    return result


def pose(test: Any, model: Model, engine: Engine, battery: Battery | None = None) -> Problem:
    """Evaluate the observed statistic, refusing one that could not be evidence."""
    if model.has_exact_ties and any(
        part.fears_ties or (part.circular and part.takes_logs)
        for part in statistic_of(test).parts()
    ):
        raise ValueError(
            "The data have ties, which with resolution=0 make a scan or a circularized statistic "
            "infinite under any distribution. Leave `resolution` at 'auto', or pass the step."
        )
    problem = Problem(test, model, engine, battery)
    if np.isnan(problem.observed).any():
        raise ValueError(
            "The statistic of the data is NaN, so there is no p-value. Check that the statistic "
            "and the distribution's CDF are defined at every value."
        )
    for part, value in zip(problem.battery.parts, problem.observed):
        if value < part.least - 1e-6 * model.n:
            raise ValueError(
                f"The statistic {part.name!r} is {value:.6g}, which it cannot be. Check that the "
                "distribution's `logcdf` and `logsf` agree with its CDF."
            )
    return problem


def _result(
    test: Any,
    n: int,
    summary: Summary,
    statistic: float,
    calibration: Calibration,
    model: Model | None = None,
    explain: Callable[[dict[str, Component]], tuple[str, ...]] | None = None,
) -> GofResult:
    measure, components = statistic_of(test), dict(getattr(calibration, "components", {}))
    pvalue, null = float(calibration.pvalue), np.asarray(calibration.null_distribution, dtype=float)
    return GofResult(
        fit_result=fit_result_of(summary, model),
        statistic=statistic,
        pvalue=pvalue,
        null_distribution=null,
        n=n,
        method=calibration.method,
        pvalue_se=float(calibration.pvalue_se),
        components=components,
        test_name=measure.name,
        n_failed=getattr(calibration, "n_failed", 0),
        n_omitted=summary.n_omitted,
        n_ties=summary.n_ties,
        resolution=summary.resolution,
        notes=summary.notes,
        _context=Context(
            summary,
            measure.describe(),
            measure.alternative,
            calibration.law,
            test,
            model,
            verdicts=() if explain is None else explain(components),
        ),
    )


def doubt_from_failures(result: GofResult) -> str:
    """Say so, if counting the failed replicates either way would move p by more than its error."""
    attempted = result.n_simulations + result.n_failed + 1
    least = result.pvalue * (result.n_simulations + 1) / attempted
    most = least + result.n_failed / attempted
    shift = max(most - result.pvalue, result.pvalue - least)
    if not (result.n_failed and shift > 2 * result.pvalue_se):
        return ""
    return (
        f"{result.n_failed} of {attempted - 1} simulated samples could not be fitted and were "
        f"left out; with them the p-value could be from {least:.2g} to {most:.2g}"
    )
