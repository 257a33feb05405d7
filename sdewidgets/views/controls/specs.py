"""These specifications say what each control means, whichever toolkit draws it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

from sympy.printing.pretty.pretty_symbology import greek_unicode

from sdewidgets._common.formatting import number
from sdewidgets.errors import InputError
from sdewidgets.methods.series.chaos import Regression
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.model.formulas.reader import read_number
from sdewidgets.model.laws import Law
from sdewidgets.model.schemes import SCHEMES
from sdewidgets.problem import BOUNDARY_RULES, TRUNCATIONS, Problem
from sdewidgets.scenario import settings_of
from sdewidgets.views.controls import stops
from sdewidgets.views.controls.stops import HUGE, TINY, Scale, even_stops, log_stops
from sdewidgets.views.state import Changes, PageState

State = TypeVar("State")
#: A caption has this many digits, enough to give back what anyone types.
_DIGITS = 7


@dataclass(frozen=True)
class ControlSpec(Generic[State]):
    """A control chooses one of `values`: with a slider for numbers, or a menu for words.

    `get` reads the value from a page's state, where None means that there is none, and `put`
    returns the state with another. A slider's value may also be typed, and lie anywhere.
    """

    label: str
    help: str
    values: Sequence[Any]
    get: Callable[[State], Any]
    put: Callable[[State, Any], State]
    unit: str = ""
    scale: Scale = "listed"
    #: This names the setting that the control shows, as `words/settings.py` does.
    setting: str = ""
    #: This gives further help, which depends on the state.
    remark: Callable[[State], str] | None = None

    @property
    def is_menu(self) -> bool:
        return isinstance(self.values[0], str)

    def placed(self, state: State, present: Sequence[Any]) -> tuple[Sequence[Any], int]:
        """Return the values to offer, and the position of the state's own among them.

        The `present` ones stay if they have it, so that a slider holds still while it is dragged.
        """
        if (value := self.get(state)) is None:
            return self.values, 0
        if self.is_menu:
            values = self.values if value in self.values else [*self.values, value]
            return values, values.index(value)
        if stops.position_of(value, present) is None:
            present = stops.through(value, self.values, self.scale)
        return present, stops.position_of(value, present) or 0

    def caption(self, state: State) -> str:
        value = "?" if (value := self.get(state)) is None else number(value, _DIGITS)
        return f"{self.label} = {value} {unit_after_number(self.unit)}".rstrip()


ScenarioSpec = ControlSpec[PageState]


def unit_after_number(unit: str) -> str:
    return "" if unit == "1" else re.sub("^1/", "/", unit)


def read_typed(text: str, what: str, unit: str) -> float:
    """Return the number that was typed beside a slider, perhaps with the slider's unit after it."""
    bare = text.strip()
    if unit and re.search(rf"[\d. ]{re.escape(unit)}$", bare):
        bare = bare.removesuffix(unit)
    return read_number(bare, what)


def of_problem(
    label: str,
    help: str,
    values: Sequence[Any],
    get: Callable[[Problem], Any],
    changes: Callable[[Problem, Any], Changes],
    **options: Any,
) -> ScenarioSpec:
    """Describe a control that reads a problem, and gives the `changes` to it for a new value."""

    def put(state: PageState, value: object) -> PageState:
        return state.changing(lambda problem: changes(problem, value))

    return ControlSpec(label, help, values, lambda state: get(state.problem), put, **options)


def setting(name: str, label: str, help: str, values: Sequence[Any], **more: Any) -> ScenarioSpec:
    def get(problem: Problem) -> object:
        return settings_of(problem)[name]

    return of_problem(label, help, values, get, lambda _, new: {name: new}, setting=name, **more)


def parameter(
    name: str, label: str, help: str, values: Sequence[float], **more: Any
) -> ScenarioSpec:
    """Describe a slider for a model's parameter, or for its mean if it is random."""

    def get(problem: Problem) -> float:
        return mean_of(problem.model.parsed.numbers[name])

    def changes(problem: Problem, value: float) -> Changes:
        moved = moved_to(problem.model.parsed.numbers[name], value)
        return {"model": problem.model.with_parameters(**{name: moved})}

    return of_problem(label, help, values, get, changes, setting=f"parameter {name}", **more)


