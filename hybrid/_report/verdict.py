"""How good a plan is known to be, in plain words."""

from fractions import Fraction
from math import ceil

from hybrid._model.numbers import EXACT
from hybrid._model.result import Outcome
from hybrid._report.view import PlanView

_STOPS = {
    "proved": "when it had a proof",
    "time": "at its time limit",
    "iterations": "at its limit of iterations",
    "gap": "at the gap that was asked for",
    "interrupt": "because it was interrupted",
}


def measure_name(view: PlanView, objective: str) -> str:
    if objective == "makespan":
        return "makespan"
    kind = "weighted" if any(job.weight != 1 for job in view.instance.jobs) else "total"
    return f"{kind} {'flow time' if objective == 'flow' else objective}"


def standing(outcome: Outcome) -> str:
    """The gap in a few words. It is rounded up, as "at most" must stay true."""
    if outcome.status == "optimal":
        return "proved optimal"
    if outcome.bound <= 0:
        return "not proved optimal"
    return f"at most {_gap(outcome)} from optimal"


def verdict(view: PlanView) -> list[str]:
    """Paragraphs on what is proved, and on what is not."""
    result = view.result
    if result is None:
        return ["This plan keeps every rule. No bound comes with it, so how far it is from the best is not known."]
    paragraphs = [f"This plan has {_judgement(view, result, 'plan')}"]
    if result.then:
        rivals = f"plan that is as good in {measure_name(view, result.objective)}"
        paragraphs.append(f"As for the second aim, it has {_judgement(view, result.then, rivals)}")
    return paragraphs


def stop_sentence(stopped: str, seconds: float) -> str:
    took = "under 0.01" if seconds < 0.01 else f"{seconds:,.2f}"
    return f"The solver stopped after {took} seconds, {_STOPS.get(stopped, stopped)}."


def _judgement(view: PlanView, outcome: Outcome, rival: str) -> str:
    name = measure_name(view, outcome.objective)
    value = f"a {name} of {view.amount(outcome.value)}"
    if outcome.status == "optimal":
        return f"{value}, which is proved optimal: no {rival} has less."
    if outcome.bound <= 0:
        return f"{value}. No bound above zero was proved, so how much another {rival} could save is not known."
    room = view.amount(EXACT.subtract(outcome.value, outcome.bound))
    return (
        f"{value}, and no {rival} can have less than {view.amount(outcome.bound)}. So a better one would save"
        f" at most {room}, or {_gap(outcome)}. There may be no better one."
    )


def _gap(outcome: Outcome) -> str:
    gap = 1 - Fraction(outcome.bound) / Fraction(outcome.value)
    return f"{ceil(gap * 10_000) / 100:g}%"
