"""A change to what the user fitted. It can be made, and its advice is written from it."""

from typing import Any, Protocol


class Change(Protocol):
    def apply(self, original: Any) -> Any:
        """Return the changed sample and hypothesis, or the changed call. Raise if it cannot be."""

    def words(self, original: Any) -> str:
        """Return the advice to make this change, with the code that does so."""
