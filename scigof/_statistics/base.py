"""The interface between a statistic and the code that evaluates and calibrates it."""

from collections.abc import Hashable

from scigof._checks import Floats
from scigof._circular.general import check_quadratic_size, rotate
from scigof._circular.weights import LogWeights
from scigof._models.model import Draw
from scigof._uniforms import Uniforms


class Statistic:
    """A function of sorted uniforms, plain or pooled over their rotations."""

    circular: str | None = None

    _code = "custom"  # the name that `statistic=` takes
    _title = "Custom"
    _alternative = "greater"
    _quadratic = True  # whether rotations need `rotate`
    _needs_data = False  # whether uniforms alone are not enough
    _takes_logs = False  # whether a zero arc makes it infinite

    @property
    def name(self) -> str:
        """The short name that labels results, such as ``"r2 avg"``."""
        return self._code if self.circular is None else f"{self._code} {self.circular}"

    def _describe(self) -> str:
        pooled = {None: "", "avg": ", circularized (avg)", "max": ", circularized (max)"}
        return f"{self._title} test{pooled[self.circular]}"

    def _parts(self) -> tuple["Statistic", ...]:
        """The statistics to compute: several for a combined test."""
        return (self,)

    @property
    def _combined(self) -> bool:
        return self._parts()[0] is not self

    def _identity(self) -> Hashable | None:
        """What identifies the function for the cache, or None if nothing safely does."""
        return None if self._needs_data else self._code

    def _log_weights(self, n: int) -> LogWeights | None:
        """The coefficients of a log statistic, which then needs none of the methods below."""
        return None

    def _parent(self, uniforms: Uniforms) -> Floats:
        raise NotImplementedError

    def _rotations(self, uniforms: Uniforms) -> Floats:
        check_quadratic_size(uniforms.n, f"the statistic {self._code!r}")
        return rotate(uniforms, self._parent)

    def _of_draw(self, draw: Draw) -> Floats:
        """The uncircularized statistic of each sample."""
        return self._parent(draw.plain)
