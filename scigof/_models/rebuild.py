"""Rebuild a model from the plain values of its `recipe`."""

from dataclasses import replace
from typing import Any

import numpy as np

from scigof._data.cells import cells_from_plain
from scigof._data.options import DataOptions
from scigof._data.reading import Reading
from scigof._data.recording import Recording
from scigof._data.sample import Sample, as_sample
from scigof._families.family import Status
from scigof._families.hypothesis import Hypothesis
from scigof._models.model import Given, Model, Summary
from scigof._models.predictions.model import PredictionModel
from scigof._models.regression.description import Regression
from scigof._models.regression_dispatch import AROUND_ZERO, regression_model
from scigof._models.sample.likelihoods import OneSample, reading_of
from scigof._models.sample.recorded import RecordedModel
from scigof._models.sample.recorded_fit import for_cells_of
from scigof._models.sample.uncensored import assemble

Recipe = dict[str, Any]


def _sample(recipe: Recipe, summary: Summary) -> Model:
    values, cells = recipe["values"], cells_from_plain(recipe["cells"])
    hypothesis = Hypothesis.from_plain(recipe["hypothesis"], values)
    status, direction = Status[recipe["status"]], recipe.get("rounding", "nearest")
    return assemble(hypothesis, values, cells, recipe["params"], status, summary, direction)


def _recorded(recipe: Recipe, summary: Summary) -> Model:
    data, reading = recipe["observations"], Reading.from_plain(recipe)
    hypothesis = Hypothesis.from_plain(recipe["hypothesis"], data.lower[np.isfinite(data.lower)])
    if "ways" not in recipe and reading.grid is not None and not reading.grid.discrete:
        # Before `limits`, a limit that all censored rows share took its whole cell along.
        for side, open_end, bound in ((1, data.upper, data.lower), (-1, data.lower, data.upper)):
            limits = np.unique(bound[np.isinf(open_end)])
            if limits.size == 1 and reading.on_grid(limits):
                reading = reading.with_ways(side, "rounded", "recorded")
    recording, status = Recording(data, reading, recipe["edge"]), recipe.get("status", "MAXIMUM")
    hypothesis = for_cells_of(hypothesis, recording)
    model = RecordedModel(
        hypothesis, recording, recipe["params"], summary, recipe["tabulated"], Status[status]
    )
    model.series = recipe.get("series")
    return model


def _regression(recipe: Recipe, summary: Summary) -> Model:
    regression = Regression.from_plain(recipe["regression"])
    cells = cells_from_plain(recipe["cells"]) or 0.0
    errors = recipe["errors"] and Hypothesis.from_plain(recipe["errors"], AROUND_ZERO)
    fractions = recipe["fractions"]
    model = regression_model(
        regression, errors, cells, None if fractions is None else lambda _: fractions
    )
    model.order = recipe.get("order", model.order)
    model.seasons = recipe.get("seasons", ())
    model.tied_times, model.n_units = recipe.get("ties", (False, 0))
    model.summary = summary
    return model


def _predictions(recipe: Recipe, summary: Summary) -> Model:
    model = PredictionModel.from_recipe(recipe)
    model.summary = summary
    return model


_BUILDERS = {
    "predictions": _predictions,
    "sample": _sample,
    "recorded": _recorded,
    "regression": _regression,
}


@np.errstate(all="ignore")
def rebuild(recipe: Recipe, summary: Summary) -> Model:
    model = _BUILDERS[recipe["kind"]](recipe, summary)
    if recipe.get("given"):
        model.given = Given.from_plain(recipe["given"])
    elif isinstance(model, OneSample):
        model.given = _recovered(model)
    return model


def _recovered(model: OneSample) -> Given:
    """Return what a model was built from, for one that was stored before 0.4.0 kept that."""
    summary, rounding = model.summary, reading_of(model).rounding
    step = None if model.hypothesis.family.discrete else summary.resolution
    options = DataOptions(
        0.0 if model.has_exact_ties else step, rounding.direction if rounding else "nearest"
    )
    if model.in_order is None and isinstance(model, RecordedModel):
        sample = as_sample(model.recording.data, options)
    else:
        values: Any = model.in_order
        is_moved = rounding is not None and rounding.direction != "nearest"
        if rounding is not None and is_moved and not isinstance(model, RecordedModel):
            values = rounding.recorded(values)
        sample = Sample(values, options=options)
    sample = replace(sample, name=summary.data_name, n_omitted=summary.n_omitted)
    return Given(model.hypothesis, sample)
