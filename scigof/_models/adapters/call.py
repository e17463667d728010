"""How the user made their statsmodels fit, so that it can be made again with a change."""

import inspect
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scigof._checks import Floats, Ints
from scigof._data.containers import index_of
from scigof._families.quiet import quiet
from scigof._models.adapters.common import missing_rows
from scigof._models.adapters.new_terms import Curve, NewTerm, Regressor
from scigof._models.adapters.terms import formula_terms
from scigof._models.regression.description import Regression, Term

# A transform of the response, and the log of its slope.
TRANSFORMS = {
    "log": (np.log, lambda y: -np.log(y)),
    "sqrt": (np.sqrt, lambda y: -np.log(4 * y) / 2),
}
_INFERENCE = ("cov_type", "cov_kwds", "use_t")
_FAILURES = (ValueError, TypeError, ArithmeticError, LookupError, AttributeError, RuntimeError)


class Written(NamedTuple):
    """An argument, with the code that gives it."""

    value: Any
    code: str


def _values(arguments: dict[str, Any]) -> dict[str, Any]:
    return {k: v.value if isinstance(v, Written) else v for k, v in arguments.items()}


def _written(arguments: dict[str, Any]) -> str:
    codes = {k: v.code if isinstance(v, Written) else repr(v) for k, v in arguments.items()}
    return ", ".join(f"{name}={code}" for name, code in codes.items())


def _inference(results: Any, regression: Regression) -> dict[str, Any]:
    """Return the arguments of `fit` that set its standard errors and p-values."""
    if regression.cov_type in ("nonrobust", "fixed scale"):
        is_usual = results.use_t == hasattr(results, "wresid")  # as least squares does
        return {} if is_usual else {"use_t": results.use_t}
    given = {k: v for k, v in results.cov_kwds.items() if v is not None}
    keywords = {k: given[k] for k in given.keys() - {"description", "use_t", "adjust_df"}}
    if {"groups", "time"} & given.keys():
        keywords["df_correction"] = given["adjust_df"]
    return {"cov_type": regression.cov_type, "cov_kwds": keywords or None, "use_t": results.use_t}


def has_converged(results: Any) -> bool:
    reported = (getattr(results, "mle_retvals", None) or {}).get("converged", True)
    return bool(np.all(reported) and np.all(getattr(results, "converged", True)))


