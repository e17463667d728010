"""The cell probabilities of one distribution, tabulated so that replicates need no CDF."""

import numpy as np

from scigof._checks import Floats
from scigof._data.support import Support
from scigof._families.family import Family, Params

_MAX_CELLS = 2**17
_MOST_BUCKETS = 2**15


class CellTable:
    """Covers the central cells; values beyond them go through the distribution itself."""

    def __init__(self, family: Family, params: Params, support: Support) -> None:
        self._family, self._params, self._support = family, params, support
        tails = np.array([1e-7, 1e-4, 1e-2, 0.2, 0.5])
        first, last = (support.numbers(family.ppf(q, params)) for q in (tails, 1 - tails))
        widest = np.argmax(last - first < _MAX_CELLS)
        self.covers_most = widest <= 2
        self._first = first[widest] - 1
        numbers = np.arange(self._first, last[widest] + 1)
        self._at_edge = np.maximum.accumulate(family.cdf(support.cells.upper_edge(numbers), params))
        self._at_value = family.cdf(support.values(numbers), params)
        # A bucket of uniforms that lies within one cell answers without a search.
        self._buckets = min(_MOST_BUCKETS, 2 ** (7 + numbers.size.bit_length()))
        bounds = np.searchsorted(self._at_edge, np.arange(self._buckets + 2) / self._buckets)
        settled = (bounds[:-1] == bounds[1:]) & (bounds[1:] > 0) & (bounds[1:] < numbers.size)
        self._guide = np.where(settled, self._first + bounds[1:], np.nan)
        self._value_guide = np.where(settled, self._at_value.take(bounds[1:], mode="clip"), np.nan)

    def locate(self, u: Floats) -> Floats:
        """Return the cell of each uniform."""
        numbers = self._guide.take((u * self._buckets).astype(np.intp), mode="clip")
        unsettled = np.flatnonzero(np.isnan(numbers))
        rest = u.ravel()[unsettled]
        places = np.searchsorted(self._at_edge, rest)
        found = self._first + places
        beyond = (places == 0) | (places == self._at_edge.size)
        if beyond.any():
            levels = np.clip(rest[beyond], 1e-16, 1 - 1e-16)
            found[beyond] = self._support.numbers(self._family.ppf(levels, self._params))
        numbers.ravel()[unsettled] = found
        return numbers

    def round(self, u: Floats) -> Floats:
        """Return `at_value(locate(u))`, in one look-up for most uniforms."""
        rounded = self._value_guide.take((u * self._buckets).astype(np.intp), mode="clip")
        unsettled = np.flatnonzero(np.isnan(rounded))
        rounded.ravel()[unsettled] = self.at_value(self.locate(u.ravel()[unsettled]))
        return rounded

    def at_value(self, numbers: Floats) -> Floats:
        """Return the CDF at the recorded values of cells."""
        return self._look_up(self._at_value, numbers, at_edge=False)

    def at_upper_edge(self, numbers: Floats) -> Floats:
        return self._look_up(self._at_edge, numbers, at_edge=True)

    def _look_up(self, table: Floats, numbers: Floats, at_edge: bool) -> Floats:
        places = (numbers - self._first).astype(np.intp)
        found = table.take(places, mode="clip")
        beyond = places.view(np.uintp) >= table.size
        if beyond.any():
            position = self._support.cells.upper_edge if at_edge else self._support.values
            found[beyond] = self._family.cdf(position(numbers[beyond]), self._params)
        return found
