"""From causes to remedies, and last to words: the one renderer of every finding."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from scigof._diagnosis.departure import Departure
from scigof._diagnosis.figures import listed
from scigof._diagnosis.finding import REJECTED, Finding
from scigof._diagnosis.search import Cause
from scigof._diagnosis.trials import Trial, best_trial
from scigof._families.quiet import quiet


def describe(cause: Cause) -> str:
    """Return a departure in words, after what was set aside to see it."""
    text = cause.departure.words()
    if nouns := list(dict.fromkeys(departure.noun for departure in cause.aside)):
        text = f"with {listed(nouns)} set aside, {text}"
    return f"{text}, which is a small misfit" if cause.departure.is_small else text


def render(cause: Cause, advice: str) -> Finding:
    departure = cause.departure
    if advice and departure.is_small:
        advice = f"if it matters, {advice}"
    return Finding(departure.kind, float(departure.size), describe(cause), advice)


class Diagnosis:
    """Why a test rejected. Its causes, and then their trials, are made when first asked for."""

    @property
    def subject(self) -> Any:
        raise NotImplementedError

    @property
    def original(self) -> Any:
        """What a change is applied to."""
        return None

    def _find_causes(self) -> list[Cause]:
        raise NotImplementedError

    def _trials(self, cause: Cause, is_first: bool) -> Iterable[Trial | None]:
        return ()

    def _counsel(self, departure: Departure[Any]) -> str:
        return departure.counsel(self.subject)

    @cached_property
    def causes(self) -> list[Cause]:
        """The chief one is first, unless it is small and another is not."""
        with quiet():
            return sorted(self._find_causes(), key=lambda cause: cause.departure.is_small)

    @cached_property
    def remedies(self) -> list[tuple[Cause, Trial | None]]:
        """Each cause with its best change. Those that the first change cures were its symptoms."""
        remedies: list[tuple[Cause, Trial | None]] = []
        with quiet():
            for cause in self.causes:
                if not (remedies and _is_cured(cause, remedies[0][1])):
                    remedies.append(
                        (cause, best_trial(self._trials(cause, not remedies), cause.gain))
                    )
        return remedies

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        with quiet():
            return tuple(
                render(
                    cause,
                    trial.change.words(self.original) if trial else self._counsel(cause.departure),
                )
                for cause, trial in self.remedies
            )


def _is_cured(cause: Cause, trial: Trial | None) -> bool:
    if trial is None or not cause.departure.may_be_of_scale:
        return False
    if (check := trial.components.get(cause.departure.kind)) is not None:
        return check.pvalue > REJECTED
    return bool(cause.aside) and trial.passes
