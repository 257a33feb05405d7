"""Earth orbits under random accelerations, and the axes that orbit engineers report in."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError
from sdewidgets.model.laws import Value
from sdewidgets.model.sde import SDE
from sdewidgets.models.gallery import is_listed_as, listed
from sdewidgets.results.moments import Moments
from sdewidgets.results.monte_carlo import MonteCarlo

if TYPE_CHECKING:
    import pandas as pd

EARTH_MU = 398_600.4418  # km³/s²
EARTH_RADIUS = 6_378.137  # km
EARTH_J2 = 1.08263e-3
#: An eccentricity under this is round-off, which would put the perigee in an arbitrary direction.
_CIRCULAR = 1e-12
_AXES = ("radial", "in-track", "cross-track")
_UNITS = {"t": "s", "mu": "km³/s²", "sigma": "km/s^1.5"}


def circular_start(altitude: float, inclination: float | None = None) -> list[float]:
    """Compute the initial state of a circular orbit of the Earth, which starts on the x axis.

    Parameters
    ----------
    altitude : float
        The height above the equatorial radius, in km.
    inclination : float, optional
        The tilt of the orbit's plane, in degrees. Leave it out for `planar_orbit`.

    Returns
    -------
    list of float
        (x, y, vx, vy), or with an inclination (x, y, z, vx, vy, vz), in km and km/s.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> [round(entry, 2) for entry in sw.models.circular_start(200)]
    [6578.14, 0.0, 0.0, 7.78]
    """
    radius = validate.positive(
        EARTH_RADIUS + validate.number(altitude, "The altitude"), "The radius"
    )
    speed = math.sqrt(EARTH_MU / radius)
    if inclination is None:
        return [radius, 0.0, 0.0, speed]
    tilt = math.radians(validate.number(inclination, "The inclination"))
    return [radius, 0.0, 0.0, 0.0, speed * math.cos(tilt), speed * math.sin(tilt)]


@dataclass(frozen=True)
class Conic:
    """A two-body orbit. `perigee` is a radius, and `anomaly` a state's angle past it."""

    perigee: float
    eccentricity: float
    anomaly: float

    @classmethod
    def of(cls, state: Array) -> "Conic":
        """Return the orbit through a state of positions and then velocities."""
        position, velocity = state.reshape(2, -1)
        axes, radius = orbit_axes(state), float(np.linalg.norm(position))
        climb, speed = (axes[:2] @ velocity).tolist()
        latus = (radius * speed) ** 2 / EARTH_MU
        along, across = latus / radius - 1, climb * radius * speed / EARTH_MU
        if (eccentricity := math.hypot(along, across)) < _CIRCULAR:
            return cls(radius, 0.0, 0.0)
        return cls(latus / (1 + eccentricity), eccentricity, math.atan2(across, along))

    @property
    def period(self) -> float:
        if self.eccentricity >= 1:
            return math.inf
        return 2 * math.pi * math.sqrt((self.perigee / (1 - self.eccentricity)) ** 3 / EARTH_MU)

    @property
    def perigee_rate(self) -> float:
        """The angular velocity at the perigee, in rad/s."""
        return math.sqrt(EARTH_MU * (1 + self.eccentricity) / self.perigee**3)

    def state_along(self, axes: Array) -> Array:
        """Return the state at this anomaly whose `orbit_axes` are the given ones."""
        latus = self.perigee * (1 + self.eccentricity)
        along, across = (self.eccentricity * f(self.anomaly) for f in (math.cos, math.sin))
        velocity = math.sqrt(EARTH_MU / latus) * (across * axes[0] + (1 + along) * axes[1])
        return np.concatenate([latus / (1 + along) * axes[0], velocity])


@listed(initial=circular_start(200), t_end=129_600.0, step=30.0, order=4, scheme="rk4")
def planar_orbit(sigma: Value = 1e-5, mu: Value = EARTH_MU) -> SDE:
    """Make Kepler's problem in a plane, with white noise on both accelerations.

    Parameters
    ----------
    sigma, mu : float or distribution
        The strength of the noise in km/s^1.5, and the gravitational parameter in km³/s².

    Returns
    -------
    SDE
        The model of the position in km and the velocity in km/s.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> sw.models.planar_orbit().state
    ('x', 'y', 'vx', 'vy')
    """
    return SDE(
        ["x", "y", "vx", "vy"],
        ["vx", "vy", "-mu*x/(x^2 + y^2)^(3/2)", "-mu*y/(x^2 + y^2)^(3/2)"],
        [[0, 0], [0, 0], ["sigma", 0], [0, "sigma"]],
        {"sigma": sigma, "mu": mu},
        units=_UNITS | {"x": "km", "y": "km", "vx": "km/s", "vy": "km/s"},
        name="Planar orbit",
    )


