"""The lessons of the two orbits."""

import numpy as np

from sdewidgets.model.start import Gaussian
from sdewidgets.models.orbits import EARTH_J2, circular_start
from sdewidgets.views.lessons.lesson import Experiment, Lesson
from sdewidgets.views.satellite import Satellite

_HOUR = 3600.0
_MOTION = (
    r"\begin{aligned} \mathrm d\mathbf r &= \mathbf v\,\mathrm dt \\ "
    r"\mathrm d\mathbf v &= %s\,\mathrm dt + \sigma\,\mathrm d\mathbf W \end{aligned}"
)
_GRAVITY = r"-\mu\,\mathbf r/|\mathbf r|^3"

_PLANAR = Lesson(
    "A satellite circles the Earth, pulled by gravity and nudged by random kicks dW. Where will it "
    "be? Orange is the paper's answer, from moments alone; blue is thousands of simulated "
    "satellites. Pick an experiment.",
    (
        Experiment(
            "Raise N",
            "At N = 2 the density is a bell curve (grey), but the paths (blue) are skewed, because "
            "they spread along a circle. N = 4 (orange) adds the skew, and the error falls. Higher "
            "is not always better: see N = 8.",
            {"t_end": 32 * _HOUR},
            before={"order": 2},
            tab="Error by order",
            state="y",
            paths=10_000,
        ),
        Experiment(
            "The ellipse that misses",
            "At N = 2 the 95% ellipse is a straight sliver, while the satellites bend along the "
            "orbit, so it holds few of them. Press “Use N = 4” below: the ellipse widens to take "
            "in the bend.",
            {"order": 2},
        ),
        Experiment(
            "The paper's settings",
            "The paper takes Euler steps of 0.1 s. Each leaves the circle along its tangent, and a "
            "million of them put the satellites 12,000 km from where they belong (grey, beside the "
            "Earth). Monte Carlo takes the same steps and agrees, so only the check can warn.",
            {"step": 0.1, "order": 2, "scheme": "euler", "truncation": "paper"},
            before={"step": 30.0, "order": 4, "scheme": "rk4", "truncation": "auto"},
            lead="orbit",
            paths=1000,
        ),
        Experiment(
            "Too long a step",
            "Steps of 200 s cut the curve's corners, and the orbit loses energy. The densities "
            "have moved far from those of 30 s steps (grey). Monte Carlo moves with them, since it "
            "takes the same steps: agreeing with it proves nothing about the step.",
            {"step": 200.0, "t_end": 12 * _HOUR},
            before={"step": 30.0},
            lead="density of x",
        ),
        Experiment(
            "An uncertain start",
            "The starting speed is now unsure by 3 m/s, and the densities are several times as "
            "wide as from a known start (grey). A faster start means a higher and slower orbit, "
            "so the in-track lag grows with every turn. Press Play.",
            {
                "initial": Gaussian(circular_start(200), np.diag([0, 0, 9e-6, 9e-6])),
                "t_end": 6 * _HOUR,
            },
            before={"initial": circular_start(200)},
            lead="density of x",
        ),
        Experiment(
            "Too high an order",
            "After 60 hours at N = 8, the orange densities swing off the scale (✕). The cloud is "
            "so long and thin that its high moments drown in rounding. The button below goes back "
            "to an order that works.",
            {"order": 8, "t_end": 60 * _HOUR},
            lead="density of x",
        ),
    ),
    _MOTION % _GRAVITY,
)

_IN_SPACE = Lesson(
    "A satellite 400 km up, in the space station's orbit. The Earth's bulge (J2) turns its plane, "
    "thin air slows it, and random kicks dW stand for all that the model leaves out.",
    (
        Experiment(
            "Late or early",
            "The cloud is far longer in-track than it is radial: compare the zoom's two axes. A "
            "kick changes the period, and the lead or lag adds up with every turn. Grey is the "
            "ellipse at half the time.",
            {"t_end": 8 * _HOUR},
            before={"t_end": 4 * _HOUR},
        ),
        Experiment(
            "The ellipse that misses",
            "With twenty times the noise, the cloud is long enough to bend with the orbit. At "
            "N = 2 the ellipse stays straight, and holds about half of the paths; the mixture's "
            "green contours follow the bend.",
            {"sigma": 2e-5, "t_end": 18 * _HOUR},
        ),
    ),
    _MOTION % rf"({_GRAVITY} + \mathbf a_{{J_2}} + \mathbf a_\text{{drag}})",
)

LESSONS = {"planar_orbit": _PLANAR, "orbit_3d": _IN_SPACE}

_OF_ANY_SATELLITE = (
    Experiment(
        "Late or early",
        "An error in height or speed changes the period, so the lead or lag adds up with every "
        "turn: compare the zoom's two axes. Grey is the ellipse at 3 hours, and orange at 24.",
        {"t_end": 24 * _HOUR},
        before={"t_end": 3 * _HOUR},
    ),
    Experiment(
        "Add process noise",
        "Random kicks of 1e−6 km/s^1.5 now stand in for the forces that are left out. Grey is the "
        "ellipse without them. If the two agree, the file's own covariance is what matters.",
        {"sigma": 1e-6},
        before={"sigma": 0.0},
    ),
    Experiment(
        "Without the bulge",
        "The Earth is now a sphere. Grey is the real one, whose bulge (J2) turns the orbit's plane "
        "and shifts its timing. In a low orbit, that moves the satellite far more than its error.",
        {"J2": 0.0},
        before={"J2": EARTH_J2},
        lead="density of x",
    ),
)


def lesson_of(satellite: Satellite) -> Lesson:
    story = (
        f"{satellite.name}, from {satellite.epoch:%Y-%m-%d %H:%M:%S} UTC, in EME2000 axes. The "
        "only forces are the Earth's mass, its bulge (J2), and drag if the file gives it. The rest "
        "of the gravity field, the Sun, the Moon, sunlight and thrust are left out: set the noise "
        "σ to stand in for them."
    )
    return Lesson(story, _OF_ANY_SATELLITE)
