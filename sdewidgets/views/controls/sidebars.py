"""The sidebars: which fields each kind of scenario gets."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import panel as pn

from sdewidgets import presets
from sdewidgets.errors import InputError
from sdewidgets.model.laws import public
from sdewidgets.model.start import Gaussian, read_start
from sdewidgets.models.orbits import EARTH_RADIUS, Conic, orbit_axes
from sdewidgets.scenario import Scenario
from sdewidgets.views.controls import specs
from sdewidgets.views.controls.fields import Binding, Field, SpecField, all_settings
from sdewidgets.views.controls.specs import Changes, ControlSpec, log_stops
from sdewidgets.views.controls.start import CovarianceField, StartField, gaussian_parts, start_with
from sdewidgets.views.markup import axis_label

NOISE_STOPS = [0.0, *log_stops(1e-8, 1e-3)]
POSITION_STOPS = [0.0, *log_stops(1e-3, 30)]
VELOCITY_STOPS = [0.0, *log_stops(1e-6, 0.03)]
_ECCENTRICITIES = [0.0, 0.001, 0.002, 0.005, 0.01, 0.02, *(k / 20 for k in range(1, 19))]


@dataclass(frozen=True)
class Sidebar:
    """The fields always in view, and those folded away under "Start" and "Method"."""

    main: list[Field]
    start: list[Field]
    method: list[Field]


def _fields(binding: Binding, listed: list[ControlSpec]) -> list[Field]:
    return [SpecField(binding, spec) for spec in listed]


def general_sidebar(binding: Binding) -> Sidebar:
    scenario = binding.scenario
    model, last = scenario.model, len(scenario.model.state) - 1
    help = "A number, or a distribution such as uniform(1, 2), from 1 to 2, or normal(1, std=0.1)."
    start: list[Field] = [
        StartField(binding, k, f"Start of {axis_label(model, name)}", help if k == last else "")
        for k, name in enumerate(model.state)
    ]
    if len(model.state) <= 8:
        start.append(
            CovarianceField(binding, "The initial covariance. Editing it makes the start Gaussian.")
        )
    rare = specs.RARE + [specs.BOUNDARY] * bool(model.parsed.equations.root_arguments)
    main = specs.parameter_specs(scenario) + specs.numerical_specs(scenario)
    return Sidebar(_fields(binding, main), start, _fields(binding, rare))


def _spread_spec(label: str, help: str, block: slice, stops: list[float], unit: str) -> ControlSpec:
    """Return the slider for the start's standard deviation in one `block` of the states."""

    def get(scenario: Scenario) -> float:
        return float(np.sqrt(np.diag(gaussian_parts(scenario)[1])[block].mean()))

    def changes(scenario: Scenario, std: float) -> Changes:
        """Scale the block to that standard deviation, and keep its correlations."""
        mean, cov = gaussian_parts(scenario)
        scale, before = np.ones(len(mean)), get(scenario)
        scale[block] = std / before if before else 0.0
        cov *= np.outer(scale, scale)
        if not before:
            cov[block, block] = std**2 * np.eye(len(mean) // 2)
        return start_with(mean, cov)

    return ControlSpec(label, help, stops, get, changes, unit)


def _conic(scenario: Scenario) -> Conic:
    try:
        return Conic.of(gaussian_parts(scenario)[0])
    except InputError:  # A file can start straight up or down.
        return Conic(0.0, 1.0, 0.0)


def _reshaped(scenario: Scenario, **shape: float) -> Changes:
    """Change the start's orbit in shape, keeping its plane, direction and angle past perigee."""
    if (conic := replace(_conic(scenario), **shape)).eccentricity >= 1:
        raise InputError("The orbit is not closed. Lower the eccentricity first.")
    mean = conic.state_along(orbit_axes(gaussian_parts(scenario)[0])).tolist()
    start = read_start(scenario.initial)
    if isinstance(start, Gaussian):
        return start_with(np.array(mean), start.cov)
    return {
        "initial": [public(specs.moved_to(old, new)) for old, new in zip(start, mean, strict=True)]
    }


class _Presets(Field):
    def __init__(self, binding: Binding) -> None:
        choices = {
            "True orbit": presets.orbit,
            "Paper: fixed": presets.paper_fixed,
            "Paper: random": presets.paper_random,
        }
        buttons = [self._button(label, preset) for label, preset in choices.items()]
        super().__init__(binding, "", pn.Row(*buttons, sizing_mode="stretch_width", margin=(0, 8)))

    def _button(self, label: str, preset: Callable[[], Scenario]) -> pn.widgets.Button:
        small = [":host .bk-btn { padding: 4px 2px; font-size: 12px; }"]
        button = pn.widgets.Button(
            label=label, sizing_mode="stretch_width", margin=2, stylesheets=small
        )
        button.on_click(lambda event: self.binding.apply(self, lambda: all_settings(preset())))
        return button


def orbit_sidebar(binding: Binding) -> Sidebar:
    state = binding.scenario.model.state
    size = len(state) // 2
    main = [
        specs.parameter(
            "sigma",
            "Noise σ",
            "The random acceleration, in km/s^1.5.",
            NOISE_STOPS,
            "km/s^1.5",
        ),
        specs.step_spec(0.1, 300, "s"),
        specs.ORDER,
        ControlSpec(
            "Duration",
            "One turn at 200 km takes about 1.5 hours.",
            np.arange(0.5, 72.1, 0.5).tolist(),
            lambda s: (s.t_end - s.t_start) / 3600,
            lambda s, hours: {"t_end": s.t_start + 3600 * hours},
            "hours",
        ),
        ControlSpec(
            "Altitude",
            "The height of the orbit's lowest point, the perigee.",
            log_stops(150, 40_000),
            lambda s: _conic(s).perigee - EARTH_RADIUS,
            lambda s, altitude: _reshaped(s, perigee=EARTH_RADIUS + altitude),
            "km",
        ),
        ControlSpec(
            "Eccentricity",
            "0 is a circle. More raises the far side.",
            _ECCENTRICITIES,
            lambda s: _conic(s).eccentricity,
            lambda s, eccentricity: _reshaped(s, eccentricity=eccentricity),
        ),
        _spread_spec(
            "Initial position spread",
            "The standard deviation along each axis.",
            slice(size),
            POSITION_STOPS,
            "km",
        ),
        _spread_spec(
            "Initial velocity spread",
            "The same. The paper's is 0.01 km/s.",
            slice(size, None),
            VELOCITY_STOPS,
            "km/s",
        ),
    ]
    matrix = CovarianceField(
        binding, f"The initial covariance of {', '.join(state)}, in km², km²/s and km²/s²."
    )
    if "B" in binding.scenario.model.parsed.numbers:
        about = "The drag coefficient times area, over mass."
        main.append(specs.parameter("B", "Drag B", about, [0.0, *log_stops(1e-3, 1)], "m²/kg"))
    return Sidebar(
        [_Presets(binding), *_fields(binding, main)], [matrix], _fields(binding, specs.RARE)
    )