def mean_of(value: float | Law) -> float:
    return value.mean if isinstance(value, Law) else value


def moved_to(value: float | Law, mean: float) -> float | Law:
    return value.shifted(mean - value.mean) if isinstance(value, Law) else mean


def _remark(name: str, state: PageState) -> str:
    model = state.problem.model
    if not isinstance(law := model.parsed.numbers[name], Law):
        is_of_noise = re.search(r"√|\^1\.5", model.units.get(name, ""))
        return "The noise, per root of time." if is_of_noise else ""
    if law.name == "uniform":
        low, high = (number(float(end), 5) for end in law.frozen.support())
        return f"Uniform from {low} to {high}. This moves its mean."
    return f"Uncertain: {law.name}, with a spread of {number(law.std, 3)}. This moves its mean."


def parameter_specs(problem: Problem) -> dict[str, ScenarioSpec]:
    specs = {}
    for name, value in problem.model.parsed.numbers.items():
        mean, unit = mean_of(value), problem.model.units.get(name, "")
        reach = 3 * mean if TINY < abs(mean) < HUGE else 1.0
        values = even_stops(min(reach, 0) if mean else -1, max(reach, 0))
        label = f"{greek_unicode[name]} ({name})" if name in greek_unicode else name
        remark = partial(_remark, name)
        specs[name] = parameter(name, label, "", values, unit=unit, scale="even", remark=remark)
    return specs


def step_spec(low: float, high: float, unit: str, label: str = "Step h") -> ScenarioSpec:
    help = "Longer is faster, but less accurate."
    return setting("step", label, help, log_stops(low, high), unit=unit, scale="log")


def _to_order(problem: Problem, order: float) -> Changes:
    if order != int(order):
        raise InputError(f"The order must be a whole number, but it is {number(order)}.")
    return {"order": int(order)}


ORDER = of_problem(
    "Order N",
    "Skewness comes by 4, and kurtosis by 6.",
    range(1, 9),
    lambda problem: problem.order,
    _to_order,
    setting="order",
)
RARE = [
    setting(
        "scheme",
        "Scheme",
        "How a step is taken, in the moments and in Monte Carlo: by Euler, Milstein or rk4.",
        list(SCHEMES),
    ),
    setting(
        "truncation", "Truncation", "Which terms are kept; auto picks exact or graded.", TRUNCATIONS
    ),
    of_problem(
        "Chaos method",
        "Polynomial chaos averages over a random start: by quadrature, or the paper's regression.",
        ("quadrature", "regression"),
        lambda problem: type(problem.chaos).__name__.lower(),
        lambda _, name: {"chaos": Regression() if name == "regression" else Quadrature()},
    ),
]
BOUNDARY = setting(
    "boundary", "Boundary rule", "For paths that make a root's argument negative.", BOUNDARY_RULES
)


def numerical_specs(problem: Problem) -> dict[str, ScenarioSpec]:
    """Describe the sliders for a problem's end time, step and order."""
    unit, grid = problem.model.units.get("t", ""), problem.grid
    ends = even_stops(grid.start, grid.start + 4 * max(grid.end - grid.start, grid.step, TINY))
    step = min(max(grid.step, TINY), HUGE)
    taken = *problem.model.state, *problem.model.parsed.parameters  # Labels must not reuse these.
    about = "How long the model is followed."
    return {
        "t_end": setting("t_end", "End time", about, ends, unit=unit, scale="even"),
        "step": step_spec(step / 100, step * 100, unit, "Step" if "h" in taken else "Step h"),
        "order": replace(ORDER, label="Order") if "N" in taken else ORDER,
    }


def lesson_specs(problem: Problem, ranges: Mapping[str, tuple[float, float]]) -> list[ScenarioSpec]:
    """Describe the sliders that a lesson lists, in its order and with its ranges."""
    unit = problem.model.units.get("t", "")
    start = {"t_start": setting("t_start", "Start time", "", [0], unit=unit)}
    known, specs = parameter_specs(problem) | numerical_specs(problem) | start, []
    for name, (low, high) in ranges.items():
        is_whole = known[name].setting == "order"
        values = range(int(low), int(high) + 1) if is_whole else stops.stops_between(low, high)
        specs.append(replace(known[name], values=values, scale="listed"))
    return specs
