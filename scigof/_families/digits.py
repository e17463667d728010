"""How many digits the parameters of a law need."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from scigof._checks import Floats

_MOST_DIGITS = 17


def written_to_match(
    params: Mapping[str, float],
    cdf: Callable[[tuple[float, ...]], Floats],
    tolerance: float,
    least: int = 6,
) -> dict[str, str]:
    """Write the parameters, with digits added until their `cdf` is within `tolerance`."""
    written = {name: f"{value:.{least}g}" for name, value in params.items()}
    exact = cdf(tuple(params.values()))

    def is_off(rounded: Collection[str]) -> bool:
        member = tuple(float(written[k]) if k in rounded else value for k, value in params.items())
        try:
            moves = np.abs(cdf(member) - exact)
        except ValueError:  # the user's family refuses the rounded values
            return True
        return not (moves[np.isfinite(exact)] <= tolerance).all()

    for name, value in params.items() if is_off(params) else ():
        for digits in range(least + 1, _MOST_DIGITS + 1):
            if not is_off([name]):
                break
            written[name] = f"{value:.{digits}g}"
    return written