@dataclass(frozen=True, eq=False)
class Call:
    """The class, the data and the arguments of a fit. A subclass says which changes it allows."""

    model: type
    results: Any  # the user's, which is only read
    regression: Regression
    endog: Any
    exog: Any
    options: dict[str, Any] = field(default_factory=dict)
    by_row: dict[str, Any] = field(default_factory=dict)  # arguments with a value for each row
    fit_options: dict[str, Any] = field(default_factory=dict)
    formula: tuple[str, ...] = ()  # the response, and then the terms; empty for an `exog`
    frame: Any = None  # the formula's table, less the rows that were dropped; once it is `checked`

    stops_short = False  # whether the usual search may report convergence far from the maximum

    @classmethod
    def of(cls, results: Any, regression: Regression, *rows: str, **options: Any) -> Any:
        """Copy what a fit was given. `rows` name the model's attributes that go by row."""
        model, data = results.model, results.model.data
        given = {name: getattr(model, name, None) for name in rows}
        by_row = {name: np.array(values) for name, values in given.items() if values is not None}
        if "exposure" in by_row:  # statsmodels keeps its log
            by_row["exposure"] = np.exp(by_row["exposure"])
        endog, exog = (x if x is None else x.copy() for x in (data.orig_endog, data.orig_exog))
        inference, formula = _inference(results, regression), formula_terms(model)
        data = endog, exog, options, by_row
        return cls(type(model), results, regression, *data, inference, formula)

    @property
    def response(self) -> Floats:
        return np.asarray(self.endog, dtype=float).reshape(len(self.endog), -1)[:, 0]

    @cached_property
    def checked(self) -> "Call":
        """This call, with a copy of its table.

        It has no formula if that rests on the user's names, or if the table has since changed.
        """
        import pandas

        model = self.results.model
        with suppress(Exception), quiet():  # the formula engines raise their own kinds
            frame = pandas.DataFrame(model.data.frame)
            dropped = missing_rows(model) * (len(frame) > len(self.endog))
            call = replace(self, frame=frame.take(np.delete(np.arange(len(frame)), dropped)).copy())
            if self.formula and self._is_same(call._build()):  # noqa: SLF001
                return call
        return replace(self, formula=())

    def _is_same(self, model: Any) -> bool:
        users = self.results.model
        is_same = np.array_equal(model.exog, users.exog)
        if model.exog.shape[1] < users.exog.shape[1]:  # a level may lie only in the dropped rows
            designs = model.exog, users.exog, np.c_[model.exog, users.exog]
            is_same = len({np.linalg.matrix_rank(design) for design in designs}) == 1
        return is_same and np.array_equal(model.endog, users.endog)

    def _build(self) -> Any:
        if not self.formula:
            return self.model(self.endog, exog=self.exog, **self.options, **self.by_row)
        formula = f"{self.formula[0]} ~ {' + '.join(self.formula[1:]) or 1}"
        return self.model.from_formula(formula, self.frame, **self.options, **self.by_row)  # type: ignore[attr-defined]

    def fit(self, start: Floats | None = None) -> Any:
        """Return statsmodels' results. Raise `ValueError` if it cannot fit this call."""
        try:
            with quiet():
                return self._fit(self._build(), start)
        except Exception as error:
            if not (isinstance(error, _FAILURES) or type(error).__module__ != "builtins"):
                raise
            raise ValueError(f"statsmodels could not fit the changed model: {error}") from error

    def _fit(self, model: Any, start: Floats | None) -> Any:
        accepted = inspect.signature(model.fit).parameters
        if "maxiter" not in accepted:  # least squares
            return model.fit(**self.fit_options)
        if "scale" in accepted:  # scoring
            return model.fit(start, **self.fit_options)

        def stop_if_lost(params: Floats) -> None:
            # At a negative alpha and a huge mean, statsmodels' Hessian takes hours.
            is_whole = not hasattr(model, "model2")  # a hurdle fits its two parts in turn
            if is_whole and np.isnan(model.loglike(params)):
                raise FloatingPointError

        fits = []
        options: dict[str, Any] = self.fit_options | {"disp": 0, "callback": stop_if_lost}
        start, methods = options.pop("start_params", start), {"bfgs": 500, "newton": 35}
        for method in [options.pop("method")] if "method" in options else methods:
            with suppress(FloatingPointError, np.linalg.LinAlgError):
                fits.append(model.fit(start, method=method, maxiter=methods[method], **options))
                if np.isfinite(fits[-1].llf) and has_converged(fits[-1]):
                    return fits[-1]
        if not (fits := [fit for fit in fits if np.isfinite(fit.llf)]):
            raise ValueError("its search diverged.")
        # With a parameter on its edge no search converges, but the likelihood reached is real.
        return max(fits, key=lambda fit: fit.llf)

    def as_class(self, model: type, options: dict[str, Any]) -> "Call":
        """Return the same data in another class of model, if that can take all of them."""
        accepted = inspect.signature(model).parameters
        if lost := self.by_row.keys() - accepted.keys():
            raise ValueError(f"{model.__name__} does not take {', '.join(lost)}.")
        parts = self.results, self.regression, self.endog, self.exog, options, self.by_row
        inference = {k: v for k, v in self.fit_options.items() if k in _INFERENCE}
        return Call(model, *parts, inference, self.formula, self.frame)

    def without(self, rows: Ints) -> "Call":
        """Return the call with some rows left out, and all its coefficients in their places."""
        kept = np.delete(np.arange(len(self.endog)), rows)
        endog, exog = (x if x is None else x.take(kept, axis=0) for x in (self.endog, self.exog))
        by_row = {name: np.asarray(values)[kept] for name, values in self.by_row.items()}
        fit_options = {k: v for k, v in self.fit_options.items() if k not in _INFERENCE}
        return replace(
            self, endog=endog, exog=exog, by_row=by_row, fit_options=fit_options, formula=()
        )

    def with_dummies(self, rows: Ints) -> "Call":
        """Give some rows a dummy each, which leaves them out of a linear model."""
        dummies = (1.0 * (self.time.values == row) for row in rows)
        terms = [NewTerm(Regressor(str(k), "", "", x)) for k, x in enumerate(dummies)]
        call = replace(self, formula=())
        return call.with_terms(terms, (), "") if terms else call

    def with_terms(self, added: Iterable[NewTerm], removed: Iterable[Term], part: str) -> "Call":
        """Add terms to the mean, or to the design that the argument `part` holds."""
        if part:
            return replace(
                self, by_row=self.by_row | {part: self._joined(self.by_row[part], added)}
            )
        if self.formula:
            names = {term.name for term in removed}
            kept = [name for name in self.formula[1:] if name not in names]
            return replace(self, formula=(self.formula[0], *kept, *(t.formula for t in added)))
        dropped = [k for term in removed for k in range(*term.columns)]
        return replace(self, exog=self._joined(self.exog, added, dropped))

    def _joined(self, design: Any, added: Iterable[NewTerm], dropped: Any = ()) -> Any:
        import pandas

        old = pandas.DataFrame(design, index_of(self.endog))
        new = {
            term.formula + (f"[{k}]" if block.shape[1] > 1 else ""): column
            for term in added
            for block in [term.columns()]
            for k, column in enumerate(block.T)
        }
        table = old.drop(columns=old.columns[list(dropped)]).assign(**new)
        return table if index_of(self.endog) is not None else table.to_numpy()

    def regressor(self, term: Term) -> Regressor:
        """Return a term's variable over all the rows, with the ways to write it."""
        name, (start, stop) = term.variable if term.is_basis else term.name, term.columns
        values, code = term.values, f"fit.model.exog[:, {start}]" if stop == start + 1 else ""
        if len(values) != len(self.endog):  # the model left some rows out, or repeated them
            if term.is_basis or not code:
                raise ValueError(f"The values of {term.name} are not known for every row.")
            values = np.asarray(self.exog, dtype=float).reshape(len(self.endog), -1)[:, start]
        is_column = (
            term.levels or term.is_basis or term.name in (term.variable, f"Q({term.variable!r})")
        )
        if self.regression.by_formula and term.variable and is_column:
            code = f"data[{term.variable!r}]"
        written = f"Q({name!r})" if term.is_basis and not name.isidentifier() else name
        return Regressor(written, term.label or name, code, values, bool(term.levels))

    @property
    def time(self) -> Regressor:
        """The rows' numbers, for a fit whose rows are all there, and in time order."""
        code = f"np.arange({len(self.endog)})"
        return Regressor(code, code, code, np.arange(len(self.endog), dtype=float))

    @property
    def fitted(self) -> Regressor:
        values = np.asarray(self.results.fittedvalues, dtype=float)
        return Regressor("", "fit.fittedvalues", "fit.fittedvalues", values)

    def inverse_variances(self, factor: Regressor) -> Written | None:
        """Return weights that even out the residuals' variance between a factor's levels."""
        import pandas

        name = next((k for k in ("wresid", "resid_pearson") if hasattr(self.results, k)), "")
        if not name:
            return None
        residuals = pandas.Series(np.asarray(getattr(self.results, name)))
        code = f"fit.{name}" if self.regression.labelled else f"pd.Series(fit.{name})"
        variances = residuals.groupby(factor.values).transform("var").to_numpy()
        return Written(1 / variances, f"1 / {code}.groupby({factor.code}).transform('var')")

    # The changes that a model allows. Each kind of departure asks for its own.

    def searches(self, edit: "Edit") -> Iterable[dict[str, Any]]:
        """Return the arguments of `fit` to try in turn, if a changed model does not converge."""
        return ()

    def rescalings(self) -> Iterable["Edit"]:
        """Return other scales for the whole response: a transform, a link, or a law of counts."""
        return ()

    def for_spread(
        self, regressor: Regressor, weights: Written | None, count: int
    ) -> Iterable["Edit"]:
        """Return changes for a spread along a regressor. `count` parameters made the `weights`."""
        return ()

    def for_dispersion(self, is_excess: bool) -> Iterable["Edit"]:
        return ()

    def for_zeros(self, is_excess: bool) -> Iterable["Edit"]:
        return ()

    def for_zero_part(self, *terms: NewTerm) -> Iterable["Edit"]:
        return ()

    def for_random_slope(self, regressor: Regressor) -> Iterable["Edit"]:
        return ()

    def for_memory(self, ar: int, ma: int) -> Iterable["Edit"]:
        """Return changes that add so many lags to the errors."""
        return ()

    def for_less_differencing(self) -> Iterable["Edit"]:
        return ()

    def for_season(self, period: int, curve: Curve | None) -> Iterable["Edit"]:
        """Return changes for a season of fixed means along a `curve`; or with none, of a lag."""
        # A regressor that counts the rows serves better, as the fit can then predict.
        plain = (t for t in self.regression.terms if t.name == (t.variable or t.name))
        clocks = (self.regressor(t) for t in plain if (np.diff(t.values) == 1).all())
        return [Edit(added=(NewTerm(next(clocks, self.time), curve),))] if curve else []

    def for_trend(self, degree: int) -> Iterable["Edit"]:
        """Return changes that add a constant (degree 0) or a line in time."""
        return [Edit(added=(NewTerm(self.time),))] if degree else []

    def _logs(self) -> Iterator["Edit"]:
        """Yield the log of a positive response: alone, and with those of positive regressors."""
        if self.response.min() <= 0:
            return
        yield Edit(transform="log")
        terms = self.regression.terms
        positive = [
            term
            for term in terms
            if not (term.levels or term.is_basis) and term.values.min() > 0
            if not self.regression.by_formula or term.name == term.variable
            if [other.variable or other.name for other in terms].count(term.variable or term.name)
            == 1
        ]
        if positive and all(len(term.values) == len(self.endog) for term in positive):
            logs = tuple(NewTerm(self.regressor(term), Curve("log")) for term in positive)
            yield Edit(transform="log", added=logs, removed=tuple(positive))


