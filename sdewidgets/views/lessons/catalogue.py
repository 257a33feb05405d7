"""Finds the lesson for a model: the gallery's own, or general experiments for any other."""

import numpy as np

from sdewidgets._common.formatting import round_down
from sdewidgets.model.sde import SDE
from sdewidgets.model.start import Gaussian
from sdewidgets.models.gallery import is_listed_as
from sdewidgets.scenario import Scenario, problem_of
from sdewidgets.views.lessons import dynamics, finance, orbits
from sdewidgets.views.lessons.lesson import Experiment, Lesson

#: The lessons go by the gallery's names. Their experiments change `models.scenario(name)`.
LESSONS = dynamics.LESSONS | finance.LESSONS | orbits.LESSONS


def gallery_name(model: SDE) -> str | None:
    """Return the gallery's name for a model, or None if it is not listed or has gained walls."""
    names = (name for name in LESSONS if is_listed_as(model, name))
    return None if model.walls else next(names, None)


def general_lesson(scenario: Scenario) -> Lesson:
    """Return experiments that change any scenario, and so promise nothing about the outcome."""
    problem = problem_of(scenario)
    grid, start = problem.grid, problem.inputs.nominal[0, : problem.states]
    span = max(grid.end - grid.start, grid.step)
    long_step = min(max(10 * grid.step, span / 40), span / 4)
    spread = Gaussian(start, np.diag((0.1 * np.where(start, start, 1)) ** 2))
    experiments = (
        Experiment(
            "Raise the order",
            "The grey curve is order 2, and the orange one order 4, which adds skewness. If the "
            "error falls with the order, the series converges; if it rises, the noise reaches too "
            "far from the central path.",
            {"order": 4},
            before={"order": 2},
            tab="Error by order",
        ),
        Experiment(
            "Too long a step",
            "Euler's scheme now takes long steps, and grey is your own scheme and step. "
            "Monte Carlo takes the same steps and shares their error, so only the warning can "
            "tell you of it.",
            {"scheme": "euler", "step": round_down(long_step)},
            before={"scheme": problem.scheme, "step": grid.step},
        ),
        Experiment(
            "An uncertain start",
            "Each start is now unsure by a tenth, and grey is your own start. Press Play: a stable "
            "model forgets its start, and an unstable one magnifies it.",
            {"initial": spread},
            before={"initial": scenario.initial},
        ),
        Experiment(
            "Run longer",
            "The run is four times as long. Watch whether the orange moments leave the blue band "
            "of Monte Carlo: the series holds only while the paths stay near the central path.",
            {"t_end": grid.start + 4 * span},
            tab="Moments over time",
        ),
        Experiment(
            "The long run",
            "Drag the level, and see when paths first reach it. The last plot has the stationary "
            "density, if the model settles into one. Neither comes from the series.",
            tab="Long run",
        ),
    )
    story = (
        "Your own model, as it was understood. Each dW is a random kick. Orange curves come from "
        "the paper's moments, and blue ones from simulated paths."
    )
    return Lesson(story, experiments)
