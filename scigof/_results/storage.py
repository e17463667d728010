"""Storage format 2: plain values, arrays and public names, so that no move can break it.

The keys written here, and those of the recipes, are the format. Add keys with defaults; any
other change needs a new version and a migration.
"""

from dataclasses import asdict, fields
from typing import Any

from scigof._diagnosis.finding import REJECTED, Finding
from scigof._diagnosis.strongest import strongest_first
from scigof._models.model import Summary
from scigof._nulls.continuation import Continuation
from scigof._pickling import FORMAT, can_pickle, check_format
from scigof._results.facts import Context, Facts
from scigof._results.fit_result import basis_of, with_basis

State = dict[str, Any]


def context_state(context: Context) -> State:
    """What cannot be pickled, such as a user's lambda, is left out."""
    test, recipe = context.test, context.model and context.model.recipe()
    if not can_pickle((test, recipe)):
        test = recipe = None
    return {
        "format": FORMAT,
        "summary": asdict(context.summary),
        "title": context.title,
        "alternative": context.alternative,
        "law": context.law if can_pickle(context.law) else None,
        "test": test,
        "model": recipe,
        "verdicts": context.verdicts,
        "serial": context.serial,
        "bound": context.is_bound,
        "foretold": context.foretold,
        "continuation": context.continuation and context.continuation.to_plain(),
    }


def read_context(state: State) -> Context:
    check_format(state["format"])
    rest = {key: state[key] for key in ("title", "alternative", "law", "test")}
    of_checks = _stored_findings(state)
    return Context(
        Summary(**state["summary"]),
        **rest,
        source=state["model"],
        has_checks=of_checks is not None,
        stored_findings=_findings_of_the_law(state) if of_checks is None else of_checks,
        serial=state.get("serial", False),
        is_bound=state["bound"] if "bound" in state else _was_bound(state),
        foretold=state.get("foretold", {}),
        verdicts=state.get("verdicts", ()),
        continuation=state.get("continuation") and Continuation.from_plain(state["continuation"]),
    )


def _was_bound(state: State) -> bool:
    """Before 0.4.0, only the words of the method said so."""
    return bool(state.get("facts", {}).get("method", "").endswith(", with a tail bound"))


def _findings_of_the_law(state: State) -> tuple[Finding, ...]:
    if "law findings" in state:
        return tuple(Finding(*each) for each in state["law findings"])
    # 0.2.0 stored only their words.
    return tuple(Finding("other", float("nan"), words, "") for words in state.get("words", ()))


def _stored_findings(state: State) -> tuple[Finding, ...] | None:
    if "findings" in state:
        return tuple(Finding(*each) for each in state["findings"])
    if not state.get("verdicts"):
        return None
    # 0.2.0 stored a sentence for each notable component, the strongest first.
    found = []
    for kind, verdict in zip(strongest_first(state["facts"]["components"]), state["verdicts"]):
        words, notable, _ = verdict.rpartition(" (adjusted p = ")
        text, _, advice = words.rpartition(": ")
        found += [Finding(kind, float("nan"), text, advice)] if notable else []
    return tuple(found)


def result_state(facts: Facts, context: Context, derived: tuple[str, ...]) -> State:
    """Attributes that are `derived` from the model are kept if they could not be found again."""
    state = context_state(context)
    names = [each.name for each in fields(Facts)]
    names += [name for name in derived if state["model"] is None or name in vars(facts)]
    state["facts"] = {name: getattr(facts, name) for name in names}
    if context.has_checks or state["model"] is None:
        findings = context.findings if facts.pvalue <= REJECTED else ()
        state["findings" if context.has_checks else "law findings"] = list(map(tuple, findings))
    return state


def read_result(state: State) -> tuple[State, Context]:
    context = read_context(state)
    facts, fit = state["facts"], state["facts"]["fit_result"]
    basis = basis_of(fit).borrowing(context.source, context.summary)
    fit = with_basis(fit, basis.after_test(facts["pvalue"], context.serial))
    return facts | {"fit_result": fit}, context
