"""Experiments for a scenario that has no lesson. They suit any model, so they promise little."""

from dataclasses import replace

import numpy as np

from sdewidgets._common.formatting import round_down
from sdewidgets.files.lesson import Experiment, View
from sdewidgets.model.start import Gaussian
from sdewidgets.models.orbits import EARTH_J2, is_orbit
from sdewidgets.problem import Problem
from sdewidgets.scenario import settings_of
from sdewidgets.views.satellite import Satellite

STORY = (
    "Your own model, as it was understood. Each dW is a random kick. Orange curves come from the "
    "paper's moments, and blue ones from simulated paths."
)
_HOUR = 3600.0
#: A step that suits a model is at most a fifth of its fastest time scale. So Euler's scheme with
#: this many times that step shows its error, and seldom blows up.
_LONGER = 5


def experiments_on(problem: Problem, view: View) -> tuple[Experiment, ...]:
    grid, start = problem.grid, problem.inputs.nominal[0, : problem.states]
    span = max(grid.end - grid.start, grid.step)
    long_step = round_down(min(_LONGER * grid.step, span / 4))
    spread = Gaussian(start, np.diag((0.1 * np.where(start, start, 1)) ** 2))
    experiments = (
        Experiment(
            "Raise the order",
            "The grey curve is order 2, and the orange one order 4, which adds any skewness. If "
            "the error falls with the order, the series converges; if it rises, the noise reaches "
            "too far from the central path.",
            {"order": 4},
            {"order": 2},
            replace(view, tab="Error by order"),
        ),
        Experiment(
            "Too long a step",
            f"The run now takes Euler steps of {problem.lasting(long_step)}, and grey has your "
            "own. Any difference comes from the step, and may even be a blow-up. Blue takes the "
            "same steps as orange, so it cannot show that error. A warning says if it matters.",
            {"scheme": "euler", "step": long_step},
            {"scheme": problem.scheme, "step": grid.step},
            view,
        ),
        Experiment(
            "An uncertain start",
            "Each start is now unsure by a tenth of its size, or by 0.1 if it is 0. Grey is your "
            "own start. Press Play: a stable model forgets its start, and an unstable one "
            "magnifies it.",
            {"initial": spread},
            {"initial": settings_of(problem)["initial"]},
            view,
        ),
        Experiment(
            "Run longer",
            "The run is four times as long. Watch whether the orange moments leave the blue band "
            "of Monte Carlo: the series holds only while the paths stay near the central path.",
            {"t_end": grid.start + 4 * span},
            view=replace(view, tab="Moments over time"),
        ),
        Experiment(
            "The long run",
            "Drag the level, and see when paths first reach it. The last plot has the stationary "
            "density, if the model settles into one. Neither comes from the series.",
            view=replace(view, tab="Long run"),
        ),
    )
    # A tenth of an orbit's radius is no uncertainty to speak of, and an orbit never settles.
    return (*experiments[:2], experiments[3]) if is_orbit(problem.model) else experiments


def experiments_on_a_satellite(view: View) -> tuple[Experiment, ...]:
    return (
        Experiment(
            "Late or early",
            "An error in height or speed changes the period, so the lead or lag adds up with every "
            "turn: compare the zoom's two axes. Grey is the ellipse at 3 hours, and orange at 24.",
            {"t_end": 24 * _HOUR},
            {"t_end": 3 * _HOUR},
            view,
            lead="zoom",
        ),
        Experiment(
            "Add process noise",
            "Random kicks of 1e−6 km/s^1.5 now stand in for the forces that are left out. Grey is "
            "the result without them. If the two agree, the file's own covariance is what matters.",
            {"sigma": 1e-6},
            {"sigma": 0.0},
            view,
        ),
        Experiment(
            "Without the bulge",
            "The Earth is now a sphere. Grey is the real one, whose bulge (J2) turns the orbit's "
            "plane and shifts its timing. The plot of the Earth says how far apart the two end. In "
            "a low orbit that is far more than the error, so the grey densities are off the scale.",
            {"J2": 0.0},
            {"J2": EARTH_J2},
            view,
            lead="orbit",
        ),
    )


def story_of(satellite: Satellite, problem: Problem) -> str:
    whose = "" if satellite.is_start_of(problem) else "An orbit changed from that of "
    return (
        f"{whose}{satellite.name}, from {satellite.epoch:%Y-%m-%d %H:%M:%S} UTC, in EME2000 axes. "
        "The only forces are the Earth's mass, and its bulge (J2) and drag as the sliders set "
        "them. The rest of the gravity field, the Sun, the Moon, sunlight and thrust are left "
        "out: set the noise σ to stand in for them."
    )
