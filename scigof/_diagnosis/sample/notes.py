"""Notes on other ways of recording, under which rounded data would fit much better."""

from scigof._diagnosis.sample.findings import gain_of_shapes
from scigof._models.model import Model
from scigof._models.sample.advice import MUCH_BETTER, recording_gains
from scigof._models.sample.likelihoods import has_cells
from scigof._models.sample.recorded import RecordedModel
from scigof._models.sample.rounded import RoundedModel

BETTER = "the data fit much better with"


def better_recordings(model: Model, rejected: bool, sample: int = 0) -> list[str]:
    """Name the arguments under which rounded data would fit much better, and plausibly."""
    if not (isinstance(model, RoundedModel | RecordedModel) and has_cells(model)):
        return []
    if not (rejected or (isinstance(model, RoundedModel) and model.first_cell_stands_out[sample])):
        return []
    alone = model.alone(sample)
    gains = recording_gains(alone)
    # A law without its lower tail can pass for any skewed one, so a threshold must beat those too.
    gains = {
        argument: gain
        for argument, gain in gains.items()
        if "truncation=" not in argument or gain > gain_of_shapes(alone) + MUCH_BETTER
    }
    best = max(gains.values(), default=0.0)
    return [
        f"{BETTER} {argument}; pass that if it is how they were recorded"
        for argument in sorted(gains, key=gains.__getitem__, reverse=True)
        if gains[argument] > best - MUCH_BETTER
    ]
