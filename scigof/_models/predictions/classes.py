"""Predictions that are class probabilities. Each target is an event, which occurs or does not."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Bools, Floats
from scigof._models.predictions.forecast import PREDICTION, Forecast, Recorded, Scores
from scigof._models.predictions.forms import Predictions

LIKELIEST = "the likeliest class"
_MOST_CLASSES = 10  # that are each checked against the rest


class Classes(Forecast):
    """A response is the number of its class. `like` is the fit to the user's own response."""

    checks = frozenset({"bias", "mean", "outlier"})

    def __init__(self, chances: Floats, labels: list, index: Any, like: "Classes | None") -> None:
        self.n, self.index = len(chances), index
        if like is not None and labels != like.labels:  # a replicate may lack a rare class
            given, chances = chances, np.zeros((self.n, len(like.labels)))
            chances[:, [like.labels.index(label) for label in labels]], labels = given, like.labels
        self._chances, count = chances, len(labels)
        self.labels: list = labels
        self.title = f"probabilities of {count} classes"
        commonest = np.sort(np.argsort(-chances.sum(axis=0), kind="stable")[:_MOST_CLASSES])
        self.checked: list[int] = like.checked if like else commonest.tolist()[count == 2 :]
        self.targets = (*[LIKELIEST] * (count > 2), *(f"class {labels[k]!r}" for k in self.checked))
        if count > _MOST_CLASSES:
            self.notes = (f"only the {_MOST_CLASSES} commonest classes are each checked alone",)
        events = [*[chances.argmax(axis=1)] * (count > 2), *self.checked]
        own = [chances[np.arange(self.n), event] for event in events]
        self._events = [(e, p[None], self._cut(e, p)) for e, p in zip(events, own)]

    def _cut(self, event: Any, chances: Floats) -> Floats:
        """Return the normal score that parts an event from the rest, whose chance may be tiny."""
        others = np.arange(len(self.labels)) != np.reshape(event, (-1, 1))
        rest = np.where(others, self._chances, 0.0).sum(axis=1)
        return np.where(rest < 1e-6, special.ndtri(rest), -special.ndtri(chances))

    def impossible(self, observed: Recorded) -> Bools:
        return self._chances[np.arange(self.n), observed.values[0].astype(np.intp)] == 0

    def sample(self, rng: np.random.Generator, first: int, size: int) -> Floats:
        u, codes, total = rng.random((size, self.n)), np.zeros((size, self.n)), np.zeros(self.n)
        for chance in self._chances.T[:-1]:
            total += chance
            codes += u >= total
        return codes

    def scores(self, recorded: Recorded) -> list[Scores]:
        found = []
        for event, chances, cut in self._events:
            occurs = recorded.values == event
            low, high = np.where(occurs, cut, -np.inf), np.where(occurs, np.inf, cut)
            found.append(Scores(low, high, {PREDICTION: chances}))
        return found

    def to_plain(self) -> Any:
        return Predictions("probabilities", self._chances, self.labels)


def labels_for(y: np.ndarray, count: int, given: list | None, columns: list | None) -> list:
    """Return the label of each class: as given, or the first of the usual ones that suits `y`."""
    seen = list(dict.fromkeys(y.tolist()))
    numbers = [False, True] if y.dtype == bool and count == 2 else list(range(count))
    # A table's own names may be in any order, so its columns are never matched by position.
    named = columns is not None and len(columns) == count and columns != numbers
    by_text = {str(label): label for label in (*numbers, *seen)}  # as read back from a CSV file
    own = [by_text.get(str(name), name) for name in columns or ()]
    for labels in [own if named else numbers] if given is None else [given]:
        if len(set(labels)) == count and set(seen) <= set(labels):
            return labels
    if given is not None:
        unknown = [label for label in seen if label not in set(given)]
        raise ValueError(
            f"`y` holds {unknown[:5]}, which are not among the `classes` {given[:20]}."
        )
    if named:
        raise ValueError(
            f"The table's columns are named {own[:5]}, and `y` holds {seen[:5]}. Say which label "
            "each column has, with `classes`."
        )
    if len(seen) != count or len({isinstance(label, str) for label in seen}) > 1:
        raise ValueError(
            f"There are probabilities of {count} classes, and `y` holds {len(seen):,}, such as "
            f"{seen[:5]}. Say which label each column has, with `classes`."
        )
    return sorted(seen)
