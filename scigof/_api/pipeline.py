"""The one route from a model to a p-value: `pose` the problem, then `judge` it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from scigof._checks import plural, warn
from scigof._data.sample import Sample, check_total
from scigof._diagnosis.diagnosis import Diagnosis
from scigof._diagnosis.finding import REJECTED
from scigof._diagnosis.of_sample import dependence_notes, recording_notes
from scigof._families.hypothesis import Hypothesis
from scigof._models.model import Model, Summary
from scigof._models.sample.build import build_model
from scigof._models.sample.fit_summary import nan_summary
from scigof._nulls.continuation import Continuation
from scigof._nulls.engine import Engine
from scigof._nulls.problem import Problem, Simulation
from scigof._nulls.protocol import Calibration, Component, NullDistribution
from scigof._nulls.serial import check_dates
from scigof._results.facts import Context
from scigof._results.fit_result import basis_of, fit_result_of, with_basis
from scigof._results.result import GofResult
from scigof._statistics.battery import Battery
from scigof._statistics.table import statistic_of

_IMPOSSIBLE = Calibration(0.0, "exact: the data are impossible", pvalue_se=0.0)

Explain = Callable[[dict[str, Component]], Diagnosis]


class Verdict(NamedTuple):
    """The outcome of one sample's test, from which a result or a table's row is made."""

    statistic: float
    calibration: Calibration
    notes: tuple[str, ...]
    foretold: Mapping[str, str] = MappingProxyType({})  # some of the notes, by a finding's kind

    @property
    def is_serial(self) -> bool:
        """Whether the null allowed for dependence between the values."""
        return isinstance(self.calibration, Simulation) and self.calibration.is_serial

    @property
    def is_bound(self) -> bool:
        return isinstance(self.calibration, Simulation) and self.calibration.is_bound

    def doubt(self) -> str:
        """Return a caveat if the failed replicates could move p by more than its error, or ""."""
        found, failed = self.calibration, getattr(self.calibration, "n_failed", 0)
        if not failed or self.is_bound:
            return ""
        attempted = found.null_distribution.size + failed
        least = found.pvalue * (attempted - failed + 1) / (attempted + 1)
        most = least + failed / (attempted + 1)
        if max(most - found.pvalue, found.pvalue - least) <= 2 * found.pvalue_se:
            return ""
        return (
            f"{failed} of {attempted} simulated samples could not be fitted and were "
            f"left out; with them the p-value could be from {least:.2g} to {most:.2g}"
        )

    def message(self) -> str:
        """Return, for a table, all that the printout would remark on."""
        failed = getattr(self.calibration, "n_failed", 0)
        lost = [self.doubt() or f"{plural(failed, 'replicate')} failed"] if failed else []
        return "; ".join([*self.notes, *lost])


class Route(NamedTuple):
    """How a call gets its p-values: `null` and `n_mc_samples`; `rng`, `workers` and `progress`."""

    null: NullDistribution
    engine: Engine


def check_sample(test: Any, hypothesis: Hypothesis, sample: Sample, route: Route) -> GofResult:
    """Fit one sample, and test it."""
    check_dates(route.null, sample)
    if sample.propagates_nan:
        summary = nan_summary(hypothesis, sample)
        verdict = Verdict(np.nan, Calibration(np.nan, "not computed"), summary.notes)
        return result_of(test, sample.size, summary, verdict)
    battery = battery_for(test, sample.size)
    model = build_model(hypothesis, sample, tabulated=statistic_of(test).tabulates)
    return run_test(test, model, *route, battery)


def battery_for(test: Any, n: int) -> Battery:
    """Prepare the statistics, which refuses a sample size before any work is done."""
    measure = statistic_of(test)
    if not measure.tabulates:
        check_total(n)
    return Battery(measure.parts(), n)


def run_test(
    test: Any,
    model: Model,
    null: NullDistribution,
    engine: Engine,
    battery: Battery | None = None,
    explain: Explain | None = None,
) -> GofResult:
    """Test one model, and return its result."""
    verdict = judge_one(pose(test, model, engine, battery), null)
    if doubt := verdict.doubt():
        warn(f"{doubt}. Fixing a parameter, or a simpler model, usually helps.", RuntimeWarning)
    return result_of(test, model.n, model.summary, verdict, model, explain, engine)


def pose(test: Any, model: Model, engine: Engine, battery: Battery | None = None) -> Problem:
    """Evaluate the observed statistic, refusing one that could not be evidence."""
    problem = Problem(test, model, engine, battery or battery_for(test, model.n))
    parts = problem.battery.parts
    if model.summary.impossible:
        return problem
    if model.has_exact_ties and any(p.fears_ties or (p.circular and p.takes_logs) for p in parts):
        raise ValueError(
            "The data have ties, which with resolution=0 make a scan or a circularized statistic "
            "infinite under any distribution. Leave `resolution` at 'auto', or pass the step."
        )
    if np.isnan(problem.observed).any():
        raise ValueError(
            "The statistic of the data is NaN, so there is no p-value. Check that the statistic "
            "and the distribution's CDF are defined at every value."
        )
    for part, value in zip(parts, problem.observed.min(axis=0)):
        if value < part.least - 1e-6 * model.n:
            raise ValueError(
                f"The statistic {part.name!r} is {value:.6g}, which it cannot be. Check that the "
                "distribution's `logcdf` and `logsf` agree with its CDF."
            )
    return problem


def judge(
    problems: Sequence[Problem], calibrate: Callable[[Problem], Iterable[Calibration]]
) -> Iterator[Verdict]:
    """Yield the verdict on each sample of problems that share one null distribution."""
    whole = problems[0].joined(problems[1:])
    calibrations = iter([_IMPOSSIBLE] if whole.model.summary.impossible else calibrate(whole))
    for problem in problems:
        for row, (value, found) in enumerate(zip(problem.observed[:, 0].tolist(), calibrations)):
            if not isinstance(found, Calibration) or not 0 <= found.pvalue <= 1:
                raise TypeError(
                    "`calibrate` must return a scigof.Calibration with a p-value in [0, 1]."
                )
            if whole.measure.combined and found is not _IMPOSSIBLE:
                value = found.statistic if isinstance(found, Simulation) else whole.statistic
            advice = recording_notes(problem.model, found.pvalue <= REJECTED, row)
            caveats = getattr(found, "notes", ())
            yield Verdict(
                value, found, (*problem.model.notes(row), *advice.values(), *caveats), advice
            )


def judge_one(problem: Problem, null: NullDistribution) -> Verdict:
    """Return the verdict of any null distribution on one sample."""
    return next(judge([problem], lambda problem: [null.calibrate(problem)]))


def result_of(
    test: Any,
    n: int,
    summary: Summary,
    verdict: Verdict,
    model: Model | None = None,
    explain: Explain | None = None,
    engine: Engine | None = None,
) -> GofResult:
    measure, calibration = statistic_of(test), verdict.calibration
    components = dict(getattr(calibration, "components", {}))
    reached = getattr(calibration, "reached", None)
    fit, notes, foretold = fit_result_of(summary, model), verdict.notes, dict(verdict.foretold)
    is_doubtful = model is not None and 0 < calibration.pvalue <= REJECTED and not verdict.is_serial
    if model and is_doubtful and model.in_order is not None:
        for note in filter(None, dependence_notes(model.in_order[None], model.refits)):
            notes, foretold["serial"] = (*notes, note), note
    return GofResult(
        fit_result=with_basis(fit, basis_of(fit).after_test(calibration.pvalue, verdict.is_serial)),
        statistic=verdict.statistic,
        pvalue=float(calibration.pvalue),
        null_distribution=np.asarray(calibration.null_distribution, dtype=float),
        n=n,
        method=calibration.method,
        pvalue_se=float(calibration.pvalue_se),
        components=components,
        test_name=measure.name,
        n_failed=getattr(calibration, "n_failed", 0),
        n_omitted=summary.n_omitted,
        n_ties=summary.n_ties,
        resolution=summary.resolution,
        notes=notes,
        _context=Context(
            replace(summary, notes=notes),
            measure.describe(),
            measure.alternative,
            calibration.law,
            test,
            model,
            serial=verdict.is_serial,
            is_bound=verdict.is_bound,
            diagnosis=explain(components) if explain else None,
            has_checks=explain is not None,
            foretold=foretold,
            continuation=Continuation(reached, engine.child(0)) if reached and engine else None,
        ),
    )
