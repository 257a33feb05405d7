"""Models from physics, biology and filtering. A unit of "1" marks a pure number."""

import math

import numpy as np

from sdewidgets.densities.gaussian_sum import GaussianSum
from sdewidgets.densities.marginal import Label
from sdewidgets.model.laws import Value
from sdewidgets.model.sde import SDE
from sdewidgets.models.gallery import ClosedForm, listed


def decay_integral(rate: float, t: float) -> float:
    """Return ∫₀ᵗ exp(−rate·s) ds."""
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
    """Make the Ornstein–Uhlenbeck model of a particle on a spring in a viscous fluid.

    From a fixed start it stays Gaussian, and `exact` gives its solution.

    Parameters
    ----------
    theta, mu, sigma : float or distribution
        The rate of return to the resting position, that position, and the strength of the noise.

    Returns
    -------
    SDE
        The model of the position x.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> print(sw.models.ornstein_uhlenbeck().text())
    dx = theta*(mu - x) dt + sigma dW
    """
    return SDE(
        ["x"],
        ["theta*(mu - x)"],
        [["sigma"]],
        {"theta": theta, "mu": mu, "sigma": sigma},
        units={"t": "s", "x": "µm", "theta": "1/s", "mu": "µm", "sigma": "µm/√s"},
        name="Ornstein–Uhlenbeck",
    )


def _solve_benes(x0: list[float], t: float, sigma: float) -> ClosedForm | None:
    """Return two Gaussians that drift apart at unit speed, weighted as exp(±x₀)."""
    if abs(sigma) != 1:
        return None
    lean = math.tanh(x0[0])
    weights, means = np.array([1 - lean, 1 + lean]) / 2, x0[0] + np.array([-t, t])
    law = GaussianSum(Label("Exact"), weights, means, np.full(2, math.sqrt(t)))
    return ClosedForm([x0[0] + lean * t], [[t + (1 - lean**2) * t**2]], {0: law})


@listed(_solve_benes, initial=[0.5], t_end=1.0, step=0.01, order=2, scheme="rk4")
def benes(sigma: Value = 1.0) -> SDE:
    """Make Beneš' model, whose density splits in two, so that the series diverges.

    Parameters
    ----------
    sigma : float or distribution
        The strength of the noise. At sigma = 1, `exact` gives the solution.

    Returns
    -------
    SDE
        The model of the state x.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> print(sw.models.benes().text())
    dx = tanh(x) dt + sigma dW
    """
    units = {"t": "1", "x": "1", "sigma": "1"}
    return SDE(["x"], ["tanh(x)"], [["sigma"]], {"sigma": sigma}, units=units, name="Beneš")


@listed(initial=[0.8], t_end=1.0, step=0.005, order=6, scheme="rk4")
def double_well(a: Value = 4.0, sigma: Value = 0.35) -> SDE:
    """Make the model of a particle in a potential with wells at ±1.

    The series follows one of the wells, and fails for a start on the ridge at 0.

    Parameters
    ----------
    a, sigma : float or distribution
        The steepness of the wells, and the strength of the noise.

    Returns
    -------
    SDE
        The model of the position x.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> print(sw.models.double_well().text())
    dx = a*(x - x^3) dt + sigma dW
    """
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
    """Make the logistic model of a population with a noisy growth rate.

    Parameters
    ----------
    r, K, sigma : float or distribution
        The growth rate, the carrying capacity, and the strength of the noise in the rate.

    Returns
    -------
    SDE
        The model of the population x.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> print(sw.models.logistic().text())
    dx = r*x*(1 - x/K) dt + sigma*x dW
    """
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
    """Make the model of a damped pendulum under a random torque.

    Parameters
    ----------
    omega, gamma, sigma : float or distribution
        The angular frequency of small swings, the damping rate, and the strength of the torque.

    Returns
    -------
    SDE
        The model of the angle x and the angular velocity v.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> print(sw.models.pendulum().text())
    dx = v dt
    dv = (-omega^2*sin(x) - gamma*v) dt + sigma dW
    """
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
    """Make Van der Pol's self-sustained oscillator, whose phase diffuses along its cycle.

    Parameters
    ----------
    mu, sigma : float or distribution
        The strength of the nonlinear damping, and that of the random force.

    Returns
    -------
    SDE
        The model of the position x and the velocity v.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> print(sw.models.van_der_pol().text())
    dx = v dt
    dv = (mu*(1 - x^2)*v - x) dt + sigma dW
    """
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
    """Make the Lotka–Volterra model of prey and predators, each with a noisy growth rate.

    Parameters
    ----------
    alpha, beta : float or distribution
        The prey's growth rate, and its death rate per predator.
    gamma, delta : float or distribution
        The predators' death rate, and their growth rate per prey.
    sigma : float or distribution
        The strength of the noise in both growth rates.

    Returns
    -------
    SDE
        The model of the prey x and the predators y.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> print(sw.models.lotka_volterra().text())
    dx = (alpha*x - beta*x*y) dt + sigma*x dW_1
    dy = (delta*x*y - gamma*y) dt + sigma*y dW_2
    """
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
    """Make the SIR model of an epidemic, with the noise of single infections and recoveries.

    Parameters
    ----------
    beta, gamma, N : float or distribution
        The rate of infectious contacts, the rate of recovery, and the number of people.

    Returns
    -------
    SDE
        The model of the susceptible S and the infected I.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> print(sw.models.sir().text())
    dS = -beta*S*I/N dt - sqrt(beta*S*I/N) dW_1
    dI = (beta*S*I/N - gamma*I) dt + sqrt(beta*S*I/N) dW_1 - sqrt(gamma*I) dW_2
    """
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
    """Make Lorenz's model of convection, with independent noise on each state.

    It is chaotic, so the moments of the series hold for a short time only.

    Parameters
    ----------
    s, rho, beta : float or distribution
        The Prandtl number, the scaled Rayleigh number, and the geometric factor.
    sigma : float or distribution
        The strength of the noise.

    Returns
    -------
    SDE
        The model of the states x, y and z.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> print(sw.models.lorenz().text())
    dx = s*(y - x) dt + sigma dW_1
    dy = (x*(rho - z) - y) dt + sigma dW_2
    dz = (x*y - beta*z) dt + sigma dW_3
    """
    return SDE(
        ["x", "y", "z"],
        ["s*(y - x)", "x*(rho - z) - y", "x*y - beta*z"],
        [["sigma", 0, 0], [0, "sigma", 0], [0, 0, "sigma"]],
        {"s": s, "rho": rho, "beta": beta, "sigma": sigma},
        units=dict.fromkeys(("t", "x", "y", "z", "s", "rho", "beta", "sigma"), "1"),
        name="Lorenz",
    )
