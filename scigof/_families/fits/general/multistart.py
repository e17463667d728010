"""Maximum likelihood without a starting point: maximize from several starts, and keep the best."""

import numpy as np

from scigof._checks import Bools, Floats
from scigof._families.family import Family, Fits, Known, Status
from scigof._families.fits.general.coordinates import columns, landmark_levels, matched, pinned_side
from scigof._families.fits.general.estimator import QUICK, Effort, finite_edges, maximize_from
from scigof._families.fits.general.likelihood import Likelihood
from scigof._families.fits.general.quasi_newton import weighted_sum
from scigof._families.shape_domains import product

_STARTS = 6
_MAX_TRIALS = 300
_SAMPLES_AT_ONCE = 32


def search(likelihood: Likelihood, known: Known, guessed: Known, effort: Effort) -> Fits:
    """Fit each sample from the best points of a grid of shapes, and from any `guessed` values."""
    parts = [
        _search(likelihood.take(slice(first, first + _SAMPLES_AT_ONCE)), known, guessed, effort)
        for first in range(0, len(likelihood), _SAMPLES_AT_ONCE)
    ]
    return Fits(np.vstack([f.params for f in parts]), np.concatenate([f.status for f in parts]))


def _search(likelihood: Likelihood, known: Known, guessed: Known, effort: Effort) -> Fits:
    rough, count = likelihood.rough(), len(likelihood)
    trials = _Trials(likelihood.family, known, float(rough.counts[0].sum()))
    starts = np.stack([trials.starts(rough.take([row]), guessed) for row in range(count)])
    each = starts.shape[1]
    repeated = rough.take(np.repeat(np.arange(count), each))
    fits = maximize_from(repeated, known, starts.reshape(count * each, -1), QUICK)
    # A thorough fit refines the best two, as slow convergence or the subsample may misrank them.
    order = np.argsort(-_merit(repeated, fits).reshape(count, each), axis=1, kind="stable")
    keep = 1 if effort is QUICK else min(2, each)
    finalists = (order[:, :keep] + each * np.arange(count)[:, None]).ravel()
    repeated = likelihood.take(np.repeat(np.arange(count), keep))
    first = Fits(fits.params[finalists], fits.status[finalists])
    if effort is QUICK and rough is likelihood:
        first.status[_merit(repeated, first) == -np.inf] = Status.FAILED
        return first
    final = maximize_from(repeated, known, first.params, effort)
    merits = _merit(repeated, final)
    if rough is likelihood:  # further iterations may have run into numerical noise
        spoilt = merits == -np.inf
        final.params[spoilt], final.status[spoilt] = first.params[spoilt], first.status[spoilt]
        merits = _merit(repeated, final)
    best = merits.reshape(count, keep).argmax(axis=1) + keep * np.arange(count)
    return Fits(
        final.params[best], np.where(merits[best] > -np.inf, final.status[best], Status.FAILED)
    )


def _merit(likelihood: Likelihood, fits: Fits) -> Floats:
    """Return each fit's log-likelihood, or -inf if it failed or is numerically unsound."""
    rows = np.arange(len(likelihood))
    values = weighted_sum(likelihood.terms(columns(fits.params), rows), likelihood.weights, rows)
    return np.where(fits.succeeded & _sound(likelihood, fits.params), values, -np.inf)


def _sound(likelihood: Likelihood, params: Floats) -> Bools:
    """Return whether each fit's density matches its CDF's slope, as extreme shapes may not."""
    family, x = likelihood.family, likelihood.x
    at = x[:, np.linspace(0, x.shape[1] - 1, 9).astype(int)]
    if family.discrete or family.angular or not family.has_density:
        u = family.cdf(family.turned(at, columns(params)), columns(params))
        return np.asarray(np.isfinite(u).all(axis=1))
    step = 1e-4 * np.diff(at)[:, 1:]
    at = at[:, 1:-1] + step
    slope = (family.cdf(at + step, columns(params)) - family.cdf(at - step, columns(params))) / 2
    density = np.exp(family.logpdf(at, columns(params))) * step
    return (np.abs(slope - density) <= 0.02 * density + 1e-9).sum(axis=1) >= 5


def _log_likelihoods(sample: Likelihood, members: Floats) -> Floats:
    rows = np.zeros(len(members), dtype=np.intp)
    return weighted_sum(sample.terms(columns(members), rows), sample.weights, rows)


