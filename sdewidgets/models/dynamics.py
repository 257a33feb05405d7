"""Models from physics, biology and filtering. A unit of "1" marks a pure number."""

import math

import numpy as np

from sdewidgets.densities.gaussian_sum import GaussianSum
from sdewidgets.densities.marginal import Label
from sdewidgets.model.laws import Value
from sdewidgets.model.sde import SDE
from sdewidgets.models.gallery import ClosedForm, listed


def decay_integral(rate: float, t: float) -> float:
    """∫₀ᵗ exp(−rate·s) ds."""
    return -math.expm1(-rate * t) / rate if rate else t


def _solve_ornstein_uhlenbeck(
    x0: list[float], t: float, theta: float, mu: float, sigma: float
) -> ClosedForm:
    from scipy.stats import norm

    mean = mu + (x0[0] - mu) * math.exp(-theta * t)
    variance = sigma**2 * decay_integral(2 * theta, t)
    return ClosedForm([mean], [[variance]], {0: norm(mean, math.sqrt(variance))})


@listed(_solve_ornstein_uhlenbeck, initial=[4.0], t_end=4.0, step=0.01, order=4, scheme="rk4")
def ornstein_uhlenbeck(theta: Value = 0.5, mu: Value = 0.0, sigma: Value = 1.0) -> SDE:
    """A particle on a spring in a viscous fluid. It stays Gaussian."""
    return SDE(
        ["x"],
        ["theta*(mu - x)"],
        [["sigma"]],
        {"theta": theta, "mu": mu, "sigma": sigma},
        units={"t": "s", "x": "µm", "theta": "1/s", "mu": "µm", "sigma": "µm/√s"},
        name="Ornstein–Uhlenbeck",
    )


def _solve_benes(x0: list[float], t: float, sigma: float) -> ClosedForm | None:
    """Two Gaussians that drift apart at unit speed, weighted as exp(±x₀)."""
    if abs(sigma) != 1:
        return None
    lean = math.tanh(x0[0])
    weights, means = np.array([1 - lean, 1 + lean]) / 2, x0[0] + np.array([-t, t])
    law = GaussianSum(Label("Exact"), weights, means, np.full(2, math.sqrt(t)))
    return ClosedForm([x0[0] + lean * t], [[t + (1 - lean**2) * t**2]], {0: law})


@listed(_solve_benes, initial=[0.5], t_end=1.0, step=0.01, order=2, scheme="rk4")
def benes(sigma: Value = 1.0) -> SDE:
    """Beneš' model. At sigma = 1 its density is known, and splits in two; the series diverges."""
    units = {"t": "1", "x": "1", "sigma": "1"}
    return SDE(["x"], ["tanh(x)"], [["sigma"]], {"sigma": sigma}, units=units, name="Beneš")


@listed(initial=[0.8], t_end=1.0, step=0.005, order=6, scheme="rk4")
def double_well(a: Value = 4.0, sigma: Value = 0.35) -> SDE:
    """Wells at ±1. The expansion follows one of them, and fails from the ridge at 0."""
    return SDE(
        ["x"],
        ["a*(x - x^3)"],
        [["sigma"]],
        {"a": a, "sigma": sigma},
        units={"t": "s", "x": "1", "a": "1/s", "sigma": "1/√s"},
        name="Double well",
    )


@listed(initial=[10.0], t_end=5.0, step=0.01, order=6, scheme="rk4")
def logistic(r: Value = 1.0, K: Value = 100.0, sigma: Value = 0.2) -> SDE:  # noqa: N803
    """A population x with a noisy growth rate r, and room for K."""
    return SDE(
        ["x"],
        ["r*x*(1 - x/K)"],
        [["sigma*x"]],
        {"r": r, "K": K, "sigma": sigma},
        units={"t": "day", "x": "mg", "r": "1/day", "K": "mg", "sigma": "1/√day"},
        name="Logistic growth",
    )


