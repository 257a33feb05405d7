"""Turns the sandbox's box into changes to a scenario.

An edit of the present model, as `edits.py` defines it, keeps every setting that still applies. A
new model keeps nothing, so that its results do not depend on what the page showed before.
"""

import contextlib
import re
from dataclasses import dataclass, replace
from typing import Any

from sdewidgets._common import validate
from sdewidgets.accuracy.time_scales import suitable_times
from sdewidgets.errors import InputError
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.model.formulas import names
from sdewidgets.model.formulas.system import System, read_system
from sdewidgets.model.laws import Law, public
from sdewidgets.model.readers.from_text import jumping
from sdewidgets.model.schemes import REFERENCE_SCHEME
from sdewidgets.model.sde import SDE
from sdewidgets.model.start import Gaussian, read_start
from sdewidgets.problem import BoundaryRule, Problem
from sdewidgets.scenario import Scenario, problem_of, settings_of
from sdewidgets.views import allowance
from sdewidgets.views.controls.edits import is_edit
from sdewidgets.views.controls.typed_values import Typed, read_typed

#: A new parameter has this value, and a new state starts here.
NEW_VALUE = 1.0
#: These names give a time, unless an equation uses them. They are spelt as `names.key` does.
_TIMES = (
    dict.fromkeys(("T", "tend", "Tend", "tmax", "Tmax", "tf", "tfinal"), "t_end")
    | dict.fromkeys(("t0", "tstart"), "t_start")
    | dict.fromkeys(("step", "h", "dt", "Deltat"), "step")
)
_CALLED = {"t_start": "The start time", "t_end": "The end time", "step": "The step"}
#: A new model has the order that gives the skewness, if that takes at most this many moments, as
#: five states do. With more, the first run would spend many seconds compiling, so it has order 2.
_ORDER, _QUICK_MOMENTS = 4, 125


def text_of(model: SDE) -> str:
    """Return a model's equations as they were typed, or rewritten if that text is incomplete."""
    source, text = model.parsed.source, model.text()
    noise = None if model.parsed.equations.is_wiener else model.noise
    with contextlib.suppress(InputError):
        if source and SDE.from_text(source, model.parameters, noise=noise).text() == text:
            return source
    return text


def starts_of(scenario: Scenario) -> dict[str, float | Law]:
    """Return each state's start by name, with the means in place of a Gaussian start."""
    start = read_start(scenario.initial)
    entries = start.mean.tolist() if isinstance(start, Gaussian) else start
    return dict(zip(scenario.model.state, entries, strict=True))


@dataclass(frozen=True)
class _Reading:
    """A model, with the starts that were typed by state, and the times by setting."""

    model: SDE
    starts: dict[str, float | Law]
    times: dict[str, float]


def changes_from(text: str, scenario: Scenario) -> dict[str, object]:
    """Return the changes that the box's text makes, as `Scenario.replace` takes them."""
    typed = read_typed(text)
    if not typed.equations and (typed.values or typed.starts or typed.interval):
        typed.equations = text_of(scenario.model).strip()
    try:
        reading = _read(typed, scenario.model)
    except InputError as refusal:
        try:  # The old model's names may be what stood in the way.
            reading = _read(typed, None)
        except InputError:
            raise refusal from None
        return _of_new_model(reading)
    if is_edit(scenario.model, reading.model):
        return _of_edit(reading, scenario)
    return _of_new_model(_read(typed, None))


def _of_new_model(reading: _Reading) -> dict[str, object]:
    """Return every setting, from the text alone."""
    initial, start = _initial(reading, None), reading.times.get("t_start", 0.0)
    problem = _problem(reading.model, initial, start)
    end, step = _times(problem, reading.times.get("t_end"))
    problem = replace(problem, order=_ORDER, scheme=REFERENCE_SCHEME, boundary=_boundary(problem))
    changes = settings_of(_within(problem, _QUICK_MOMENTS))
    return changes | {"t_end": end, "step": step} | reading.times