class _Trials:
    """A grid of shapes from which to choose starts, with location and scale matched to the data."""

    def __init__(self, family: Family, known: Known, n: float) -> None:
        self._family, self._known, self._n = family, known, n
        self._domain = family.domain(known)
        size = len(self._domain.free)
        grid = np.linspace(-3.9, 5.1, {1: 31, 2: 13}.get(size, 7))
        theta = product([grid] * size, _MAX_TRIALS)
        if size and not family.frees(known)[1]:  # the shapes must then carry the data's spread
            wide = np.linspace(-11.9, 12.1, {1: 25}.get(size, 9))
            theta = np.vstack([theta, product([wide] * size, _MAX_TRIALS // 2)])
        self._shapes = np.vstack([self._domain.members[:1], self._domain.shapes(theta)])
        self._shapes = self._shapes[np.r_[True, family.computable(self._shapes[1:])]]
        self._marks = self._landmarks(self._shapes)

    def _landmarks(self, shapes: Floats) -> list[tuple[Floats, Floats]]:
        """Return two pairs of (levels, standard quantiles) by which to match shapes to data.

        The first follows each shape's own support bounds; the second treats both sides as bounded.
        """
        family = self._family
        if not any(family.frees(self._known)):
            return [(np.full((len(shapes), 2), 0.5),) * 2]
        bounded = finite_edges(family, np.c_[shapes, np.tile([0.0, 1.0], (len(shapes), 1))])
        ways = [bounded, np.ones_like(bounded)]
        levels = [landmark_levels(way, np.full(len(shapes), self._n)) for way in ways]
        return [(each, family.landmarks(each, shapes)) for each in levels]

    def _members(
        self, sample: Likelihood, shapes: Floats, marks: list[tuple[Floats, Floats]]
    ) -> Floats:
        members = []
        for levels, z in marks:
            distinct, places = np.unique(levels, axis=0, return_inverse=True)
            at = sample.take([0] * len(distinct)).quantiles(distinct)[places.ravel()]
            at = np.where(at[:, :1] < at[:, 1:], at, sample.x[0, [0, -1]])
            members.append(matched(self._family, self._known, shapes, z, at, pinned_side(levels)))
        if self._family.angular and self._family.frees(self._known)[0]:
            places = np.linspace(0, sample.x.shape[1] - 1, 8).astype(int)  # angles lie anywhere
            members = [
                np.c_[shapes, np.tile([loc, self._known["scale"]], (len(shapes), 1))]
                for loc in sample.x[0, places]
            ]
        return np.vstack(members)

    def _from_data(self, sample: Likelihood) -> Floats:
        """Return shapes on the scale of the data, for when no location and scale can match them."""
        z = sample.x[0] - self._known.get("loc", 0.0)
        z = z / self._known.get("scale", np.abs(z).mean() if self._family.location_scale else 1.0)
        mean = np.average(z, weights=sample.counts[0])
        variance = np.average((z - mean) ** 2, weights=sample.counts[0])
        gaps = (z[[1 % z.size, -1]] - z[[0, -2 % z.size]]) / 2 + np.ptp(z) * 1e-9
        values = [mean, variance, (variance + mean) / 2, (variance - mean) / 2, variance**0.5]
        values += [max(z[0] - gaps[0], z[0] / 2 if z[0] > 0 else -np.inf), z[-1] + gaps[1]]
        values += [abs(mean) / np.sqrt(variance + 1e-300) / 2]  # an exponent, for a narrow sample
        base = self._domain.members[0]
        return product(
            [[v, *values] if k in self._domain.free else [v] for k, v in enumerate(base)],
            3 * _MAX_TRIALS,
        )

    def starts(self, sample: Likelihood, guessed: Known) -> Floats:
        family = self._family
        members = self._members(sample, self._shapes, self._marks)
        frees_loc, frees_scale = family.frees(self._known)
        moving = family.movable_edges(self._known) & family.bounded_sides(self._known)
        unmatched = not frees_loc and (not frees_scale or moving.all())
        if self._domain.free and unmatched:
            shapes = self._from_data(sample)
            members = np.vstack([members, self._members(sample, shapes, self._landmarks(shapes))])
        values = _log_likelihoods(sample, members)
        if frees_scale and (values == -np.inf).all():
            members[:, -1] *= 2  # with a known location, the support may miss one side of the data
            values = _log_likelihoods(sample, members)
        theta = self._domain.coordinates(members[:, : len(family.shape_names)])
        chosen: list[int] = []
        for _ in range(_STARTS if theta.size else 2):
            best = int(values.argmax())
            chosen.append(best if values[best] > -np.inf or not chosen else chosen[0])
            # Exclude nearby shapes, so that the starts are spread out.
            values[
                np.abs(theta - theta[best]).max(axis=1, initial=0) < 1.1 * bool(theta.size)
            ] = -np.inf
            values[best] = -np.inf
        starts = members[chosen]
        if family.rugged and frees_loc:
            # The likelihood has a maximum between each pair of neighbours near the centre.
            middles = (sample.x[0, 1:] + sample.x[0, :-1]) / 2
            trials = np.tile(starts[:2], (middles.size, 1))
            trials[:, -2] = np.repeat(middles, 2)
            starts = trials[
                np.resize(np.argsort(-_log_likelihoods(sample, trials), kind="stable"), 3)
            ]
        if guessed:
            own = [
                {**dict(zip(family.param_names, starts[0])), **guessed, **self._known}[name]
                for name in family.param_names
            ]
            starts = np.vstack([starts, own])
        return starts