@listed(initial=[1.0, 0.0], t_end=10.0, step=0.02, order=6, scheme="rk4")
def pendulum(omega: Value = 1.0, gamma: Value = 0.3, sigma: Value = 0.2) -> SDE:
    """A damped pendulum under a random torque."""
    return SDE(
        ["x", "v"],
        ["v", "-omega^2*sin(x) - gamma*v"],
        [[0], ["sigma"]],
        {"omega": omega, "gamma": gamma, "sigma": sigma},
        units={
            "t": "s",
            "x": "rad",
            "v": "rad/s",
            "omega": "1/s",
            "gamma": "1/s",
            "sigma": "rad/s^1.5",
        },
        name="Pendulum",
    )


@listed(initial=[2.0, 0.0], t_end=8.0, step=0.01, order=6, scheme="rk4")
def van_der_pol(mu: Value = 1.0, sigma: Value = 0.1) -> SDE:
    """A self-sustained oscillator, whose phase diffuses along its cycle."""
    return SDE(
        ["x", "v"],
        ["v", "mu*(1 - x^2)*v - x"],
        [[0], ["sigma"]],
        {"mu": mu, "sigma": sigma},
        units=dict.fromkeys(("t", "x", "v", "mu", "sigma"), "1"),
        name="Van der Pol",
    )


@listed(initial=[30.0, 15.0], t_end=10.0, step=0.01, order=6, scheme="rk4")
def lotka_volterra(
    alpha: Value = 0.55,
    beta: Value = 0.028,
    gamma: Value = 0.8,
    delta: Value = 0.024,
    sigma: Value = 0.05,
) -> SDE:
    """Prey x and predators y, each with a noisy growth rate."""
    units = {"t": "year", "x": "thousand", "y": "thousand", "alpha": "1/year", "gamma": "1/year"}
    units |= {"beta": "1/(thousand·year)", "delta": "1/(thousand·year)", "sigma": "1/√year"}
    return SDE(
        ["x", "y"],
        ["alpha*x - beta*x*y", "delta*x*y - gamma*y"],
        [["sigma*x", 0], [0, "sigma*y"]],
        {"alpha": alpha, "beta": beta, "gamma": gamma, "delta": delta, "sigma": sigma},
        units=units,
        name="Lotka–Volterra",
    )


@listed(initial=[9900.0, 100.0], t_end=40.0, step=0.05, order=6, scheme="rk4", boundary="truncate")
def sir(beta: Value = 0.3, gamma: Value = 0.1, N: Value = 10_000.0) -> SDE:  # noqa: N803
    """An epidemic among N people, with the noise of infections and recoveries coming one by one."""
    return SDE(
        ["S", "I"],
        ["-beta*S*I/N", "beta*S*I/N - gamma*I"],
        [["-sqrt(beta*S*I/N)", 0], ["sqrt(beta*S*I/N)", "-sqrt(gamma*I)"]],
        {"beta": beta, "gamma": gamma, "N": N},
        units={
            "t": "day",
            "S": "people",
            "I": "people",
            "N": "people",
            "beta": "1/day",
            "gamma": "1/day",
        },
        name="SIR epidemic",
    )


@listed(initial=[-5.0, -7.0, 20.0], t_end=1.5, step=0.002, order=4, scheme="rk4")
def lorenz(s: Value = 10.0, rho: Value = 28.0, beta: Value = 8 / 3, sigma: Value = 0.2) -> SDE:
    """Lorenz's convection model. It is chaotic, so moments hold for a short time only."""
    return SDE(
        ["x", "y", "z"],
        ["s*(y - x)", "x*(rho - z) - y", "x*y - beta*z"],
        [["sigma", 0, 0], [0, "sigma", 0], [0, 0, "sigma"]],
        {"s": s, "rho": rho, "beta": beta, "sigma": sigma},
        units=dict.fromkeys(("t", "x", "y", "z", "s", "rho", "beta", "sigma"), "1"),
        name="Lorenz",
    )
