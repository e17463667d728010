"""A DataFrame that prints its notes in full. Import it late, as it loads pandas."""

import html
import textwrap
from typing import Any

import pandas


class NotedTable(pandas.DataFrame):
    """Prints ``attrs["notes"]`` below itself. As a column, pandas would cut them short."""

    @property
    def _constructor(self) -> type:
        return NotedTable

    def __repr__(self) -> str:
        notes = (textwrap.fill(f"note: {each}", 88) for each in self.attrs.get("notes", ()))
        return "\n".join([super().__repr__(), *notes])

    def _repr_html_(self) -> str | None:
        table = super()._repr_html_()
        notes = (f"<p>note: {html.escape(each)}</p>" for each in self.attrs.get("notes", ()))
        return table and table + "".join(notes)

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Be stored as a plain DataFrame, so that no pickle names a private class."""
        plain = pandas.DataFrame(self)
        return pandas.DataFrame, (plain,), {**plain.__getstate__(), "attrs": self.attrs}