def _of_edit(reading: _Reading, scenario: Scenario) -> dict[str, object]:
    before, is_same = problem_of(scenario), reading.model.text() == scenario.model.text()
    model = _with_values(scenario.model, reading.model) if is_same else reading.model
    initial = _initial(reading, scenario)
    times = {"t_start": scenario.t_start, "t_end": scenario.t_end, "step": scenario.step}
    start, end, step = (times | reading.times).values()
    problem = _problem(model, initial, start)
    if "step" not in reading.times:
        is_faster = (problem.model, problem.start) != (before.model, before.start)
        suitable = _times(problem, end)[1]
        if is_same and is_faster:  # A step may have been chosen to be too long, as a lesson does.
            is_faster = suitable < _times(before, max(end, scenario.t_start))[1]
        has_new_times = (start, end) != (scenario.t_start, scenario.t_end)
        if has_new_times and not step <= end - start <= allowance.STEPS * step:
            step = suitable
        elif is_faster:
            step = min(step, suitable)
    boundary = scenario.boundary if before.equations.root_arguments else _boundary(problem)
    problem = replace(
        problem,
        order=scenario.order,
        scheme=REFERENCE_SCHEME,
        chaos=scenario.chaos,
        boundary=boundary if problem.equations.root_arguments else scenario.boundary,
    )
    # Milstein's scheme and the exact truncation do not apply to every model.
    with contextlib.suppress(InputError):
        problem = replace(problem, scheme=scenario.scheme)
    with contextlib.suppress(InputError):
        problem = replace(problem, truncation=scenario.truncation)
    changes = settings_of(_within(problem, allowance.MOMENTS))
    return changes | {"initial": initial, "t_end": end, "step": step}


def _with_values(old: SDE, typed: SDE) -> SDE:
    """Return a model with the values and text of one that was typed with the same equations."""
    if typed.parsed.source == text_of(old).strip():
        # The old model keeps the order of its parameters, and any that no equation uses.
        return old.with_parameters(**typed.parsed.numbers)
    return SDE.from_text(
        typed.parsed.source or "",
        {**old.parameters, **typed.parameters},
        noise=None if old.parsed.equations.is_wiener else old.noise,
        units=old.units,
        name=old.name,
    )


def _boundary(problem: Problem) -> BoundaryRule:
    """Keep the paths that pass the zero of a root in the noise, which only a step can cause."""
    equations = problem.equations
    return (
        "truncate" if equations.root_arguments and not equations.roots(equations.drift) else "drop"
    )


def _within(problem: Problem, moments: int) -> Problem:
    """Lower the order until it needs at most so many moments, and the nodes to the app's limit."""
    while problem.order > 2 and problem.moment_count > moments:
        problem = replace(problem, order=max(problem.order - 2, 2))
    dimension = problem.inputs.dimension
    if dimension and problem.chaos.most_nodes(dimension) > allowance.CHAOS_NODES:
        return replace(problem, chaos=Quadrature(nodes=allowance.CHAOS_NODES))
    return problem


def _problem(model: SDE, initial: Any, start: float) -> Problem:
    return problem_of(Scenario(model=model, initial=initial, t_start=start, t_end=start))


def _times(problem: Problem, end: float | None) -> tuple[float, float]:
    if end is not None and end < problem.grid.start:
        raise InputError(f"The end time, {end:g}, is before the start, {problem.grid.start:g}.")
    # A model that is too large for the app is refused before any time is spent on it.
    allowance.require_allowed(replace(problem, order=1, chaos=Quadrature(nodes=3)))
    return suitable_times(problem, end)


def _read(typed: Typed, old: SDE | None) -> _Reading:
    """Read the text, with the values, tables and noise of the `old` model where it gives none."""
    system, parameters = _system(typed, old)
    used = {key: value for key, value in parameters.items() if _uses(system, key)}
    starts, times = _starts_and_times(typed, tuple(system.terms), used)
    noise = None
    if old and not old.parsed.equations.is_wiener:
        has_old_noises = len(system.noises) == len(old.parsed.column_noises)
        is_same = typed.equations == text_of(old).strip()
        noise = old.noise if is_same or (has_old_noises and jumping(system.noises)) else None
    return _Reading(SDE.from_text(typed.equations, used, noise=noise), starts, times)


