"""Every family and recording that is rejected gets a finding, whose advice feeds the next step."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import scigof
from tests.conformance.families import FAMILIES
from tests.conformance.recordings import RECORDINGS
from tests.conformance.refusals import refusal_of
from tests.helpers import seeded_part

QUICK = {"n_mc_samples": 39, "rng": 0, "workers": 1}
_CHANCES = np.random.default_rng(1).random(600)
FAULTS = {
    "a second hump": lambda x: x + 3 * np.round(x.std()) * (_CHANCES < 0.4),
    "a stretched tail": lambda x: x + 3 * np.maximum(x - np.round(np.median(x)), 0),
}
_POINTERS = ("`find_distribution(data)`", "to `Observations.binned`")
CELLS = [
    (family, recording, fault)
    for family, recording, fault in itertools.product(FAMILIES, RECORDINGS, FAULTS)
    if refusal_of("check_model", family, recording) is None
]


@pytest.mark.parametrize(("family", "recording", "fault"), seeded_part(CELLS, 6))
def test_advice_is_mended_or_is_said_to_be_no_change(family, recording, fault):
    spelling = FAMILIES[family]
    x = FAULTS[fault](1.0 * spelling.truth.rvs(size=600, random_state=np.random.default_rng(0)))
    data, options = RECORDINGS[recording](x, pd.Series)
    result = scigof.Adaptive().test(spelling.dist, data, **options, **QUICK)
    assert result.findings or result.pvalue == 0  # impossible values get a note
    stored = pickle.loads(pickle.dumps(result))
    assert [finding.kind for finding in stored.findings] == [f.kind for f in result.findings]
    for index, finding in enumerate(result.findings):
        if "`" not in finding.advice or finding.advice.endswith(_POINTERS):
            with pytest.raises(ValueError, match="no change that scigof can make"):
                result.mend(index)
            continue
        mended = result.mend(index)
        assert mended.success
        assert stored.mend(index).params == pytest.approx(mended.params)
        assert scigof.check_model(mended, **QUICK).n == result.n
