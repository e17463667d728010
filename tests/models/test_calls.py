"""Every fit that can be checked can be made again: as it was, with a change, or without a row."""

from contextlib import suppress
from copy import deepcopy

import numpy as np
import pytest

from scigof._api.residuals import model_of
from scigof._diagnosis.rows.influence import largest_move
from scigof._models.adapters.call import Edit
from scigof._models.adapters.new_terms import Curve, NewTerm
from scigof._models.adapters.table import read_call
from tests.helpers import seeded_part
from tests.models import options, zoo

FITS = zoo.FITS | options.REPRODUCED
del FITS["HurdleCountModel, negbin"]  # statsmodels' own fit of these few rows diverges
# statsmodels' search is unreliable for these, and may stop short of the maximum.
SHORT = [name for name in FITS if name.lower().startswith(("truncated", "hurdle"))]
NO_MOVE = [*SHORT, "ordered no regressor", "ARIMA low memory"]  # or have no standard errors


def made(name):
    fit = zoo.fitted(FITS[name], np.random.default_rng(3), 120)
    model = model_of(fit, None, "auto", None)
    return fit, model, read_call(fit, model.regression)


@pytest.mark.parametrize("name", seeded_part(FITS, 20))
def test_no_change_gives_the_users_fit(name):
    fit, _, call = made(name)
    again = Edit().apply(call).fit()
    assert type(again.model) is type(fit.model)
    assert len(again.params) == len(fit.params)
    assert np.asarray(again.model.endog).shape == np.asarray(fit.model.endog).shape
    if name in SHORT:
        assert again.llf > fit.llf - 0.05
    elif name != "GLM deviance scale":  # the check estimates the scale as Pearson does
        assert again.llf == pytest.approx(fit.llf, abs=0.05, nan_ok=True)


_GROUPS = np.arange(120) // 10
INFERENCE = [
    {"use_t": False},
    {"cov_type": "HC3", "use_t": True},
    {"cov_type": "cluster", "cov_kwds": {"groups": _GROUPS}, "use_t": True},
    {"cov_type": "cluster", "cov_kwds": {"groups": _GROUPS, "df_correction": False}, "use_t": True},
    {"cov_type": "HAC", "cov_kwds": {"maxlags": 3, "kernel": "uniform"}},
    {"cov_type": "hac-panel", "cov_kwds": {"groups": _GROUPS, "maxlags": 2}},
]


@pytest.mark.parametrize("name", ["OLS", "Poisson GLM"])
@pytest.mark.parametrize("inference", INFERENCE, ids=lambda options: options.get("cov_type"))
def test_the_standard_errors_are_made_as_the_users_were(name, inference):
    fit = made(name)[0].model.fit(**deepcopy(inference))
    call = read_call(fit, model_of(fit, None, "auto", None).regression)
    np.testing.assert_allclose(Edit().apply(call).fit().pvalues, fit.pvalues, rtol=1e-6)


@pytest.mark.parametrize("name", seeded_part(FITS, 12))
def test_a_change_adds_its_term_and_leaves_the_users_fit_alone(name):
    fit, model, call = made(name)
    before = [np.array(x) for x in (fit.params, fit.model.endog, fit.model.exog)]
    for edit in call.rescalings():
        with suppress(ValueError):  # another link or scale may not fit these data
            edit.apply(call).fit()
    for term in [term for term in model.spec.terms if not (term.levels or term.is_basis)][:1]:
        step = NewTerm(call.regressor(term), Curve("step", float(np.median(term.values))))
        assert len(Edit(added=(step,)).apply(call).fit().params) > len(fit.params)
    for old, new in zip(before, (fit.params, fit.model.endog, fit.model.exog)):
        np.testing.assert_array_equal(old, new)


@pytest.mark.parametrize("name", seeded_part(sorted(FITS.keys() - NO_MOVE), 12))
def test_the_move_without_a_row_is_found(name):
    fit, model, call = made(name)
    move = largest_move(model, call, np.array([model.n // 2]))
    assert move is not None
    assert move.fitted in np.asarray(fit.params)
    assert 0 < move.errors < 3
