"""The lessons of the models from physics, biology and filtering."""

import numpy as np

from sdewidgets.model.start import Gaussian
from sdewidgets.views.lessons.lesson import Experiment, Lesson

_ORNSTEIN_UHLENBECK = Lesson(
    "A bead on a spring, in a fluid whose molecules kick it (dW). The spring is linear, so the "
    "density is a bell curve at all times, and order 2 is already exact.",
    (
        Experiment(
            "It forgets its start",
            "The paths fall from 4 and then stay in a band of fixed width, where the spring takes "
            "out as much as the kicks put in. Grey is the density at t = 1, on the way down.",
            {"t_end": 12.0},
            before={"t_end": 1.0},
        ),
        Experiment(
            "Too long a step",
            "No order fails here, but a step can. Euler steps of 3 s overshoot the rest point each "
            "time, so orange and blue are both twice as wide as the exact density. They agree only "
            "because they take the same steps.",
            {"scheme": "euler", "step": 3.0, "t_end": 30.0},
        ),
    ),
)

_BENES = Lesson(
    "The drift pushes a particle away from 0, to whichever side the kicks dW have taken it. It is "
    "one of the few nonlinear models whose density is known exactly.",
    (
        Experiment(
            "It splits in two",
            "From 0, half of the paths leave to each side, and the exact density has two peaks. "
            "The central path never leaves 0, so the series sees only a push that grows without "
            "end, and its orange curve is far too flat.",
            {"initial": [0.0], "t_end": 4.0},
        ),
        Experiment(
            "Higher is worse",
            "Here the error grows with the order. The Taylor series of tanh converges only within "
            "π/2 of its centre, and the noise takes many paths further than that. Grey is order 2.",
            {"order": 4},
            before={"order": 2},
            tab="Error by order",
        ),
    ),
)

_DOUBLE_WELL = Lesson(
    "A ball in a landscape with two valleys, at ±1, is shaken by kicks dW. It starts in the right "
    "one, and while it stays there the density is nearly a bell.",
    (
        Experiment(
            "Two wells",
            "From the ridge at 0, each path falls into one of the wells, and the density has two "
            "peaks. The central path balances on the ridge for ever, so the series diverges: its "
            "orange curve is flat, and runs off the scale (✕).",
            {"initial": [0.0], "t_end": 2.0},
        ),
        Experiment(
            "Hopping over",
            "With more noise and time, paths hop the ridge and a second peak grows at −1. The "
            "series knows only the well that it started in, and no order sees the other.",
            {"sigma": 0.8, "t_end": 20.0, "step": 0.01, "order": 4},
        ),
        Experiment(
            "When does it escape?",
            "The level is on the ridge. Escapes are rare accidents, so they come at a steady rate, "
            "and the density of their time decays. Lower σ a little, and the mean time soars: that "
            "is Kramers' law.",
            {"sigma": 0.8, "t_end": 20.0, "step": 0.01, "order": 2},
            tab="Long run",
            level=0.0,
        ),
    ),
)

_LOGISTIC = Lesson(
    "A yeast culture grows until it fills the room K, at a rate that the kicks dW make uneven. "
    "Noise matters most in the steep part of the S.",
    (
        Experiment(
            "Raise the order",
            "Early growth multiplies, so lucky cultures run far ahead and the density is skewed. "
            "Order 2 (grey) is nearly a bell; order 6 (orange) has the long right tail.",
            {"t_end": 1.0, "sigma": 0.3},
            before={"order": 2},
            tab="Error by order",
            paths=20_000,
        ),
        Experiment(
            "Noise kills",
            "Once σ²/2 is over r, bad spells outweigh growth, and most paths sink towards 0. The "
            "central path has no noise and still climbs to K, far from them, so the series fails: "
            "even its mean goes negative.",
            {"sigma": 1.5, "order": 2},
            lead="paths",
        ),
    ),
)

