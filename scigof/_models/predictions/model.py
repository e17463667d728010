"""Predictions as a `Model`: draw a response, record it, predict it again if asked, and score it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._data.containers import index_of
from scigof._data.row_labels import name_rows
from scigof._families.batched import batched_family
from scigof._families.kinds import FAMILIES, SPECIFIED, LawKind, kind_of
from scigof._families.quiet import quiet
from scigof._models.model import Display, Draw, Model, Summary
from scigof._models.predictions.classes import Classes, labels_for
from scigof._models.predictions.columns import Layout, check_rows
from scigof._models.predictions.distributions import Distributions
from scigof._models.predictions.draws import Draws
from scigof._models.predictions.forecast import PREDICTION, Forecast, Recorded, Scores
from scigof._models.predictions.forms import Predictions, contents
from scigof._models.predictions.quantiles import Quantiles
from scigof._models.predictions.residuals import Batch, Residuals, View
from scigof._models.predictions.response import Response

_LEAST_APART = 5  # rows that do not overlap
_USERS_COST = 5e6  # nominal nanoseconds for a call of the user's function
_USERS_WIDTH = 2**15  # gives batches of four, so that progress shows and workers share the calls
_ACCEPTED = (
    "`predictions` must be a SciPy distribution with parameters for each row, such as "
    "`stats.norm(mean, sd)`; `scigof.Predictions`; or a function of `y` that returns one of these"
)
_IN_SAMPLE = (
    "the errors sum to zero, as if the model had been fitted to these very rows; if so, this test "
    "has almost no power against what the fit absorbs, so pass a function that refits it"
)
_FOLLOWING = (
    "each prediction moves with the outcome of the row before, as forecasts of a series do; "
    "pass `order=True`, without which such forecasts are rejected too often"
)


def _refusal(given: Any, n: int) -> str:
    """Return why this is no form of predictions, with the mend for what it seems to be."""
    listed = isinstance(given, list | tuple) and len(given) > 0
    if kind_of(given) is LawKind.FIT:
        return f"{_ACCEPTED}; not a fit. Pass `fit.distribution`, if `y` is new to it."
    if kind_of(given) is LawKind.CLASS:
        return f"{_ACCEPTED}; not the class `{given.__name__}` itself."
    if kind_of(given) in FAMILIES:
        return f"{_ACCEPTED}; not a family. To fit one to `y` and test it, use `goodness_of_fit`."
    axes = len(getattr(given, "shape", ()))
    if listed and kind_of(given[0]) in SPECIFIED:
        mend = "Make one distribution, with an array for each parameter."
    elif listed and len(given) == 2 != n:
        mend = "For a mean and a spread, pass `stats.norm(mean, sd)`."
    elif axes > 1 or (listed and hasattr(given[0], "__len__")):
        mend = "Say what it holds, with `Predictions.draws`, `.quantiles` or `.probabilities`."
    elif listed or axes:
        mend = (
            "Point predictions say nothing of the errors to expect; if these are the chances of "
            "a class, use `Predictions.probabilities`."
        )
    else:
        mend = "For a fit by statsmodels, use `check_model`." * hasattr(given, "model")
    return f"{_ACCEPTED}; not a {type(given).__name__}. {mend}".rstrip()


def _row_labels(columns: Any, index: Any) -> Any:
    """Return the columns of a table of draws, if they label the rows and are not mere names."""
    if columns is None or index is None or columns.nlevels != index.nlevels:
        return None
    known = columns.isin(index)
    numbered = list(columns) == list(range(len(columns)))
    return columns if (known.all() if numbered else known.any()) else None


def read_forecast(predictions: Any, response: Response, like: Forecast | None = None) -> Forecast:
    """Return any form of predictions as a `Forecast`; that of a replicate is `like` the first."""
    forecast: Forecast
    if kind_of(predictions) in SPECIFIED:
        forecast = Distributions(predictions, response.n, response.index)
    elif not isinstance(predictions, Predictions):
        raise TypeError(_refusal(predictions, response.n))
    else:
        form, array, labels, index, columns = contents(predictions).values()
        if form == "draws":
            forecast = Draws(array, response.n)
            forecast.index = _row_labels(columns, response.index)
        elif form == "quantiles":
            forecast = Quantiles(array, labels, index)
        else:
            earlier = like if isinstance(like, Classes) else None
            check_rows("the predictions", len(array), None, response.n, None)
            if earlier is None:
                labels = labels_for(response.column, array.shape[1], labels, columns)
            elif labels is None:
                named = columns is not None and set(columns) <= set(earlier.labels)
                labels = columns if named and len(columns) > 1 else earlier.labels
            forecast = Classes(array, labels, index, earlier)
    check_rows("the predictions", forecast.n, forecast.index, response.n, response.index)
    if like is not None and (type(forecast), forecast.discrete) != (type(like), like.discrete):
        raise ValueError(f"The function returned {like.title}, and then {forecast.title}.")
    return forecast


@dataclass(frozen=True)
class Functions:
    """The user's own code, which is called for each replicate."""

    refit: Callable[[Any], Any] | None = None
    simulate: Callable[[np.random.Generator], Any] | None = None

    def __bool__(self) -> bool:
        return self.refit is not None or self.simulate is not None


