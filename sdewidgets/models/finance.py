"""Models of prices and rates. Their moments close, so the recursion has no truncation error."""

import math

import numpy as np

from sdewidgets.model.laws import Value
from sdewidgets.model.sde import SDE
from sdewidgets.models.dynamics import decay_integral
from sdewidgets.models.gallery import ClosedForm, KnownLaw, listed

#: SciPy's ncx2 fails on a law whose scale is under this share of its location.
_NARROWEST = 1e-7


def _solve_geometric(x0: list[float], t: float, mu: float, sigma: float) -> ClosedForm:
    from scipy.stats import lognorm

    mean, spread = x0[0] * math.exp(mu * t), sigma**2 * t
    law = lognorm(math.sqrt(spread), scale=mean * math.exp(-spread / 2))
    return ClosedForm([mean], [[mean**2 * math.expm1(spread)]], {0: law} if mean > 0 else {})


@listed(_solve_geometric, initial=[100.0], t_end=1.0, step=0.004, order=4)
def geometric_brownian_motion(mu: Value = 0.03, sigma: Value = 0.2) -> SDE:
    """Make the model of a price with a constant expected return and volatility.

    From a fixed start it is lognormal, and `exact` gives its solution.

    Parameters
    ----------
    mu, sigma : float or distribution
        The expected rate of return, and the volatility.

    Returns
    -------
    SDE
        The model of the price S.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> print(sw.models.geometric_brownian_motion().text())
    dS = mu*S dt + sigma*S dW
    """
    return SDE(
        ["S"],
        ["mu*S"],
        [["sigma*S"]],
        {"mu": mu, "sigma": sigma},
        units={"t": "year", "S": "€", "mu": "1/year", "sigma": "1/√year"},
        name="Geometric Brownian motion",
    )


def _square_root_law(
    x0: float, t: float, kappa: float, theta: float, sigma: float
) -> KnownLaw | None:
    """Return the square-root process's scaled non-central χ² law, or None where it fails."""
    from scipy.stats import ncx2

    scale = sigma**2 * decay_integral(kappa, t) / 4
    centre = x0 * math.exp(-kappa * t)
    if scale <= _NARROWEST * (centre + abs(theta)) or kappa * theta <= 0:
        return None
    law: KnownLaw = ncx2(4 * kappa * theta / sigma**2, centre / scale, scale=scale)
    return law


def _solve_cox_ingersoll_ross(
    x0: list[float], t: float, kappa: float, theta: float, sigma: float
) -> ClosedForm | None:
    if x0[0] < 0 or kappa * theta < 0:
        return None
    left, elapsed = x0[0] * math.exp(-kappa * t), decay_integral(kappa, t)
    variance = sigma**2 * elapsed * (left + kappa * theta * elapsed / 2)
    law = _square_root_law(x0[0], t, kappa, theta, sigma)
    return ClosedForm([left + kappa * theta * elapsed], [[variance]], {0: law} if law else {})


@listed(
    _solve_cox_ingersoll_ross, initial=[0.03], t_end=2.0, step=0.004, order=4, boundary="truncate"
)
def cox_ingersoll_ross(kappa: Value = 1.0, theta: Value = 0.05, sigma: Value = 0.1) -> SDE:
    """Make the Cox–Ingersoll–Ross model of an interest rate, whose noise fades near zero.

    From a fixed start it is a scaled non-central χ², and `exact` gives its solution.

    Parameters
    ----------
    kappa, theta, sigma : float or distribution
        The rate of reversion, the long-run mean, and the strength of the noise.

    Returns
    -------
    SDE
        The model of the interest rate r.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> print(sw.models.cox_ingersoll_ross().text())
    dr = kappa*(theta - r) dt + sigma*sqrt(r) dW
    """
    return SDE(
        ["r"],
        ["kappa*(theta - r)"],
        [["sigma*sqrt(r)"]],
        {"kappa": kappa, "theta": theta, "sigma": sigma},
        units={"t": "year", "r": "1/year", "kappa": "1/year", "theta": "1/year", "sigma": "1/year"},
        name="Cox–Ingersoll–Ross",
    )


def _solve_heston(
    x0: list[float], t: float, mu: float, kappa: float, theta: float, xi: float, rho: float
) -> ClosedForm | None:
    """Solve the linear equations that (1, E x, E v, var x, cov(x, v), var v) obeys."""
    from scipy.linalg import expm

    if x0[1] < 0 or kappa * theta < 0 or abs(rho) > 1:
        return None
    rates = [
        [0, 0, 0, 0, 0, 0],
        [mu, 0, -0.5, 0, 0, 0],
        [kappa * theta, 0, -kappa, 0, 0, 0],
        [0, 0, 1, 0, -1, 0],
        [0, 0, rho * xi, 0, -kappa, -0.5],
        [0, 0, xi**2, 0, 0, -2 * kappa],
    ]
    _, x, v, xx, xv, vv = expm(np.array(rates) * t) @ [1, *x0, 0, 0, 0]
    law = _square_root_law(x0[1], t, kappa, theta, xi)
    return ClosedForm([x, v], [[xx, xv], [xv, vv]], {1: law} if law else {})


@listed(_solve_heston, initial=[0.0, 0.04], t_end=1.0, step=0.004, order=4, boundary="truncate")
def heston(
    mu: Value = 0.03, kappa: Value = 2.0, theta: Value = 0.04, xi: Value = 0.2, rho: Value = -0.7
) -> SDE:
    """Make Heston's model of a price whose variance is itself random.

    From a fixed start, `exact` gives the mean, the covariance and the density of v.

    Parameters
    ----------
    mu : float or distribution
        The expected rate of return.
    kappa, theta, xi : float or distribution
        The variance's rate of reversion, its long-run mean, and the strength of its noise.
    rho : float or distribution
        The correlation between the noises of the price and of the variance.

    Returns
    -------
    SDE
        The model of the log price x and the variance v.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> print(sw.models.heston().text())
    dx = (mu - v/2) dt + sqrt(v) dW_1
    dv = kappa*(theta - v) dt + xi*rho*sqrt(v) dW_1 + xi*sqrt(1 - rho^2)*sqrt(v) dW_2
    """
    units = dict.fromkeys(("v", "mu", "kappa", "theta", "xi"), "1/year")
    return SDE(
        ["x", "v"],
        ["mu - v/2", "kappa*(theta - v)"],
        [["sqrt(v)", 0], ["xi*rho*sqrt(v)", "xi*sqrt(1 - rho^2)*sqrt(v)"]],
        {"mu": mu, "kappa": kappa, "theta": theta, "xi": xi, "rho": rho},
        units=units | {"t": "year", "x": "1", "rho": "1"},
        name="Heston",
    )
