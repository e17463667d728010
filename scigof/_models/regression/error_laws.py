"""The law of a linear model's errors. Only its shape matters."""

from dataclasses import replace

import numpy as np

from scigof._checks import Floats
from scigof._families.batched import BatchedFamily
from scigof._families.family import Params
from scigof._families.hypothesis import Hypothesis
from scigof._models.cdf_checks import check_cdf
from scigof._models.regression.residuals import Conditional

_QUARTILES = np.array([0.25, 0.5, 0.75])
_LEVELS = (np.arange(999) + 0.5) / 999
_BOUNDED = (
    "The errors' `dist` must be continuous and cover the whole line, as 't' and 'laplace' do; "
    "otherwise residuals could fall outside it."
)


class ErrorLaw:
    """An error distribution in standard form, with any free shapes fitted to the residuals."""

    def __init__(self, hypothesis: Hypothesis, studentized: Floats) -> None:
        self.family = family = hypothesis.family
        if family.discrete or np.isfinite(family.fixed_support(hypothesis.known)).any():
            raise ValueError(_BOUNDED)
        standard = {"loc": 0.0, "scale": 1.0}
        self.known = {k: v for k, v in hypothesis.known.items() if k not in standard}
        self.estimated: dict[str, float] = {}
        if set(hypothesis.free) - standard.keys():
            fit = family.fit_observed(np.sort(studentized)[None], self.known, {})
            if not fit.succeeded[0]:
                raise ValueError(f"The fit of {family.name} to the residuals failed; freeze it.")
            fitted = dict(zip(family.param_names, fit.params[0].tolist()))
            self.estimated = {k: fitted[k] for k in hypothesis.free if k not in standard}
        values = {**standard, **self.known, **self.estimated}
        self.params: Params = tuple(values[name] for name in family.param_names)
        if np.isfinite(family.support(self.params)).any():
            raise ValueError(_BOUNDED)
        check_cdf(family, np.sort(studentized), self.params)
        self._normal = family.key == "norm"
        self._mean = 0.0 if self._normal else float(family.ppf(_LEVELS, self.params).mean())
        # With no free shape and no fast estimator, quartiles set the location and scale.
        self._by_likelihood = isinstance(family, BatchedFamily) or bool(self.estimated)

    def cost(self, n: int) -> float:
        return self.family.cost(n, self.known) if self._by_likelihood else 200.0 * n

    def sample(self, rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
        """Draw errors of mean zero, which matters to a model without an intercept."""
        noise = self.family.sample(rng, shape, self.params)
        return noise - self._mean if self._mean else noise

    def match(self, law: Conditional) -> Conditional:
        """Fit this distribution's location, scale and free shapes to studentized residuals."""
        if self._normal or len(law.response) == 0:
            return replace(law, params=self.params)
        z = np.sort(law.standard(law.response))
        if self._by_likelihood:
            fits = self.family.fit(z, self.known, self.params)
            kept = fits.succeeded
            return Conditional(
                law.response[kept], fits.columns(kept), law.shift[kept], law.factor[kept]
            )
        found = np.quantile(z, _QUARTILES, axis=1)[..., None]
        wanted = self.family.ppf(_QUARTILES, self.params)
        stretch = (wanted[2] - wanted[0]) / (found[2] - found[0])
        shift = law.shift + (found[1] - wanted[1] / stretch) / law.factor
        return Conditional(law.response, self.params, shift, law.factor * stretch)
