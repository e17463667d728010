"""Open a pickled table that holds fits, so that it prints as it did."""

from typing import Any


def open_table(plain: Any) -> Any:
    from scigof._results.noted_table import with_notes

    return with_notes(plain, plain.attrs.get("notes"))
