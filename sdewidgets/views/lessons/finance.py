"""The lessons of the models of prices and rates."""

from sdewidgets.views.lessons.lesson import Experiment, Lesson

_GEOMETRIC = Lesson(
    "A share price, as Black and Scholes modelled it. Each kick dW changes it by a percentage, so "
    "it can double but never go below 0, and its density leans to the right.",
    (
        Experiment(
            "Raise the order",
            "Order 2 (grey) is a bell curve, and order 4 (orange) adds the skew of the exact "
            "density. The standard deviation is right at every order, because this model's "
            "moments need no cutting off.",
            before={"order": 2},
            tab="Error by order",
            paths=20_000,
        ),
        Experiment(
            "Right moments, wrong shape",
            "After ten years most prices have fallen, and a few have soared. The moments are still "
            "exact, but no bell times a polynomial has such a tail: Gram–Charlier swings negative.",
            {"t_end": 10.0, "sigma": 0.3, "step": 0.01},
        ),
    ),
)

_COX_INGERSOLL_ROSS = Lesson(
    "An interest rate that is drawn back to θ. The kicks dW fade as it nears 0, so it never goes "
    "negative.",
    (
        Experiment(
            "Raise the order",
            "Kicks are larger at high rates, so the density is skewed. Order 2 (grey) is a bell "
            "curve that reaches below 0; order 4 (orange) is much nearer to the exact one.",
            {"sigma": 0.12},
            before={"order": 2},
            tab="Error by order",
            paths=20_000,
        ),
        Experiment(
            "Down to zero",
            "Once σ² is over 2κθ, Feller's limit, paths reach 0, and the density piles up against "
            "that edge. Gram–Charlier knows of no edge, and spills into negative rates.",
            {"sigma": 0.35},
        ),
    ),
)

_HESTON = Lesson(
    "A share's log price x, whose variance v is itself random. With ρ below 0, the kicks dW make "
    "the market nervous just as prices fall.",
    (
        Experiment(
            "Crashes",
            "Falls raise the variance, which makes further falls larger, so the left tail is the "
            "long one. Grey is ρ = 0.7, where rallies are the nervous times, and it leans the "
            "other way.",
            before={"rho": 0.7},
            lead="density of x",
        ),
        Experiment(
            "Wild variance",
            "With ξ at 0.45, the variance often lies near 0, with rare storms. The moments are "
            "exact, but the densities are too far from a bell: Gram–Charlier dips below 0.",
            {"xi": 0.45},
            lead="density of v",
            state="v",
        ),
    ),
)

LESSONS = {
    "geometric_brownian_motion": _GEOMETRIC,
    "cox_ingersoll_ross": _COX_INGERSOLL_ROSS,
    "heston": _HESTON,
}
