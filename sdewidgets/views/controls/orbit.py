"""An orbit's controls: the presets, and sliders in an engineer's terms."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import panel as pn

from sdewidgets import presets
from sdewidgets._common.formatting import number
from sdewidgets.errors import InputError
from sdewidgets.model.laws import public
from sdewidgets.model.start import Gaussian
from sdewidgets.models.orbits import EARTH_RADIUS, Conic, orbit_axes
from sdewidgets.problem import Problem
from sdewidgets.scenario import Scenario, problem_of
from sdewidgets.views.controls import specs
from sdewidgets.views.controls.fields import Field
from sdewidgets.views.controls.specs import ScenarioSpec
from sdewidgets.views.controls.start import gaussian_parts, start_with
from sdewidgets.views.controls.stops import even_stops, log_stops
from sdewidgets.views.lessons.catalogue import built_in
from sdewidgets.views.state import Changes, PageState
from sdewidgets.views.store import Store

NOISE_STOPS = [0.0, *log_stops(1e-8, 1e-3)]
POSITION_STOPS = [0.0, *log_stops(1e-3, 30)]
VELOCITY_STOPS = [0.0, *log_stops(1e-6, 0.03)]
_ECCENTRICITIES = [0.0, 0.001, 0.002, 0.005, 0.01, 0.02, *(k / 20 for k in range(1, 19))]
_HOUR = 3600
PRESETS = {
    "True orbit": presets.orbit,
    "Paper: fixed": presets.paper_fixed,
    "Paper: random": presets.paper_random,
}


class PresetsField(Field[PageState]):
    def __init__(self, store: Store[PageState]) -> None:
        self.buttons = {label: self._button(label, preset) for label, preset in PRESETS.items()}
        row = pn.Row(*self.buttons.values(), sizing_mode="stretch_width", margin=(0, 8))
        super().__init__(store, "", row)

    def _button(self, label: str, preset: Callable[[], Scenario]) -> pn.widgets.Button:
        def action(state: PageState) -> PageState:
            opened = state.opening(built_in("planar_orbit"), "planar_orbit")
            return replace(opened, problem=problem_of(preset()))

        small = [":host .bk-btn { padding: 4px 2px; font-size: 12px; }"]
        button = pn.widgets.Button(
            label=label, sizing_mode="stretch_width", margin=2, stylesheets=small
        )
        button.on_click(lambda event: self.open(action))
        return button


def _spread_spec(
    label: str, help: str, block: slice, stops: list[float], unit: str
) -> ScenarioSpec:
    """Return the slider for the start's standard deviation in one `block` of the states."""

    def get(problem: Problem) -> float:
        return float(np.sqrt(np.diag(gaussian_parts(problem)[1])[block].mean()))

    def changes(problem: Problem, std: float) -> Changes:
        """Scale the block to that standard deviation, and keep its correlations."""
        if std < 0:
            raise InputError(f"A spread cannot be negative, but it is {number(std)}.")
        mean, cov = gaussian_parts(problem)
        scale, before = np.ones(len(mean)), get(problem)
        scale[block] = std / before if before else 0.0
        with np.errstate(over="ignore", invalid="ignore"):  # The start refuses what overflows.
            cov *= np.outer(scale, scale)
            if not before:
                cov[block, block] = std * std * np.eye(len(mean) // 2)
        return start_with(mean, cov)

    return specs.of_problem(
        label, help, stops, get, changes, unit=unit, scale="log", setting="initial"
    )


def _conic(problem: Problem) -> Conic:
    try:
        return Conic.of(gaussian_parts(problem)[0])
    except InputError:  # A file can start straight up or down.
        return Conic(0.0, 1.0, 0.0)


def _reshaped(problem: Problem, **shape: float) -> Changes:
    """Change the start's orbit in shape, keeping its plane, direction and angle past perigee."""
    if not 0 <= (conic := replace(_conic(problem), **shape)).eccentricity < 1:
        raise InputError("The eccentricity of a closed orbit must be at least 0, and under 1.")
    if "perigee" in shape and conic.perigee < EARTH_RADIUS:
        raise InputError("The altitude cannot be negative, which is under the ground.")
    mean = conic.state_along(orbit_axes(gaussian_parts(problem)[0])).tolist()
    if isinstance(start := problem.start, Gaussian):
        return start_with(np.array(mean), start.cov)
    return {
        "initial": [public(specs.moved_to(old, new)) for old, new in zip(start, mean, strict=True)]
    }


def orbit_specs(problem: Problem) -> list[ScenarioSpec]:
    size, about_noise = problem.states // 2, "The random acceleration, in km/s^1.5."
    main = [
        specs.parameter("sigma", "Noise σ", about_noise, NOISE_STOPS, unit="km/s^1.5", scale="log"),
        specs.step_spec(0.1, 300, "s"),
        specs.ORDER,
        specs.of_problem(
            "Duration",
            "One turn at 200 km takes about 1.5 hours.",
            np.arange(0.5, 72.1, 0.5).tolist(),
            lambda problem: (problem.grid.end - problem.grid.start) / _HOUR,
            lambda problem, hours: {"t_end": problem.grid.start + _HOUR * hours},
            unit="hours",
            setting="t_end",
        ),
        specs.of_problem(
            "Altitude",
            "The height of the orbit's lowest point, the perigee.",
            log_stops(150, 40_000),
            lambda problem: _conic(problem).perigee - EARTH_RADIUS,
            lambda problem, altitude: _reshaped(problem, perigee=EARTH_RADIUS + altitude),
            unit="km",
        ),
        specs.of_problem(
            "Eccentricity",
            "0 is a circle. More raises the far side.",
            _ECCENTRICITIES,
            lambda problem: _conic(problem).eccentricity,
            lambda problem, eccentricity: _reshaped(problem, eccentricity=eccentricity),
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
    forces = {
        "J2": specs.parameter(
            "J2",
            "Bulge J2",
            "The Earth's J2 is 0.00108, and a sphere's is 0.",
            even_stops(0, 0.002),
            scale="even",
        ),
        "B": specs.parameter(
            "B",
            "Drag B",
            "The drag coefficient times area, over mass.",
            [0.0, *log_stops(1e-3, 1)],
            unit="m²/kg",
            scale="log",
        ),
    }
    return main + [spec for name, spec in forces.items() if name in problem.model.parsed.numbers]