@dataclass(frozen=True, eq=False)
class Edit:
    """A change to a `Call`. `n_params` counts what was estimated to write it, such as a power."""

    model: type | None = None
    options: dict[str, Any] = field(default_factory=dict)
    weights: tuple[str, Written] | None = None  # the argument, and what multiplies it
    transform: str = ""
    added: tuple[NewTerm, ...] = ()
    removed: tuple[Term, ...] = ()
    part: str = ""  # the argument that takes the added terms, if it is not the mean's
    n_params: int = 0
    search: dict[str, Any] = field(default_factory=dict)  # arguments that `fit` needs to converge

    def apply(self, original: Call) -> Call:
        call = original.checked
        options = _values(self.options)
        if self.model is None:
            call = replace(call, options=call.options | options)
        else:
            call = call.as_class(self.model, options)
        call = replace(call, fit_options=call.fit_options | _values(self.search))
        if self.weights:
            name, (factors, _) = self.weights
            call = replace(call, by_row=call.by_row | {name: call.by_row.get(name, 1) * factors})
        if self.transform:
            formula = call.formula and (
                f"np.{self.transform}({call.formula[0]})",
                *call.formula[1:],
            )
            call = replace(call, endog=TRANSFORMS[self.transform][0](call.endog), formula=formula)
        return call.with_terms(self.added, self.removed, self.part) if self.added else call

    def words(self, original: Call) -> str:
        arguments, steps, by_formula = self.options, [], original.regression.by_formula
        if self.weights and self.weights[0] in original.by_row:
            steps.append(f"multiply the weights by `{self.weights[1].code}`")
        elif self.weights:
            arguments = arguments | dict([self.weights])
        passed = f" with `{_written(arguments)}`" if arguments else ""
        if self.model or passed:
            steps.append((f"use `{self.model.__name__}`" if self.model else "refit") + passed)
        if self.transform:
            response = original.formula[0] if by_formula else "endog"
            steps.append(f"model `np.{self.transform}({response})` instead")
        if self.added:
            steps.append(self._terms_in_words(by_formula))
        has_knots = any(term.curve.how == "spline" for term in self.added)
        if (has_knots or self.weights) and original.regression.n_missing:
            steps.append("pass only the rows that the fit used")
        if self.search:
            steps.append(f"fit with `{_written(self.search)}`")
        return ", and ".join(steps)

    def _terms_in_words(self, by_formula: bool) -> str:
        in_formula = by_formula and self.part in ("", "re_formula")
        new = " and ".join(f"`{t.formula}`" if in_formula else t.words for t in self.added)
        where = self.part or ("" if by_formula else "exog")
        if not self.removed:
            return f"add {new}" + (f" to `{where}`" if where else "")
        old = " and ".join(f"`{term.label or term.name}`" for term in self.removed)
        return f"replace {old}{f' in `{where}`' if where else ''} by {new}"
