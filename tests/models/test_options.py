"""Whatever the arguments, a fit is tested as it was made, or refused with the cause."""

import warnings

import numpy as np
import pytest

import scigof
from scigof._api.residuals import model_of
from tests.helpers import seeded_part
from tests.models import options, zoo

SHORT = "below the maximum|did not converge"


def fitted(make):
    return zoo.fitted(make, np.random.default_rng(3), 120)


def users_means(fit, model):
    """Return statsmodels' own fitted values, for the rows that the model uses."""
    if model.spec.kind == "series":
        return np.asarray(fit.model.endog).ravel()[-model.n :] - np.asarray(fit.resid)[-model.n :]
    means = np.asarray(fit.predict())
    return means.repeat(np.asarray(getattr(fit.model, "freq_weights", 1), dtype=int))


@pytest.mark.parametrize("name", seeded_part(options.REPRODUCED, 50))
def test_our_refit_reproduces_the_users(name):
    fit = fitted(options.REPRODUCED[name])
    result = scigof.check_model(fit, n_mc_samples=9, rng=0)
    assert result.n_failed <= 1
    assert not any("below the maximum" in note for note in result.notes)
    model = model_of(fit, None, "auto", None)
    if model.spec.kind == "likelihood":  # some of statsmodels' truncated means are wrong
        assert model.loglike() == pytest.approx(fit.llf, abs=1e-3)
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own
        theirs = users_means(fit, model)
    response = model.spec.response / (model.spec.weights if model.spec.kind == "Binomial" else 1)
    errors = response - theirs
    assert np.sqrt(np.mean((model.means - theirs) ** 2)) < 0.03 * errors.std()


@pytest.mark.parametrize("name", options.NOTED)
def test_a_fit_short_of_the_maximum_gets_a_note(name):
    fit = fitted(options.NOTED[name])
    if "transformed" in name and fit.llf > fitted(options.NOTED[name]).model.fit(disp=0).llf - 0.01:
        pytest.skip("this release of statsmodels reaches the maximum")
    notes = scigof.check_model(fit, n_mc_samples=9, rng=0).notes
    assert any(words in note for note in notes for words in SHORT.split("|"))


@pytest.mark.parametrize("name", options.REFUSED)
def test_the_others_are_refused_with_the_cause(name):
    make, cause = options.REFUSED[name]
    fit = fitted(make)
    for call in (scigof.check_model, scigof.check_residuals, scigof.quantile_residuals):
        with pytest.raises((TypeError, ValueError), match=cause):
            call(fit)
