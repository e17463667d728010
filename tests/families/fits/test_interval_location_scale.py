"""Newton's method on intervals, against the general solver."""

import numpy as np
import pytest
from scipy import stats

import scigof
from scigof._families.fits.general.estimator import THOROUGH
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood
from scigof._families.fits.general.multistart import search
from scigof._families.fits.interval_location_scale import _FAMILIES, fit_by_newton
from scigof._results.fit_result import basis_of
from tests.models.sample import designs


@pytest.mark.parametrize("way", designs.WAYS)
@pytest.mark.parametrize("name", _FAMILIES)
@np.errstate(all="ignore")
def test_it_reaches_the_maximum_with_any_parameter_held(name, way):
    rng, family = np.random.default_rng(0), getattr(stats, name)
    positive = _FAMILIES[name][1] is not None
    params = dict(zip(family.shapes or "", [1.3])) | {"loc": 0.0 if positive else -40, "scale": 7}
    data, rounding = designs.of_any_law(family(**params), way, rng, 80)
    always = designs.ZERO if positive else {}
    model = basis_of(scigof.fit(name, data, known_params=always, rounding=rounding)).model
    rows, family = model.recording.observed, model.hypothesis.family
    likelihood = RecordedLikelihood.of_rows(family, rows)
    for known in (always, *(always | {held: value} for held, value in params.items())):
        if len(known) < len(params):
            quick = fit_by_newton(family, known, rows, None)
            plain = search(likelihood, known, {}, THOROUGH)
            assert quick.succeeded[0]
            found, best = (likelihood.total(tuple(each.params[0])) for each in (quick, plain))
            assert found == pytest.approx(best, abs=1e-4)
