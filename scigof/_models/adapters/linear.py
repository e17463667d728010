"""OLS, WLS and GLS."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from scigof._models.adapters.call import Call, Edit, Written
from scigof._models.adapters.common import read_common
from scigof._models.adapters.counts import count_edit
from scigof._models.adapters.new_terms import Curve, Regressor
from scigof._models.adapters.series import LONGEST_SEASON, SeriesCall
from scigof._models.regression.description import Regression


def read(results: Any) -> Regression:
    model, base = results.model, read_common(results, reserved=("sigma",))
    # Their `fit` ignores an offset, and that of OLS ignores weights too.
    base = replace(base, offset=np.zeros(base.response.size))
    if base.title == "WLS":
        return replace(base, weights=np.broadcast_to(model.weights, base.response.shape) * 1.0)
    sigma = model.sigma if base.title == "GLS" else None
    if sigma is None:
        return base
    if np.ndim(sigma) == 2 and np.count_nonzero(sigma) > len(sigma):
        response, design = (np.array(each, dtype=float) for each in (model.wendog, model.wexog))
        mixing = {"mixing": model.cholsigmainv, "predictor": base.linear_predictor}
        return replace(base, response=response, design=design, whitened=True, details=mixing)
    return replace(
        base, weights=1 / np.asarray(np.diag(sigma) if np.ndim(sigma) == 2 else sigma, float)
    )


class LinearCall(Call):
    @classmethod
    def read(cls, results: Any, regression: Regression) -> "LinearCall":
        options = {"sigma": results.model.sigma} if regression.title == "GLS" else {}
        return cls.of(results, regression, *["weights"] * (regression.title == "WLS"), **options)

    @property
    def _is_plain(self) -> bool:
        return not (self.by_row or self.options)

    def rescalings(self) -> Iterator[Edit]:
        from statsmodels.discrete.discrete_model import Logit
        from statsmodels.miscmodels.ordinal_model import OrderedModel

        y = self.response
        yield from self._logs()
        if y.min() > 0:
            yield Edit(transform="sqrt", n_params=1)
        if not self._is_plain or (y % 1).any():
            return
        levels, counts = np.unique(y, return_counts=True)
        if levels.tolist() == [0, 1]:
            yield Edit(Logit)
        # Counts reach down to few, unlike rounded amounts; and the top of a rating is common.
        elif 0 <= y.min() < 10 and counts[-1] <= 2 + 0.02 * y.size:
            yield from (count_edit(parent, 2) for parent in ("Poisson", "negative binomial"))
        elif levels.size <= min(10, y.size // 10):
            yield Edit(OrderedModel)

    def as_class(self, model: type, options: dict[str, Any]) -> Call:
        call = super().as_class(model, options)
        if model.__name__ not in ("OrderedModel", "ARIMA"):
            return call
        # These hold the constant themselves.
        columns = np.flatnonzero(np.ptp(np.asarray(self.exog), axis=0))
        exog = self.exog.take(columns, axis=1) if columns.size else None
        if model.__name__ == "OrderedModel":
            return replace(call, exog=exog)
        return SeriesCall(model, self.results, self.regression, self.endog, exog, options)

    def searches(self, edit: Edit) -> Iterator[dict[str, Any]]:
        if edit.options.keys() & {"order", "seasonal_order"}:
            yield {"method_kwargs": {"maxiter": 500}}

    def without(self, rows: Any) -> Call:
        return self.with_dummies(rows) if self.options else super().without(rows)

    def for_spread(
        self, regressor: Regressor, weights: Written | None, count: int
    ) -> Iterator[Edit]:
        from statsmodels.regression.linear_model import WLS

        if weights and not self.options:
            yield Edit(None if self.by_row else WLS, weights=("weights", weights), n_params=count)

    def for_memory(self, ar: int, ma: int) -> Iterator[Edit]:
        from statsmodels.tsa.arima.model import ARIMA

        yield from [Edit(ARIMA, {"order": (ar, 0, ma)})] * self._is_plain

    def for_season(self, period: int, curve: Curve | None) -> Iterator[Edit]:
        from statsmodels.tsa.arima.model import ARIMA

        yield from super().for_season(period, curve)
        if curve is None and self._is_plain and period <= LONGEST_SEASON:
            yield Edit(ARIMA, {"seasonal_order": (1, 0, 0, period)})
