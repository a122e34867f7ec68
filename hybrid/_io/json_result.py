"""The result file, and any file with `batches` as a schedule."""

import hashlib
from collections.abc import Mapping
from decimal import Decimal
from operator import attrgetter
from typing import Any

import msgspec

from hybrid._io.json_instance import clock_to_dict
from hybrid._io.json_text import FORMAT, described, require_format, require_keys, require_list
from hybrid._model.check import OBJECTIVES, require_valid
from hybrid._model.errors import InputError
from hybrid._model.frozen import FrozenDict
from hybrid._model.instance import Instance
from hybrid._model.numbers import Number, tidy
from hybrid._model.result import Outcome, Progress, Result
from hybrid._model.schedule import Batch, Schedule

_SECONDS_PLACES = 4
_LARGEST_VALUE = 10**40


def result_to_dict(result: Result) -> dict[str, Any]:
    """Plain data for `json_bytes`. Numbers that are not whole are Decimals."""
    return {
        "format": FORMAT,
        **_outcome_to_dict(result),
        "stopped": result.stopped,
        "seconds": round(result.seconds, _SECONDS_PLACES),
        "metrics": dict(result.metrics),
        **({"then": _outcome_to_dict(result.then)} if result.then else {}),
        **clock_to_dict(result.instance),
        "notes": list(result.notes),
        "settings": dict(result.settings),
        "fingerprint": fingerprint(result.instance),
        "batches": [
            {"machine": batch.machine, "start": batch.start, "end": batch.end, "jobs": list(batch.jobs)}
            for batch in result.schedule.batches
        ],
        "trace": [
            {"seconds": round(p.seconds, _SECONDS_PLACES), "value": p.value, "bound": p.bound, "source": p.source}
            for p in result.trace
        ],
    }


def _outcome_to_dict(outcome: Outcome) -> dict[str, Any]:
    return {key: getattr(outcome, key) for key in ("objective", "value", "bound", "gap", "status")}


def fingerprint(instance: Instance) -> str:
    """A digest of all that a bound depends on. The order of jobs and machines, and `extra`, play no part."""
    machines = sorted(map(attrgetter("name", "capacity", "available"), instance.machines))
    jobs = sorted(map(attrgetter("name", "size", "release", "due", "weight", "family", "processing"), instance.jobs))
    return hashlib.sha256(msgspec.json.encode([machines, jobs], order="deterministic")).hexdigest()[:32]


def schedule_from_dict(document: Mapping[str, Any]) -> Schedule:
    require_format(document)
    if "batches" not in document:
        raise InputError("it has no 'batches', so it is not a schedule. Give a plan, such as one that solve wrote.")
    batches = []
    for number, entry in enumerate(require_list(document, "batches"), 1):
        require_keys(entry, f"batch {number}", None, ("machine", "jobs"))
        try:
            batches.append(Batch(entry["machine"], require_list(entry, "jobs"), entry.get("start"), entry.get("end")))
        except InputError as fault:
            raise InputError(f"batch {number}: {fault}") from None
    return Schedule(batches)


def result_from_dict(document: Mapping[str, Any], instance: Instance) -> Result:
    """Check the stored schedule again. The stored bound is kept only if it is about this instance and this value."""
    found = require_valid(instance, schedule_from_dict(document))
    objective = document.get("objective", "flow")
    if objective not in OBJECTIVES:
        raise InputError(f"objective is {described(objective)}. Use one of: {', '.join(OBJECTIVES)}.")
    first = _outcome(document, found.metrics) if document.get("fingerprint") == fingerprint(instance) else None
    if first is None:
        note = "The plan has no bound: it was not solved for this instance, or one of the two has been edited since."
        value, metrics = found.metrics[objective], found.metrics
        return Result(objective, value, 0, "given", 0.0, metrics, found.schedule, instance, (), FrozenDict(), (note,))
    try:
        run = msgspec.convert(document, _Run)
    except msgspec.ValidationError as fault:
        raise InputError(f"the record of the run is damaged ({fault}). Solve again.") from None
    return Result(
        objective=first.objective,
        value=first.value,
        bound=first.bound,
        stopped=run.stopped,
        seconds=float(_number(run.seconds, "seconds")),
        metrics=found.metrics,
        schedule=found.schedule,
        instance=instance,
        trace=tuple(map(_progress, run.trace)),
        settings=FrozenDict({k: float(v) if isinstance(v, Decimal) else v for k, v in run.settings.items()}),
        notes=run.notes,
        then=_outcome(run.then, found.metrics) if run.then else None,
    )


class _Step(msgspec.Struct):
    seconds: Any
    value: Any
    bound: Any
    source: str


class _Run(msgspec.Struct):
    stopped: str
    seconds: Any
    trace: tuple[_Step, ...] = ()
    settings: dict[str, Any] = {}
    notes: tuple[str, ...] = ()
    then: dict[str, Any] | None = None


def _outcome(stored: Mapping[str, Any], metrics: Mapping[str, Number]) -> Outcome | None:
    """None unless the stored value is the schedule's, and the bound is one that it could have."""
    objective = stored.get("objective")
    if objective not in OBJECTIVES:
        return None
    value, bound = _number(stored.get("value"), "value"), _number(stored.get("bound"), "bound")
    return Outcome(objective, value, bound) if bound <= value == metrics[objective] else None


def _progress(step: _Step) -> Progress:
    value = None if step.value is None else _number(step.value, "a value in the trace")
    seconds, bound = _number(step.seconds, "a time in the trace"), _number(step.bound, "a bound in the trace")
    return Progress(float(seconds), value, bound, step.source)


def _number(value: object, what: str) -> Number:
    number = Decimal(str(value) if type(value) in (int, float, Decimal) else "NaN")
    if number.is_finite() and 0 <= number <= _LARGEST_VALUE:
        return tidy(number)
    raise InputError(f"{what} is {described(value)}. Give a number, zero or more.")