def _starts_and_times(
    typed: Typed, state: tuple[str, ...], parameters: dict[str, Any]
) -> tuple[dict[str, float | Law], dict[str, float]]:
    """Return what the typed values give, apart from the equations' parameters."""
    known = typed.values | parameters
    starts: dict[str, float | Law] = {}
    given, times = list(typed.starts.items()), typed.times(known)
    referred_to = [
        v for v in (*typed.values.values(), *typed.starts.values()) if isinstance(v, str)
    ]
    for key in typed.signed:
        if name := names.find(key.removesuffix("_t"), state):
            raise InputError(
                f"{name} is a state, so only its equation can keep it positive. Leave that out, or "
                'write ", reflected up at 0" after the equation.'
            )
    for key, value in typed.values.items():
        if key in parameters:
            continue
        if key in typed.squared:
            raise InputError(f"Only a parameter can be given by its square, and {key} is not one.")
        # A line x_0 = 1 or x = 1 gives a start, if no formula has such a name.
        name = names.find(key, state) or names.find(re.sub("_?0$", "", names.normalise(key)), state)
        if name:
            given.append((name, value))
        elif names.key(key) in _TIMES:
            _set_time(times, _TIMES[names.key(key)], _resolved(value, known))
        elif key == "t":
            raise InputError("t is the time. Give its end as T = 5, or its range as t ∈ [0, 5].")
        elif not names.find(key, referred_to):
            raise InputError(f"{key} is given a value, but no equation has it.")
    for key, entry in given:
        if (name := names.find(key, state)) is None:
            raise InputError(f"{key}(0) is given, but {key} has no equation.")
        if isinstance(start := _resolved(entry, known), str):
            # Books write X(0) = x₀, or X(0) = x, for a start that they leave open.
            if names.key(start).lower().removesuffix("0") != names.key(name).lower():
                raise InputError(f"{name} starts at {start}, so give {start} a value.")
        elif starts.setdefault(name, start) != start:
            raise InputError(f"{name} is given a start twice.")
    return starts, times


def _resolved(value: float | Law | str, known: dict[str, Any]) -> float | Law | str:
    """Return the value for which a name stands, if it has one."""
    if not isinstance(value, str) or (name := names.find(value, known)) is None:
        return value
    # Two draws from one distribution would be independent, and so not equal.
    if not isinstance(number := known[name], float):
        raise InputError(f"{name} stands for a start or a time, so it must be a number.")
    return number


def _set_time(times: dict[str, float], setting: str, value: float | Law | str) -> None:
    what = _CALLED[setting]
    if isinstance(value, Law | str):
        raise InputError(f"{what} must be a number, and not a distribution or a name.")
    if times.setdefault(setting, value) != value:
        raise InputError(f"{what} is given twice, as {times[setting]:g} and as {value:g}.")
    if setting == "step":
        validate.positive(value, what)


def _system(typed: Typed, old: SDE | None) -> tuple[System, dict[str, Any]]:
    """Read the equations, with the old model's names only where they are needed, as in -kx."""
    given: dict[str, Any] = {
        key: value for key, value in typed.values.items() if key not in ("t", "dt")
    }
    earlier = old.parsed.parameters if old else {}
    unset = {key: value for key, value in earlier.items() if not names.find(key, given)}
    tables = [key for key in unset if old and key in old.parsed.tables]
    given |= {key: unset[key] for key in tables}
    if old and typed.equations == text_of(old).strip():
        given |= unset
    try:
        system = read_system(typed.equations, given, tables, is_open=True)
    except InputError as refusal:
        try:
            system = read_system(typed.equations, given | unset, tables)
        except InputError:
            raise refusal from None
        given |= unset
    for key, value in given.items():
        if isinstance(value, str) and _uses(system, key):
            raise InputError(f"{key} needs a number. Or write {value} for it in the equations.")
    kept = {name: unset.get(names.find(name, unset) or "", NEW_VALUE) for name in system.new}
    return system, given | kept


def _uses(system: System, name: str) -> bool:
    formulas = [
        *system.correlations.values(),
        *(f for row in system.terms.values() for f in row.values()),
    ]
    return name not in system.terms and any(name in f.names() | f.names("table") for f in formulas)


def _initial(reading: _Reading, earlier: Scenario | None) -> Any:
    """Return each state's start: what was typed, else its `earlier` one, else `NEW_VALUE`.

    A covariance belongs to the whole start, so it is dropped once any part of that changes.
    """
    if earlier and not reading.starts and reading.model.state == earlier.model.state:
        return earlier.initial
    old = starts_of(earlier) if earlier else {}
    return [
        public(reading.starts.get(name, old.get(names.find(name, old) or "", NEW_VALUE)))
        for name in reading.model.state
    ]
