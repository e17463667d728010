"""The checks that every supported model must pass. Its size is judged in `tests/situations`."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import scigof
from scigof._api.residuals import model_of
from tests.models import faults, zoo


@pytest.mark.parametrize("name", zoo.FITS)
def test_likelihood_residuals_and_storage(name):
    fit = zoo.fitted(zoo.FITS[name], np.random.default_rng(1), 120)
    params = np.array(fit.params)
    with np.errstate(all="ignore"):
        assert model_of(fit, None, "auto", None).loglike() == pytest.approx(fit.llf, abs=1e-3)
    result = scigof.check_model(fit, n_mc_samples=19, rng=0)
    assert result.n_failed <= 2
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    assert 0.7 < scigof.quantile_residuals(fit, rng=0).std() < 1.3
    assert_array_equal(fit.params, params)


@pytest.mark.parametrize("fault", faults.PLANTED)
def test_a_planted_fault_is_found_and_named(fault):
    make, key = faults.PLANTED[fault]
    fit = zoo.fitted(make, np.random.default_rng(2), 400)
    result = scigof.check_model(fit, n_mc_samples=99, rng=0)
    assert result.pvalue <= 0.02
    assert result.components[key].adjusted_pvalue <= 0.05
    if fault == "t errors under a mixed model":
        assert result.components["random effects"].adjusted_pvalue > 0.05
