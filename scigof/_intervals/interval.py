"""Confidence intervals of a fitted model, and what they assume."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from scigof._checks import MAX_SIMULATIONS, Bools, Floats, check_count, check_level
from scigof._data.infer_censoring import UnknownDesign
from scigof._data.observations import Observations
from scigof._data.reading import Reading
from scigof._data.recording import Recording
from scigof._families.compound.base import Compound
from scigof._families.family import Params, Status
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood
from scigof._families.scipy_family import ScipyFamily
from scigof._intervals.calibration import replicate_cost, simulated_roots, sure_roots
from scigof._intervals.coordinates import Around
from scigof._intervals.profile import Profile, ProfileLikelihood
from scigof._intervals.quantities import Quantities, as_quantities
from scigof._models.sample.fit_summary import how_to_fix_an_edge
from scigof._models.sample.likelihoods import OneSample, recording_of
from scigof._models.sample.recorded import RecordedModel
from scigof._models.sample.recorded_fit import sees_only_a_far_tail
from scigof._nulls.engine import Engine

_PRECISE = 0.05  # once every coordinate's standard error is below this, r is as good as normal
_VAGUE = 0.6  # and above this, a mixture's parts are not told apart
_WORK = 2e10  # nominal nanoseconds, for the replicates of one call


class Interval(NamedTuple):
    """An estimate with its confidence interval, from `FitResult.confidence_interval`.

    Attributes
    ----------
    estimate, low, high : float or ndarray
        In the shape of `at`. An end that the data do not bound is infinite, or the quantity's
        limit. The estimate is that of the fit's `params`, unless it would lie outside the interval,
        as one from coarsely rounded values or from your own `fit` may. It is then the
        maximum-likelihood estimate.

    Examples
    --------
    >>> import scigof
    >>> fit = scigof.fit("norm", [4.1, 5.2, 4.7, 6.3, 5.5, 4.9])
    >>> estimate, low, high = fit.confidence_interval("mean", rng=0)
    >>> print(f"{estimate:.2f}: {low:.1f} to {high:.1f}")
    5.12: 4.3 to 5.8
    """

    estimate: Any
    low: Any
    high: Any


class Intervals:
    """The intervals of one call. Its `caveats` grow as they are computed."""

    @np.errstate(all="ignore")
    def __init__(
        self, model: OneSample, params: Params, level: Any, count: Any, engine: Engine
    ) -> None:
        self._tail = (1 - check_level(level, "confidence_level", 0.95)) / 2
        self._least = least = int(np.ceil(1 / self._tail - 1 - 1e-9))
        if least > MAX_SIMULATIONS:
            raise ValueError(
                f"`confidence_level` can be at most {1 - 2 / MAX_SIMULATIONS:.7f}, not {level!r}: "
                "no simulation could confirm the coverage of a higher one."
            )
        self._count = (
            None if count is None else check_count(count, "n_mc_samples", MAX_SIMULATIONS, least)
        )
        self._hypothesis = hypothesis = model.hypothesis
        self.model, self._engine, self._params = model, engine, params
        self.caveats = _caveats(model)
        family = hypothesis.family
        self._recording = recording_of(model)
        if family.angular:  # a cell may straddle the cut of the circle
            self._recording = Recording(
                Observations(self._recording.data.lower, counts=self._recording.data.counts),
                Reading(),
            )
        has_no_share = isinstance(family, Compound) and min(model.params[: len(family.shares)]) == 0
        self._at_limit = model.status == Status.AT_LIMIT or has_no_share
        around = Around(hypothesis, model.params, model.status == Status.AT_LIMIT)
        self._likelihood = ProfileLikelihood(
            Profile(RecordedLikelihood.of_rows(family, self._recording.observed), around),
            self._at_limit,
        )
        self._error = np.sqrt(np.diag(self._likelihood.covariance).max())
        is_mixture = isinstance(family, Compound) and len(family.parts) > 1
        if is_mixture and self._likelihood.value > self._likelihood.start_value + 1:
            raise ValueError(
                f"A part of {family.name} rests on so few values that it may be needless, and no "
                "interval holds. Fit fewer parts."
            )
        if is_mixture and self._error > _VAGUE:
            self.caveats.append(
                f"the data hardly tell the parts of {family.name} apart, so one may be needless, "
                "and the intervals may cover less than they claim"
            )

    @np.errstate(all="ignore")
    def of(self, asked: list[tuple[Any, Any]]) -> list[Interval]:
        """Return the interval of each (of, at). They share their replicates."""
        kinds = [as_quantities(self._hypothesis, self._params, *each) for each in asked]
        estimates = [each.values(self._params) for each in kinds]
        if any(
            each.of == "mean" and not np.isfinite(value[0]) for each, value in zip(kinds, estimates)
        ):
            raise ValueError(
                f"The mean does not exist: the fitted {self._hypothesis.family.name} has too long "
                "a tail. Ask for the median, with ('ppf', 0.5)."
            )
        inner = [np.flatnonzero(np.isfinite(self._likelihood.spread(each)[0])) for each in kinds]
        roots = iter(self._roots([each.take(own) for each, own in zip(kinds, inner) if own.size]))
        found = []
        for each, estimate, own, (_, at) in zip(kinds, estimates, inner, asked):
            ends = np.array([estimate, estimate, estimate])
            if own.size:
                ends[:, own] = self._ends(each.take(own), estimate[own], next(roots))
            self._near_an_edge(each, np.setdiff1d(np.arange(estimate.size), own), ends)
            found.append(
                Interval(
                    *(end.reshape(np.shape(at)) if np.ndim(at) else float(end[0]) for end in ends)
                )
            )
        return found

    def _ends(self, of: Quantities, estimate: Floats, roots: Floats) -> Floats:
        likelihood, twice = self._likelihood, of.take(np.tile(np.arange(of.at.size), 2))
        theta, found = likelihood.solve_endpoints(twice, roots.ravel())
        limits = np.where(roots.ravel() > 0, *of.limits)
        ends = twice.values(likelihood.profile.around.members(theta.T))
        low, high = np.where(found & ~np.isnan(ends), ends, limits).reshape(2, -1)
        # A textbook estimate from coarsely rounded values is biased, and may lie outside.
        estimate = np.where(
            (low <= estimate) & (estimate <= high), estimate, of.values(likelihood.params)
        )
        return np.array([estimate, low, high])

    def _roots(self, kinds: list[Quantities]) -> list[Floats]:
        """Return the values of r at the low and the high ends, by [end, quantity]."""
        levels = np.array([1 - self._tail, self._tail])
        plain = [np.tile(special.ndtri(levels)[:, None], each.at.size) for each in kinds]
        if not kinds or (self._count is None and self._error < _PRECISE):
            return plain
        model = self._generating()
        wanted = int(min(max(1000, 25 / self._tail), 10**5)) - 1
        count = self._count or int(np.clip(_WORK / replicate_cost(model), wanted // 5, wanted))
        count = max(count, self._least)
        try:
            model.replay  # noqa: B018
        except UnknownDesign:
            self.caveats.append(
                "the rows do not show how they were inspected, so the intervals are those of the "
                "plain profile likelihood, which are too short in small samples; pass `scheme` to "
                "calibrate them"
            )
            return plain
        found, lost = simulated_roots(model, self._likelihood, kinds, levels, count, self._engine)
        if lost > 0.1 * count:
            self.caveats.append(
                f"{lost} of {count} simulated samples could not be fitted, so the intervals were "
                "widened, and are rough"
            )
        # At a limit the truth may lie inside the family, where r is not piled up at zero. For
        # counts r jumps, and the simulated point may be the near side of a jump.
        if self._at_limit or self._hypothesis.family.discrete:
            found = [_wider(own, usual) for own, usual in zip(found, plain)]
        sure = sure_roots(levels)[:, None]
        return [
            np.where(self._is_rare_share(each), _wider(own, sure), own)
            for own, each in zip(found, kinds)
        ]

    def _is_rare_share(self, of: Quantities) -> Bools:
        """Mark the shares of zeros that are so small that a sample may well have none."""
        family = self._hypothesis.family
        if not (isinstance(family, Compound) and len(family.parts) == 1):
            return np.zeros(of.at.size, bool)
        is_share = (of.of in family.shares) | ((of.of in ("cdf", "sf")) & (of.at == 0))
        return is_share & ((1 - self._params[0]) ** self.model.n > self._tail)

    def _generating(self) -> RecordedModel:
        """Return the model that draws from the likeliest member."""
        member = self._likelihood.profile.around.members(self._likelihood.theta.T)
        params: Params = tuple(float(np.ravel(each)[0]) for each in member)
        summary = replace(self.model.summary, params=dict(zip(self.model.summary.params, params)))
        return RecordedModel(
            self._hypothesis,
            self._recording,
            params,
            summary,
            getattr(self.model, "tabulated", False),
        )

    def _near_an_edge(self, of: Quantities, outer: Any, ends: Floats) -> None:
        """Fill in the probabilities near an estimated edge, from the ends of the quantiles.

        Their own profile has no slope beyond the edge, and breaks off just inside it.
        """
        family, known = self._hypothesis.family, self._hypothesis.known
        if of.of not in ("cdf", "sf") or not np.any(family.movable_edges(known)):
            return
        low, high = family.fixed_support(known)
        outer = np.union1d(outer, np.flatnonzero((ends[1] == 0) & (ends[2] == 1)))
        outer = outer[(of.at[outer] > low) & (of.at[outer] < high)]
        tails = np.geomspace(1e-12, 0.5, 120)
        for side, above in enumerate((False, True)):
            chosen = outer[(of.at[outer] > of.centre) == above]
            if chosen.size:
                reached = self.of([(("ppf", "isf")[side], tails)])[0][1 + side]
                inside = reached >= of.at[chosen, None] if above else reached <= of.at[chosen, None]
                most = np.append(tails, 1.0)[inside.sum(axis=1)]
                is_tail = (of.of == "sf") == above
                ends[2 if is_tail else 1, chosen] = most if is_tail else 1 - most


def _wider(roots: Floats, others: Floats) -> Floats:
    return np.where(np.abs(others) > np.abs(roots), others, roots)


def _caveats(model: OneSample) -> list[str]:
    """Return what may spoil the coverage, and refuse what would."""
    hypothesis, family = model.hypothesis, model.hypothesis.family
    if not hypothesis.free:
        raise ValueError("Nothing was estimated, so there is no interval.")
    if not family.has_density:
        raise ValueError(f"An interval needs a likelihood: give {family.name} a `logpdf`.")
    if model.status == Status.WIDENED:
        raise ValueError("A part of the mixture was kept from collapsing, so no interval holds.")
    # The likelihood then has a ridge too narrow and curved for the profile to follow.
    if len(hypothesis.free) > 2 and sees_only_a_far_tail(
        hypothesis, recording_of(model), model.params
    ):
        raise ValueError(
            f"By this fit, truncation hides over 99% of {family.name}. So little cannot fix "
            f"{len(hypothesis.free)} parameters, and no interval holds. Fix one with "
            "`known_params`, or fit the tail alone, as 'genpareto' with `loc` at the threshold."
        )
    own, known, params = family, hypothesis.known, model.params
    if isinstance(family, Compound):
        own, known, params = (
            family.parts[0].family,
            family.parts[0].own(known),
            family.split(params)[0][1],
        )
    if own.rugged and "loc" not in known:
        raise ValueError(
            f"The density of {own.name} has a pole or a zero at `loc`, so no interval holds while "
            "that is estimated. Fix it with `known_params`."
        )
    at_data = model.status in (Status.OFF_EDGE, Status.UNBOUNDED)
    steep = isinstance(own, ScipyFamily) and own.traits.steep_edge
    has_edge = (own.movable_edges(known) & np.isfinite(own.support(params))).any()
    if not (has_edge or (steep and (at_data or steep(*params[:-2])))):
        return []
    if at_data:
        raise ValueError(
            f"An edge of {own.name} was estimated at the data, where the likelihood is not smooth, "
            f"so no interval holds. {how_to_fix_an_edge(own, known, params)}"
        )
    if own.regular(params):
        return []
    return [f"an edge of {own.name} was estimated, so the intervals may cover less than they claim"]
