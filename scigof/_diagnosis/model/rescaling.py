"""Changes of the whole model's scale: a transform of the response, or another link."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from scigof._models.regression.links import links_for


class Rescaling(NamedTuple):
    gain: float  # in log-likelihood
    advice: str


def best_rescaling(model: Any) -> Rescaling:
    """Return the change that raises the likelihood most, with each one refitted."""
    found = [each for each in (*_transforms(model), *_links(model)) if not np.isnan(each.gain)]
    return max(found, default=Rescaling(-np.inf, ""))


def _transforms(model: Any) -> Iterator[Rescaling]:
    used = model.used
    if used.kind not in ("linear", "mixed", "series") or used.whitened or used.offset.any():
        return
    y, name = used.response, used.response_name
    if used.kind == "linear" and np.isin(y, (0, 1)).all():
        yield Rescaling(np.inf, "the response is 0 or 1, so use `Logit`")
    if y.min() <= 0 or model.family.key != "norm":
        return
    own = model.sum_of_squares(lambda y: y)
    for written, transform, slopes in (("log", np.log, 1 / y), ("sqrt", np.sqrt, 0.5 / y**0.5)):
        gain = np.log(slopes).sum() - y.size / 2 * np.log(model.sum_of_squares(transform) / own)
        # A square root is harder to read than a log, and must do clearly better.
        yield Rescaling(gain - 2 * (written == "sqrt"), f"model `np.{written}({name})` instead")


def _links(model: Any) -> Iterator[Rescaling]:
    used = model.used
    if not hasattr(model, "gain_under") or used.offset.any() or used.estimates_alpha:
        return
    for name, link in links_for(used.kind).items():
        if name.lower() != used.link.name:
            advice = f"fit a {used.kind} GLM with `link=links.{name}()`"
            yield Rescaling(model.gain_under(*link), advice)
