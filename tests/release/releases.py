"""The recorded releases, their cases, and what is written down about each outcome."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tests.release import cases, cases_0_2, cases_0_3


class Cases(NamedTuple):
    results: dict  # name: a call that returns a GofResult
    objects: dict  # name: (a call that returns anything else, a function that reads it)
    tables: dict  # name: a call that returns a DataFrame

    def plus(self, module):
        added = module.RESULTS, module.OBJECTS, module.TABLES
        repeated = [name for old, new in zip(self, added) for name in new if name in old]
        assert not repeated, repeated
        return Cases(*({**old, **new} for old, new in zip(self, added)))


# A release records its own cases and all the earlier ones.
RELEASES = {"0.1.0": Cases(cases.RESULTS, cases.OBJECTS, {})}
RELEASES["0.2.0"] = RELEASES["0.1.0"].plus(cases_0_2)
RELEASES["0.3.0"] = RELEASES["0.2.0"].plus(cases_0_3)
LATEST = list(RELEASES.values())[-1]


def plain(value):
    """Return a table's cell or label as JSON holds it."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [plain(each) for each in value]
    if hasattr(value, "ppf"):
        return plain(value.ppf([0.25, 0.75]).tolist())
    return value.item() if isinstance(value, np.generic) else value


def table_facts(table):
    """Return a table's index, and the kind and the cells of each column."""
    return {
        "index": plain(table.index.tolist()),
        "index names": list(table.index.names),
        "kinds": {name: column.dtype.kind for name, column in table.items()},
        "columns": {name: plain(column.tolist()) for name, column in table.items()},
    }


def held_objects(table):
    """Return the cells of a table that pandas and SciPy do not pickle in their own ways."""
    return {
        name: column.tolist()
        for name, column in table.items()
        if name != "distribution" and not pd.api.types.is_numeric_dtype(column)
    }
