"""How to write a new term: in a formula, or in words for a model that was given its `exog`."""

import re

from scigof._diagnosis.model.repairs import Curve, Subject
from scigof._diagnosis.model.sizes import is_time

_FORMULAS = {
    "square": "I({0} ** 2)",
    "log": "np.log({0})",
    "factor": "C({0})",
    "spline": "bs({0}, df={1})",
}
_WORDS = {
    "": "`{0}`",
    "square": "the square of `{0}`",
    "log": "the log of `{0}`",
    "factor": "a dummy for each value of `{0}`",
    "spline": "a cubic spline of `{0}` with {1} columns",
}
_QUOTED = re.compile(r"""\bQ\((["'].+?["'])\)""")


def in_formula(subject: Subject, name: str) -> str:
    """Return a term's variable as a formula takes it."""
    written, term = subject.axis(name)
    is_column = written == term.variable and (term.is_basis or not subject.model.used.by_formula)
    return f"Q({written!r})" if is_column and not written.isidentifier() else written


def in_python(subject: Subject, name: str) -> str:
    """Return an expression for the values of a term's variable, which an operator may follow."""
    if name == "fitted":
        return "fit.fittedvalues"
    if is_time(subject, name):
        return "rank_in_time"
    written = _QUOTED.sub(r"data[\1]", in_formula(subject, name))
    if written.startswith("I("):
        return written[1:]
    return f"({written.replace(':', ' * ')})" if re.fullmatch(r"\w+(:\w+)+", written) else written


def in_words(written: str, curve: Curve) -> str:
    both = f"`{written}` and " * (curve.with_line and bool(curve.how))
    return both + _WORDS[curve.how].format(written, curve.df)


def add_curve(subject: Subject, name: str, curve: Curve) -> str:
    """Return the advice to let the mean bend along a term."""
    written, adds = subject.axis(name)[0], curve.how in ("square", "log")
    if not subject.model.used.by_formula:
        new = in_words(written, curve)
        return f"add {new} to `exog`" if adds else f"replace `{written}` in `exog` by {new}"
    new = _FORMULAS[curve.how].format(in_formula(subject, name), curve.df)
    if adds:
        return f"add `{new}`"
    own = [each for each in subject.terms if subject.variable(each) == subject.variable(name)]
    own = [each for each in own if each == name or not is_time(subject, each)]
    return f"replace {' and '.join(f'`{each}`' for each in own)} by `{new}`"


def add_product(subject: Subject, names: tuple[str, ...]) -> str:
    if subject.model.used.by_formula:
        return f"add `{':'.join(names)}`"
    first, second = map(subject.label, names)
    return f"add the product of `{first}` and `{second}` to `exog`"