@listed(initial=circular_start(400, 51.6), t_end=43_200.0, step=30.0, order=2, scheme="rk4")
def orbit_3d(
    sigma: Value = 1e-6,
    B: Value = 0.02,  # noqa: N803
    rho: Value = 3.7e-12,
    H: Value = 58.5,  # noqa: N803
    J2: Value = EARTH_J2,  # noqa: N803
    mu: Value = EARTH_MU,
    R: Value = EARTH_RADIUS,  # noqa: N803
) -> SDE:
    """Make the model of an orbit about an oblate Earth, with drag from air that does not rotate.

    Parameters
    ----------
    sigma : float or distribution
        The strength of the white noise on each acceleration, in km/s^1.5.
    B : float or distribution
        The drag coefficient times the area over the mass, in m²/kg.
    rho, H : float or distribution
        The air's density at 400 km in kg/m³, and the height in km over which it falls by e.
    J2, mu, R : float or distribution
        The Earth's oblateness, its gravitational parameter in km³/s², and its radius in km.

    Returns
    -------
    SDE
        The model of the position in km and the velocity in km/s.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> sw.models.orbit_3d().state
    ('x', 'y', 'z', 'vx', 'vy', 'vz')
    """
    r2 = "(x^2 + y^2 + z^2)"
    # ½·B·rho is per metre, which makes it 500·B·rho per kilometre.
    drag = f"500*B*rho*exp((R + 400 - sqrt{r2})/H)*sqrt(vx^2 + vy^2 + vz^2)"
    accelerations = [
        f"-mu*{q}/{r2}^(3/2)*(1 + 3/2*J2*R^2/{r2}*({k} - 5*z^2/{r2})) - {drag}*v{q}"
        for q, k in (("x", 1), ("y", 1), ("z", 3))
    ]
    units = _UNITS | dict.fromkeys(("x", "y", "z", "H", "R"), "km")
    units |= dict.fromkeys(("vx", "vy", "vz"), "km/s") | {"B": "m²/kg", "rho": "kg/m³", "J2": "1"}
    return SDE(
        ["x", "y", "z", "vx", "vy", "vz"],
        ["vx", "vy", "vz", *accelerations],
        [["sigma" if i == j + 3 else 0 for j in range(3)] for i in range(6)],
        {"sigma": sigma, "B": B, "rho": rho, "H": H, "J2": J2, "mu": mu, "R": R},
        units=units,
        name="Orbit with J2 and drag",
    )


def is_planar_orbit(model: SDE) -> bool:
    return is_listed_as(model, "planar_orbit")


def is_orbit(model: SDE) -> bool:
    return is_planar_orbit(model) or is_listed_as(model, "orbit_3d")


def last_turn(times: Array, positions: Array, velocities: Array) -> Array:
    """Return points along a planar path's last turn, on arcs between the saved times."""
    z, v = positions @ [1, 1j], velocities @ [1, 1j]
    rate = (v / z).imag
    expected = np.diff(times) * (rate[1:] + rate[:-1]) / 2
    swept = expected + np.angle(z[1:] / z[:-1] * np.exp(-1j * expected))
    progress = np.concatenate([[0], np.abs(swept).cumsum()])
    along = np.linspace(max(progress[-1] - 2 * math.pi, 0), progress[-1], 150)
    angle = np.angle(z[0]) + np.interp(along, progress, np.concatenate([[0], swept.cumsum()]))
    radius: Array = np.interp(along, progress, np.abs(z))
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def orbit_axes(state: Array) -> Array:
    """Return the radial, in-track and (in space) cross-track unit vectors, as rows."""
    if len(state) not in (4, 6):
        raise InputError(
            "Orbit axes need positions and then velocities, "
            f"4 or 6 states, but there are {len(state)}."
        )
    size = len(state) // 2
    position, velocity = (np.pad(part, (0, 3 - size)) for part in (state[:size], state[size:]))
    normal = np.cross(position, velocity)
    if not normal.any():
        raise InputError("Orbit axes need a velocity that is not along the radius.")
    axes = np.array([position, np.cross(normal, position), normal])
    return np.array(axes / np.linalg.norm(axes, axis=1, keepdims=True))[:size, :size]


@dataclass(frozen=True, eq=False)
class OrbitAxes:
    """Offsets from a reference state along its axes, as `in_orbit_axes` returns them.

    Attributes
    ----------
    state : tuple of str
        The names of the offsets: positions, and then inertial velocities.
    mean, cov : numpy.ndarray
        The mean and the covariance of the offsets.
    samples : numpy.ndarray or None
        A row of offsets for each path, or None for moments.
    """

    state: tuple[str, ...]
    mean: Array
    cov: Array
    samples: Array | None

    def to_frame(self) -> "pd.DataFrame":
        """Return a DataFrame with the mean and the variance of each offset."""
        import pandas as pd

        return pd.DataFrame({"mean": self.mean, "variance": np.diag(self.cov)}, list(self.state))


def in_orbit_axes(result: Moments | MonteCarlo, about: ArrayLike | None = None) -> OrbitAxes:
    """Express an orbit's moments or paths in radial, in-track and cross-track axes.

    Parameters
    ----------
    result : Moments or MonteCarlo
        A result whose 4 or 6 states are positions and then velocities.
    about : array_like, optional
        The reference state, which sets the origin and the axes. By default it is the central
        path of the moments, or the mean of the paths.

    Returns
    -------
    OrbitAxes
        The offsets from the reference state, with `state`, `mean`, `cov` and `samples`.

    Raises
    ------
    InputError
        If there are not 4 or 6 states, or the reference velocity is along the radius.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> moments = sw.presets.orbit().replace(t_end=600, order=2).moments()
    >>> sw.models.in_orbit_axes(moments).state
    ('radial', 'in-track', 'radial velocity', 'in-track velocity')
    """
    default = result.centre if isinstance(result, Moments) else result.mean
    origin = default if about is None else validate.array(about, "about")
    if origin.shape != default.shape:
        raise InputError(
            f"about must have {len(default)} entries, but its shape is {origin.shape}."
        )
    rotation = np.kron(np.eye(2), orbit_axes(origin))
    axes = _AXES[: len(origin) // 2]
    return OrbitAxes(
        (*axes, *(f"{axis} velocity" for axis in axes)),
        rotation @ (result.mean - origin),
        rotation @ result.cov @ rotation.T,
        (result.samples - origin) @ rotation.T if isinstance(result, MonteCarlo) else None,
    )
