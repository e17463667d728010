"""More replicates for a finished test, when a critical value needs them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._nulls.engine import Engine
from scigof._nulls.problem import Problem, Reached
from scigof._nulls.ranking import rank
from scigof._nulls.simulated import DEFAULT_SIMULATIONS
from scigof._nulls.stopping import ENOUGH, Stopping


@dataclass(frozen=True)
class Continuation:
    """Where a simulation stopped, and the seed with which it would have gone on."""

    reached: Reached
    engine: Engine

    def totals_for(self, alpha: float) -> list[int]:
        """Return the further looks that a p-value of `alpha` would get, or need to be possible."""
        _, done, most = self.reached
        least = int(np.ceil(1 / alpha - 1e-9)) - 1
        if most < least <= DEFAULT_SIMULATIONS:
            most = min(2 * least + 1, DEFAULT_SIMULATIONS)  # with room for failed fits
        looks = Stopping(most, done).looks()
        last = next((total for total in looks if alpha * (total + 1) > ENOUGH), most)
        return [total for total in looks[1:] if total <= last and least <= most]

    def statistics(self, problem: Problem, totals: list[int], bounded: bool) -> Floats:
        """Return the statistics of the replicates, old and new.

        A combined statistic is made of ranks. Where the data beat every replicate, and so are
        `bounded`, theirs compares only with others that were ranked among those same few.
        """
        old, done, _ = self.reached
        *_, new = problem.replicates(totals, done)
        if bounded:
            ranks = rank(problem.measure, new, old)
            return np.append(ranks.null, ranks.statistics)
        return rank(problem.measure, problem.observed, np.vstack([old, new])).null

    def to_plain(self) -> dict[str, Any]:
        return {**self.reached._asdict(), "entropy": self.engine.entropy}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Continuation":
        reached = Reached(*(plain[name] for name in Reached._fields))
        return cls(reached, Engine.alone(plain["entropy"]))
