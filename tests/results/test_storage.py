import copy
import io
import pickle

import numpy as np
import pytest
from scipy import special, stats

import scigof
from tests.release import cases
from tests.results.test_result import X


def named_by(value):
    """The modules and names of this package that a pickle of `value` refers to."""
    found = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            found.add((module, name))
            return super().find_class(module, name)

    Recorder(io.BytesIO(pickle.dumps(value))).load()
    return {pair for pair in found if pair[0].startswith("scigof")}


MAKERS = {**cases.RESULTS, **{f"a {name}": make for name, (make, _) in cases.OBJECTS.items()}}


@pytest.mark.parametrize("name", MAKERS)
def test_pickles_hold_public_names_only(name):
    assert named_by(MAKERS[name]()) <= {("scigof", each) for each in scigof.__all__}


@pytest.mark.parametrize("name", [name for name in cases.RESULTS if " max" not in name])
def test_a_rebuilt_model_draws_the_same_replicates(name):
    result = cases.RESULTS[name]()
    for twin in (pickle.loads(pickle.dumps(result)), copy.copy(result), copy.deepcopy(result)):
        assert str(twin) == str(result)
        assert (twin.worst_region or ()) == pytest.approx(result.worst_region or (), rel=1e-4)
        if twin._context.model is not None:
            with np.errstate(all="ignore"):
                own, rebuilt = (
                    each._context.model.simulate(np.random.default_rng(0), 2).spread.values
                    for each in (result, twin)
                )
            np.testing.assert_allclose(rebuilt, own, atol=1e-4)


@pytest.mark.parametrize(
    ("dist", "options"),
    [
        ("gamma", {"statistic": "omnibus"}),
        ("maxwell", {}),
        (stats.Normal(), {}),
        (lambda x: special.ndtr(x - 2), {}),
        ("norm", {"statistic": scigof.CustomStatistic(lambda u: u[..., 0])}),
        ("norm", {"null": scigof.Asymptotic(), "resolution": 0, "n_mc_samples": None}),
    ],
)
def test_pickling(dist, options):
    original = scigof.goodness_of_fit(dist, X, **{"n_mc_samples": 19, "rng": 0, **options})
    copy = pickle.loads(pickle.dumps(original))
    assert str(copy) == str(original)
    assert copy.fit_result.params == original.fit_result.params
    assert copy.worst_region == original.worst_region
    assert copy.critical_value(0.1) == original.critical_value(0.1)


@pytest.mark.parametrize(
    "make", [cases.RESULTS["ad"], cases.OBJECTS["FitResult"][0], cases.OBJECTS["AndersonResult"][0]]
)
def test_a_later_format_is_refused(make):
    value = make()
    with pytest.raises(ValueError, match="format 3 by a later version"):
        value.__setstate__({**value.__getstate__(), "format": 3})


def test_a_normal_variable_keeps_its_parameters():
    law = stats.Mixture([stats.Normal(mu=1.0, sigma=0.5), stats.Normal(mu=3.0, sigma=2.0)])
    result = scigof.goodness_of_fit(law, X, n_mc_samples=19)
    assert pickle.loads(pickle.dumps(result)).fit_result.nllf() == result.fit_result.nllf()
