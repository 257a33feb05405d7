"""Scenarios drawn at random, from harmless to hopeless, to try the checks on."""

from collections.abc import Callable

import numpy as np

import sdewidgets as sw

Generator = np.random.Generator
STATES = ("x", "y", "z", "u")

#: A drift has a term of the first list in its own state a, and of the second in other states b, c.
FAMILIES = {
    "polynomial": (
        ["-{p}*{a}", "{p}*{a} - {q}*{a}^3", "-{p}*{a} - {q}*{a}^3", "{p} - {q}*{a}^3"],
        ["{r}*{b}", "{r}*{b}", "{r}*{b}*{c}/2", "{r}*{b}^2/2"],
    ),
    "trigonometric": (
        [
            "-{p}*sin({a})",
            "{q}/2 - {p}*sin({a})",
            "-{p}*{a} + {q}*cos(2*{a})",
            "-{p}*{a} + sin(2*t)",
        ],
        ["{r}*sin({b} - {a})", "{r}*cos({b})", "{r}*{b}", "{r}*sin({b})*cos({c})"],
    ),
    "saturating": (
        ["-{p}*tanh({a})", "-{p}*{a} + 2*{q}*tanh({a})", "-{p}*{a}/(1 + {a}^2)", "-{p}*{a}"],
        ["{r}*tanh({b})", "2*{r}*{b}^2/(1 + {b}^2)", "{r}*{b}", "{r}*atan({b} + {c})"],
    ),
}
_NOISES = ["{s}", "{s}", "{s}", "{s}*sqrt(1 + {a}^2)/2", "{s}*(1 + cos({a})/2)"]


def draw(seed: int) -> tuple[str, sw.Scenario]:
    """A family, and a scenario from it."""
    rng = np.random.default_rng(seed)
    family, names = list(FAMILIES)[seed % 3], STATES[: 1 + seed // 3 % 4]
    own, coupling = FAMILIES[family]
    strength = _log_uniform(rng, 0.01, 1)
    drift, diffusion = [], []
    for k, name in enumerate(names):
        fill = _filler(rng, name, [other for other in names if other != name] or [name], strength)
        drift.append(fill(own) + (f" + {fill(coupling)}" if len(names) > 1 else ""))
        # A state without noise of its own makes thin directions.
        entry = fill(_NOISES) if k == 0 or rng.random() < 0.7 else "0"
        diffusion.append([entry if j == k else "0" for j in range(len(names))])
    start = rng.uniform(-1.5, 1.5, len(names)).round(2)
    spread = np.eye(len(names)) * _log_uniform(rng, 0.01, 0.3) ** 2
    return family, sw.Scenario(
        model=sw.SDE(list(names), drift, diffusion),
        initial=sw.Gaussian(start, spread) if rng.random() < 0.15 else start.tolist(),
        t_end=float(rng.choice([0.5, 1, 2, 5, 10, 30])),
        step=float(rng.choice([0.002, 0.005, 0.01, 0.01, 0.02, 0.05])),
        order=int(rng.choice([2, 2, 3, 4, 4, 6])),
        scheme=str(rng.choice(["euler", "rk4"])),
    )


def _filler(
    rng: Generator, name: str, others: list[str], strength: float
) -> Callable[[list[str]], str]:
    def fill(templates: list[str]) -> str:
        p, q, r, s = (_log_uniform(rng, 0.4, 1.6) for _ in range(4))
        b, c = rng.choice(others, 2)
        numbers = {"p": p, "q": q, "r": r * rng.choice([-0.7, 0.7]), "s": s * strength}
        written = {key: f"({value:.3g})" for key, value in numbers.items()}
        return str(rng.choice(templates)).format(a=name, b=b, c=c, **written)

    return fill


def _log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
