"""Hand the user the fit that a finding's advice describes."""

import operator
from typing import Any

from scigof._checks import warn
from scigof._diagnosis.finding import Finding
from scigof._models.adapters.call import has_converged
from scigof._models.model import Given
from scigof._results.facts import Context
from scigof._results.fit_result import fit_sample


def mend(findings: tuple[Finding, ...], context: Context, index: Any) -> Any:
    if not findings:
        raise ValueError("There is no finding, and so nothing to mend.")
    if not -len(findings) <= operator.index(index) < len(findings):
        raise ValueError(f"`index` must be from 0 to {len(findings) - 1}, not {index}.")
    if (diagnosis := context.live_diagnosis) is None:
        raise ValueError(
            "This result was stored without what it tested, so it can no longer mend. Run the "
            "test again on the fit."
        )
    if (trial := diagnosis.remedies[index][1]) is None:
        advice = findings[index].advice or "there is none"
        raise ValueError(f"This finding's advice is no change that scigof can make: {advice}.")
    changed = trial.change.apply(diagnosis.original)
    if isinstance(changed, Given):
        return fit_sample(*changed)
    if changed.regression.by_formula and diagnosis.original.formula and not changed.formula:
        warn("The mended fit has no formula, so its `predict` takes columns.", UserWarning)
    if not has_converged(results := changed.fit()):
        warn("The mended fit has not converged; check it before you use it.", RuntimeWarning)
    return results