_PENDULUM = Lesson(
    "A pendulum is let go from 1 radian. Friction slows it, and random gusts dW keep it stirring. "
    "Orange is the paper's answer, from moments alone; blue is simulated paths. Small swings are "
    "nearly linear, hence the bell curves. Pick an experiment.",
    (
        Experiment(
            "Raise the order",
            "From near the top, some paths linger before they fall, so the density is skewed. "
            "Order 2 (grey) misses that; order 4 (orange) leans as the paths do, and the error "
            "falls. Higher orders overdo it.",
            {"initial": [2.8, 0.0], "t_end": 4.0, "sigma": 0.1, "order": 4},
            before={"order": 2},
            tab="Error by order",
            paths=20_000,
        ),
        Experiment(
            "The ellipse that misses",
            "Without friction, wider swings take longer, so the cloud is drawn out into an arc. At "
            "order 2 the ellipse stays straight, and holds far fewer than 95% of the paths.",
            {"initial": [2.0, 0.0], "gamma": 0.0, "sigma": 0.03, "t_end": 25.0, "order": 2},
        ),
        Experiment(
            "Over the top",
            "From just beside the top, some paths fall to the left and some to the right, and end "
            "a full turn apart. The series follows one central path, and cannot be in two places.",
            {"initial": [3.0, 0.0], "order": 2},
        ),
        Experiment(
            "Too long a step",
            "Euler steps of 0.3 s add as much energy as friction removes, so the swing no longer "
            "dies down. Monte Carlo takes the same steps and agrees. The pink grid has none of "
            "their error, and shows the truth.",
            {"scheme": "euler", "step": 0.3, "sigma": 0.1, "order": 4},
        ),
        Experiment(
            "An uncertain start",
            "The first angle is now unsure by 0.4 radian. The band starts wide and narrows, since "
            "friction forgets the start, and the densities end near those of a known start (grey).",
            {
                "initial": Gaussian([1.0, 0.0], np.diag([0.16, 0.0])),
                "sigma": 0.1,
                "t_end": 20.0,
                "order": 4,
            },
            before={"initial": [1.0, 0.0]},
            lead="paths",
        ),
    ),
)

_VAN_DER_POL = Lesson(
    "An oscillator that feeds small swings and damps large ones, as a heartbeat does. Kicks dW "
    "cannot knock it off its cycle for long, but they do shift its timing.",
    (
        Experiment(
            "The limit cycle",
            "After many turns the paths have lost step with each other, and lie all round the "
            "loop. The series still describes one clump near the central path, so its ellipse "
            "holds few of them.",
            {"sigma": 0.4, "t_end": 60.0, "step": 0.02, "order": 2},
        ),
        Experiment(
            "Losing the beat",
            "The orange moments follow the blue band at first, and then overshoot it more with "
            "each turn. Nothing pulls a late path back into step, so the cloud outgrows the "
            "series.",
            {"sigma": 0.3, "t_end": 30.0, "step": 0.02, "order": 4},
            tab="Moments over time",
        ),
    ),
)

_LOTKA_VOLTERRA = Lesson(
    "Hares x feed lynxes y, whose rise brings the hares down, and so on in a cycle. Kicks dW are "
    "the good and bad years of each.",
    (
        Experiment(
            "Boom and bust",
            "The black central path repeats one loop, but nothing draws a path back to it, so the "
            "cloud smears along and across the loop. Press Play to watch it go round.",
            {"t_end": 20.0, "step": 0.02, "order": 4},
        ),
        Experiment(
            "The cycle blurs",
            "After six cycles, with twice the noise, a boom in one path is a bust in another. The "
            "densities are lopsided and never below 0, while the series gives negative hares.",
            {"t_end": 60.0, "sigma": 0.1, "step": 0.05, "order": 2},
            lead="density of x",
        ),
    ),
)

_SIR = Lesson(
    "Among N people, the susceptible S catch a disease from the infected I, who then recover. "
    "Infections and recoveries come one by one, and that is the noise dW.",
    (
        Experiment(
            "The wave",
            "From 100 cases, all paths make nearly the same wave, since chance averages out among "
            "so many. The density is a narrow bell, and the series is right.",
            {"t_end": 60.0, "step": 0.1, "order": 4},
            lead="paths",
            state="I",
        ),
        Experiment(
            "A few first cases",
            "From 10 cases, chance decides when the wave takes off. At its crest, early and late "
            "waves are both lower, so the density of I is a sharp peak with a long left tail, "
            "which order 4 cannot draw.",
            {"initial": [9990.0, 10.0], "t_end": 38.0, "step": 0.1, "order": 4},
            lead="density of I",
            state="I",
        ),
    ),
)

_LORENZ = Lesson(
    "Lorenz's three equations for air that is heated from below. They are chaotic: they magnify "
    "the smallest kick dW, so a forecast holds for a short time only.",
    (
        Experiment(
            "The butterfly",
            "Paths that began at one point have spread over both wings of the attractor. The "
            "series lets the spread grow without end, so its curves are off the scale (✕).",
            {"t_end": 5.0, "step": 0.005, "order": 2, "sigma": 1.0},
            state="z",
        ),
        Experiment(
            "The forecast's horizon",
            "The orange moments follow the blue band until the paths part between the wings, and "
            "then run off the scale (✕). Cut σ to a fifth: the forecast lasts far less than five "
            "times as long, since errors grow exponentially.",
            {"t_end": 5.0, "step": 0.005, "order": 2, "sigma": 1.0},
            tab="Moments over time",
        ),
    ),
)

LESSONS = {
    "ornstein_uhlenbeck": _ORNSTEIN_UHLENBECK,
    "benes": _BENES,
    "double_well": _DOUBLE_WELL,
    "logistic": _LOGISTIC,
    "pendulum": _PENDULUM,
    "van_der_pol": _VAN_DER_POL,
    "lotka_volterra": _LOTKA_VOLTERRA,
    "sir": _SIR,
    "lorenz": _LORENZ,
}
