"""The recorded outcomes that a later release has corrected.

Only a fresh call is excused, and only in the parts that are named. What was stored must still open
as it was. Each correction also belongs under "Corrected results" in the changelog.
"""

from typing import NamedTuple


class Correction(NamedTuple):
    # For a result: "pvalue", "region", "distance", or a key of `cases.facts`. For a table: "index",
    # or a column. For any other object: "value".
    parts: tuple[str, ...]
    reason: str


# (the release that recorded it, the case): what differs now, and why
CORRECTED = {
    ("0.1.0", "coarse"): Correction(("pvalue",), "The p-value of very coarse data was too large."),
    ("0.2.0", "type I, rounded"): Correction(
        ("statistic", "params"), "A limit of 30 was moved to the edge of its cell."
    ),
    ("0.2.0", "free shape, rounded"): Correction(
        ("statistic", "params", "distance"), "A free edge was fitted to the density of ties."
    ),
    ("0.2.0", "check_model, binomial GLM"): Correction(
        ("components",), "Replicates came from inflated coefficients, which a wide model shows."
    ),
    ("0.2.0", "check_model, MixedLM, slopes"): Correction(
        ("components",), "The variances of the random effects were not estimated in replicates."
    ),
    **{
        ("0.2.0", f"check_model, {name}"): Correction(
            ("pvalue",), "Seasons, and a spread that changes in time, were not checked."
        )
        for name in ("AutoReg", "ARIMA", "in order")
    },
    ("0.3.0", "finding, dependence"): Correction(
        ("findings",), "Dependence led, though it could not explain a spread so far off."
    ),
}


def corrected(version, name):
    """Return the parts of a case in which a fresh call may differ from a release's record."""
    return CORRECTED[version, name].parts if (version, name) in CORRECTED else ()