class PredictionModel(Model):
    """`views` holds, for each target, each subsequence of rows that do not overlap."""

    def __init__(
        self,
        response: Response,
        forecast: Forecast,
        layout: Layout,
        rounding: tuple[float | None, str],
        functions: Functions,
    ) -> None:
        self.response, self.forecast, self.layout = response, forecast, layout
        self.functions, self._rounding = functions, rounding
        self.n, self.refits = response.n, functions.refit is not None
        self.stride = 1 if functions.simulate else layout.horizon
        self._check_horizon()
        if self.refits and functions.simulate is None and forecast.levels is not None:
            raise ValueError(
                "The function returns quantiles, which do not say how to draw the responses that "
                "it must refit. Pass `simulate`, to draw them; or return distributions or draws; "
                "or pass the quantiles of rows that the model has not seen."
            )
        response.read(forecast, *rounding)
        self._prepare(forecast, response.observed)
        forecast.vet(response.observed, response.index)
        self.available = None if functions.simulate else forecast.available
        self._scores = forecast.scores(response.observed)
        self._make_views()
        exact = self._scores[0].high is self._scores[0].low
        self.cost = self.n * (40.0 if exact else 300.0) * len(forecast.targets)
        self.cost += _USERS_COST * bool(functions)
        self.impossible_rows = np.flatnonzero(forecast.impossible(response.observed))
        self.summary = self._summarize()

    def _check_horizon(self) -> None:
        horizon = self.layout.horizon
        if self.refits and self.stride > 1:
            raise ValueError(
                "Forecasts that overlap cannot be refitted to rows that are drawn apart. Pass "
                "`simulate`, to draw a whole series; or pass the forecasts, and not a function."
            )
        if horizon > 1 and self.n < _LEAST_APART * horizon:
            raise ValueError(
                f"With horizon={horizon}, a test needs {_LEAST_APART * horizon:,} rows, so that "
                f"{_LEAST_APART} forecasts do not overlap; there are {self.n:,}."
            )

    def _prepare(self, forecast: Forecast, recorded: Recorded) -> None:
        if isinstance(forecast, Distributions):
            forecast.windows = self.response.windows
        forecast.adopt(recorded, self.response.rounding)

    def _make_views(self) -> None:
        order, stride = self.layout.order, self.stride
        everything = slice(None) if order is None else order
        apart = [] if order is None or stride == 1 else [order[k::stride] for k in range(stride)]
        settings = self.layout.seasons, "dispersion" in self.forecast.checks
        self.wholes: list[View] = []
        self.views: list[View] = []
        for target, (first, second) in enumerate(self._variances()):
            whole, *parts = (
                View(target, rows, first[rows], second[rows], *settings)
                for rows in (everything, *apart)
            )
            self.wholes.append(whole)
            self.views += parts or [whole]

    def _variances(self) -> Iterator[tuple[Floats, Floats]]:
        """Yield, for each target, the variances of each row's residual and of its square.

        For cells they are simulated. They only weigh the rows, so a few samples will do.
        """
        count, stock = int(np.clip(2**19 // self.n, 6, 400)), self.forecast.available
        pilot = self._as_predicted(np.random.default_rng(0), 0, min(count, stock or count))
        one = np.ones(self.n)
        for scores, observed in zip(pilot, self._scores):
            if stock is not None and stock <= count:  # the response must count as each draw does
                scores = Scores.stacked([scores, observed])
            own = Residuals(View(0, slice(None), one, one), scores)
            if own.exact:
                yield one, 2 * one
                continue
            first, second = (np.mean(each**2, axis=0) for each in (own.normal, own.squares - 1))
            yield first + 1e-3 * first.mean() + 1e-9, second + 1e-3 * second.mean() + 1e-9

    def absorb(self, kinds: frozenset[str]) -> None:
        """Note that each refit sets the overall "bias" or "dispersion" of its own residuals."""
        self.views = self.wholes = [replace(view, absorbed=kinds) for view in self.wholes]

    def _summarize(self) -> Summary:
        response, forecast = self.response, self.forecast
        notes = [*response.notes, *forecast.notes, *self.layout.notes]
        if not self.refits and self._seem_fitted():
            notes.append(_IN_SAMPLE)
        if self.available is not None:
            notes.append(f"{forecast.title} allow no p-value below {1 / (self.available + 1):.2g}")
        if self.stride > 1:
            notes.append(
                f"forecasts {self.stride} steps ahead overlap, so each check is made on "
                f"{self.stride} series of rows that far apart, and their evidence is pooled"
            )
        if self.layout.order is None and not self.functions and self._follows_the_outcomes():
            notes.append(_FOLLOWING)
        how = (
            "refitted to each replicate" if self.refits else "taken as made without these outcomes"
        )
        return Summary(
            response.name,
            f"{forecast.title}, {how}",
            {},
            "The predictions were made by the user.",
            notes=tuple(notes),
            n_ties=response.n_ties,
            resolution=response.resolution,
            impossible=bool(self.impossible_rows.size),
        )

    def _seem_fitted(self) -> bool:
        """Return whether the errors sum to zero far more nearly than chance would have it."""
        errors = (self.response.observed.values - self._scores[0].axes[PREDICTION])[0]
        varies = np.ptp(self._scores[0].axes[PREDICTION]) > 0 and len(self._scores) == 1
        return bool(varies and abs(errors.sum()) < 1e-4 * np.linalg.norm(errors))

    def _follows_the_outcomes(self) -> bool:
        """Return whether each prediction moves from the last in the way of the last one's error.

        So do those of independent rows, if the errors follow the predictions or the row's number.
        Each error is therefore compared with that of the next larger prediction, and a later row's.
        """
        own = self.observed().residuals.of(self.wholes[0]).residuals
        centres, errors = own.axes[PREDICTION][0], own.normal[0]
        rising, alike = np.argsort(centres), np.empty(self.n)
        alike[rising] = np.roll(errors[rising], -1)
        moves = np.sign(np.diff(centres))
        return all(
            (moves - moves.mean()) @ np.sign(errors - other)[:-1] > 4 * self.n**0.5
            for other in (alike, np.roll(errors, -2))
        )

    def name_rows(self, rows: Any) -> str:
        return name_rows(rows, self.response.index)

    @property
    def width(self) -> int:
        return max(self.n * len(self.forecast.targets), _USERS_WIDTH * bool(self.functions))

    def _as_predicted(self, rng: np.random.Generator, first: int, size: int) -> list[Scores]:
        forecast = self.forecast
        return forecast.own_scores(rng, first, size) or forecast.scores(
            self.response.record(rng, forecast.sample(rng, first, size))[0]
        )

    def _responses(self, rng: np.random.Generator, first: int, size: int) -> Floats:
        if self.functions.simulate is None:
            return self.forecast.sample(rng, first, size)
        found = np.empty((size, self.n))
        for sample in found:
            try:
                drawn = self.functions.simulate(rng)
                check_rows(
                    "what it returned", np.size(drawn), index_of(drawn), self.n, self.response.index
                )
                own = self.response.numbers(drawn)
            except (TypeError, ValueError) as error:
                raise ValueError(
                    f"`simulate(rng)` must return one uncensored response like `y`. {error}"
                ) from error
            sample[:] = own
        return found

    def refitted(self, rng: np.random.Generator, x: Floats) -> list[Scores]:
        """Return the scores of one true response, by [1, row], under predictions fitted to it."""
        assert self.functions.refit is not None
        recorded, lower, upper = self.response.record(rng, x)
        with quiet():  # a warning that the user has seen once would come for each replicate
            predictions = self.functions.refit(self.response.as_given(lower[0], upper[0]))
        forecast = read_forecast(predictions, self.response, self.forecast)
        self._prepare(forecast, recorded)
        return forecast.scores(recorded)

    def try_refit(self) -> None:
        """Refit one replicate, and let any error out."""
        rng = np.random.default_rng(0)
        self.refitted(rng, self._responses(rng, 0, 1))

    def replicates(self, rng: np.random.Generator, first: int, size: int) -> Draw:
        if not self.functions:
            return self._draw(self._as_predicted(rng, first, size))
        responses = self._responses(rng, first, size)
        if not self.refits:
            return self._draw(self.forecast.scores(self.response.record(rng, responses)[0]))
        fits = []
        for x in responses:
            try:
                fits.append(self.refitted(rng, x[None]))
            except Exception:  # the user's code may fail in any way; the engine counts it
                continue
        if not fits:
            return replace(self.observed(), size=0)
        return self._draw([Scores.stacked(list(each)) for each in zip(*fits)])

    def _draw(self, scores: list[Scores]) -> Draw:
        batch = Batch(scores)
        return replace(batch.of(self.wholes[0]), residuals=batch)

    def observed(self) -> Draw:
        return self._draw(self._scores)

    def display(self) -> Display:
        values = special.ndtri(np.clip(self.observed().spread.values[0], 1e-300, 1 - 1e-16))
        normal = batched_family("norm"), (0.0, 1.0)
        return Display(values, *normal, None, "Quantile residual", measurable=False)

    def recipe(self) -> dict[str, Any] | None:  # type: ignore[override]
        """Return None if replicates need the user's code, which a stored result never calls."""
        if self.functions:
            return None
        return {
            "kind": "predictions",
            "y": self.response.to_plain(),
            "predictions": self.forecast.to_plain(),
            "layout": self.layout.to_plain(),
            "rounding": self._rounding,
        }

    @classmethod
    def from_recipe(cls, recipe: dict[str, Any]) -> "PredictionModel":
        response = Response(recipe["y"])
        forecast, layout = read_forecast(recipe["predictions"], response), recipe["layout"]
        return cls(response, forecast, Layout.from_plain(layout), recipe["rounding"], Functions())
