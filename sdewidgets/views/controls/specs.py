"""These specifications say what each control means, whichever toolkit draws it."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from sympy.printing.pretty.pretty_symbology import greek_unicode

from sdewidgets._common.formatting import number
from sdewidgets.methods.series.chaos import Regression
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.model.laws import Law
from sdewidgets.model.schemes import SCHEMES
from sdewidgets.problem import BOUNDARY_RULES, TRUNCATIONS
from sdewidgets.scenario import Scenario

#: Changes are new values for some of a scenario's settings, by name.
Changes = dict[str, object]
_DECADE = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
#: A value is on a slider if it is within this share of the range from its middle. That is a half,
#: and a little for rounding.
_HALF_RANGE = 0.500001
#: A slider's range is scaled to a value only between these sizes, so that its stops neither
#: underflow nor overflow.
_TINY, _HUGE = 1e-290, 1e290


@dataclass(frozen=True)
class ControlSpec:
    """A control chooses one of `values`: with a slider for numbers, or a menu for words.

    `get` reads the value from a scenario, and `changes` gives the settings for a new one. The
    scenario may hold a number between two of a slider's stops.
    """

    label: str
    help: str
    values: Sequence[Any]
    get: Callable[[Scenario], Any]
    changes: Callable[[Scenario, Any], Changes]
    unit: str = ""
    #: This gives further help, which depends on the scenario.
    remark: Callable[[Scenario], str] | None = None

    @property
    def is_menu(self) -> bool:
        return isinstance(self.values[0], str)

    def position(self, scenario: Scenario) -> int:
        value = self.get(scenario)
        return (
            self.values.index(value)
            if self.is_menu
            else int(np.abs(np.subtract(self.values, value)).argmin())
        )

    def reaches(self, scenario: Scenario) -> bool:
        if self.is_menu:
            return True
        low, high = self.values[0], self.values[-1]
        return bool(abs(self.get(scenario) - (low + high) / 2) <= _HALF_RANGE * (high - low))

    def caption(self, scenario: Scenario) -> str:
        value, unit = number(self.get(scenario), 5), unit_after_number(self.unit)
        return f"{self.label} = {value} {unit}".rstrip()


def unit_after_number(unit: str) -> str:
    return "" if unit == "1" else re.sub("^1/", "/", unit)


def log_stops(low: float, high: float) -> list[float]:
    """Return round numbers from `low` to `high`, ten to a decade."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    stops = (float(f"{digits}e{power}") for power in powers for digits in _DECADE)
    return [stop for stop in stops if low * 0.999 <= stop <= high * 1.001]


def even_stops(low: float, high: float, through: float) -> list[float]:
    """Return up to about a hundred evenly spaced round numbers, with `through` among them."""
    rough = (high - low) / 100
    step = min(
        s for d in (1, 2, 5, 10) if (s := d * 10.0 ** math.floor(math.log10(rough))) >= rough
    )
    stops = (
        float(f"{k * step:.12g}") for k in range(math.ceil(low / step), math.floor(high / step) + 1)
    )
    return sorted({*stops, through})


def setting(name: str, label: str, help: str, values: Sequence[Any], unit: str = "") -> ControlSpec:
    return ControlSpec(
        label, help, values, lambda s: getattr(s, name), lambda s, value: {name: value}, unit
    )


def parameter(name: str, label: str, help: str, values: Sequence[float], unit: str) -> ControlSpec:
    """Describe a slider for a model's parameter, or for its mean if it is random."""

    def changes(scenario: Scenario, value: float) -> Changes:
        moved = moved_to(scenario.model.parsed.numbers[name], value)
        return {"model": scenario.model.with_parameters(**{name: moved})}

    return ControlSpec(
        label, help, values, lambda s: mean_of(s.model.parsed.numbers[name]), changes, unit
    )


def mean_of(value: float | Law) -> float:
    return value.mean if isinstance(value, Law) else value


def moved_to(value: float | Law, mean: float) -> float | Law:
    return value.shifted(mean - value.mean) if isinstance(value, Law) else mean


def _remark(name: str, scenario: Scenario) -> str:
    law = scenario.model.parsed.numbers[name]
    if not isinstance(law, Law):
        is_of_noise = re.search(r"√|\^1\.5", scenario.model.units.get(name, ""))
        return "The noise, per root of time." if is_of_noise else ""
    if law.name == "uniform":
        low, high = (number(float(end), 5) for end in law.frozen.support())
        return f"Uniform from {low} to {high}. This moves its mean."
    return f"Uncertain: {law.name}, with a spread of {number(law.std, 3)}. This moves its mean."


def parameter_specs(scenario: Scenario) -> list[ControlSpec]:
    specs = []
    for name, value in scenario.model.parsed.numbers.items():
        mean, unit = mean_of(value), scenario.model.units.get(name, "")
        reach = 3 * mean if _TINY < abs(mean) < _HUGE else 1.0
        stops = even_stops(min(reach, 0) if mean else -1, max(reach, 0), mean)
        label = f"{greek_unicode[name]} ({name})" if name in greek_unicode else name
        spec = parameter(name, label, "", stops, unit)
        specs.append(replace(spec, remark=partial(_remark, name)))
    return specs


def step_spec(low: float, high: float, unit: str, label: str = "Step h") -> ControlSpec:
    help = "Longer is faster, but less accurate."
    return setting("step", label, help, log_stops(low, high), unit)


ORDER = setting("order", "Order N", "Skewness comes by 4, and kurtosis by 6.", range(1, 9))
SCHEME = setting(
    "scheme",
    "Scheme",
    "How a step is taken, in the moments and in Monte Carlo: by Euler, Milstein or rk4.",
    list(SCHEMES),
)
RARE = [
    SCHEME,
    setting(
        "truncation", "Truncation", "Which terms are kept; auto picks exact or graded.", TRUNCATIONS
    ),
    ControlSpec(
        "Chaos method",
        "Polynomial chaos averages over a random start: by quadrature, or the paper's regression.",
        ("quadrature", "regression"),
        lambda s: type(s.chaos).__name__.lower(),
        lambda s, name: {"chaos": Regression() if name == "regression" else Quadrature()},
    ),
]
BOUNDARY = setting(
    "boundary", "Boundary rule", "For paths that make a root's argument negative.", BOUNDARY_RULES
)


def numerical_specs(scenario: Scenario) -> list[ControlSpec]:
    """Describe the sliders for a scenario's end time, step and order."""
    unit, start = scenario.model.units.get("t", ""), float(scenario.t_start)
    span = max(float(scenario.t_end) - start, float(scenario.step), _TINY)
    ends = even_stops(start, start + 4 * span, float(scenario.t_end))
    step = min(max(float(scenario.step), _TINY), _HUGE)
    taken = *scenario.model.state, *scenario.model.parsed.parameters  # labels must not reuse these
    return [
        setting("t_end", "End time", "How long the model is followed.", ends, unit),
        step_spec(step / 100, step * 100, unit, "Step" if "h" in taken else "Step h"),
        replace(ORDER, label="Order") if "N" in taken else ORDER,
    ]
