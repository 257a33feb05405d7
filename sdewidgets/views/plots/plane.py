"""These plots show two states together: the central path, an ellipse, contours and a sample."""

import math
from functools import partial

import numpy as np

from sdewidgets import colours
from sdewidgets._common.formatting import figure
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError
from sdewidgets.methods.mixture.gaussians import Mixture
from sdewidgets.models.orbits import EARTH_RADIUS, last_turn, orbit_axes
from sdewidgets.views.live.curves import BEFORE, GRID, KDE, MIXTURE, SERIES
from sdewidgets.views.live.frame import Frame
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.markup import axis_label
from sdewidgets.views.plots.chart import (
    EXITS,
    Chart,
    Heat,
    Picture,
    Points,
    area,
    dots,
    line,
)
from sdewidgets.views.plots.framing import Box, framed, noted

CIRCLE = np.column_stack([f(np.linspace(0, 2 * math.pi, 181)) for f in (np.cos, np.sin)])
_MASSES = (0.5, 0.95)
_CLOUD_POINTS, _POINTS_ON_HEAT, _PIXELS = 1500, 300, 96
_TRUSTED = "centre", "path", "extent", "earth"
#: A Gaussian has 95% of its mass within this squared distance of its mean, in its own scale.
REACH = -2 * math.log(1 - _MASSES[-1])
#: A covariance is invalid if an eigenvalue is negative by over this share of the largest, which
#: leaves ample room for rounding.
_ROUNDING = 1e-9
#: An ellipse thinner than this share of its length counts as a line, and the paths in it are not
#: counted. Its smaller variance is then within some fifty roundings of zero.
_THINNEST = 1e-7
#: Central paths nearer than this many km, which is a metre, count as the same.
_LEAST_DISTANCE = 1e-3
_CLOUD = {
    "cloud": dots(colours.MONTE_CARLO, 3, 0.35, curve=KDE),
    "contours": line(colours.MIXTURE, 1.5, curve=MIXTURE),
    "before": line(colours.GHOST, curve=BEFORE),
    "ellipse": line(colours.MOMENTS, curve=SERIES, line_dash=[7, 3]),
    "centre": dots(colours.CENTRE, 7, label="Central path"),
    "exits": EXITS,
}
_PATH = {"path": line(colours.CENTRE, 1)}


def _ellipse(frame: TimeSlice, plane: Array) -> tuple[Array, Array, Array] | None:
    """Return the 95% ellipse's centre, radii and axes (columns), or None for a bad covariance."""
    moments = frame.moments
    variances, axes = np.linalg.eigh(plane @ moments.cov @ plane.T)
    if not variances[0] >= -_ROUNDING * variances[1]:
        return None
    return plane @ moments.mean, np.sqrt(REACH * variances.clip(0)), axes


def _outline(frame: TimeSlice, plane: Array) -> Array:
    if (ellipse := _ellipse(frame, plane)) is None:
        return np.zeros((0, 2))
    middle, radii, axes = ellipse
    return np.asarray(middle + (CIRCLE * radii) @ axes.T)


def _caption(frame: Frame, plane: Array) -> str:
    if not frame.shows(SERIES):
        return "The two states together"
    if (ellipse := _ellipse(frame, plane)) is None:
        return "No ellipse: the covariance is not valid"
    middle, radii, axes = ellipse
    if frame.sample is None or radii[0] <= _THINNEST * radii[1]:
        return "The 95% ellipse"
    scaled = (frame.sample.samples @ plane.T - middle) @ axes / radii
    share = ((scaled**2).sum(axis=1) <= 1).mean()
    return f"The 95% ellipse holds {share:.0%} of the paths"


def _shapes(frame: Frame, plane: Array, is_polar: bool) -> dict[str, Array]:
    """Return each shape to draw, as points in the `plane` of two combinations of the states."""
    shapes = {"centre": (plane @ frame.moments.centre)[None]}
    for name, curve, source in (("ellipse", SERIES, frame), ("before", BEFORE, frame.before)):
        if source and frame.shows(curve):
            shapes[name] = _outline(source, plane)
    if frame.sample and frame.shows(KDE):
        shapes["cloud"] = frame.sample.samples[:_CLOUD_POINTS] @ plane.T
    if (found := frame.drawn_alternatives().get(MIXTURE)) and (mixture := found.mixture):
        work = partial(_contours, mixture, plane, is_polar)
        shapes["contours"] = frame.once(("contours", plane.tobytes()), work, mixture)
    return shapes


def _contours(mixture: Mixture, plane: Array, is_polar: bool) -> Array:
    try:
        return mixture.projected(plane).contours(_MASSES, is_polar)
    except (InputError, np.linalg.LinAlgError):  # The mass lies on a point or a line.
        return np.zeros((0, 2))


def _layers(shapes: dict[str, Array]) -> dict[str, Points]:
    """Turn shapes into layers, clipped near the sample, or near the ellipse until there is one."""
    layers = {name: (points[:, 0], points[:, 1]) for name, points in shapes.items()}
    trusted = [layers[name] for name in _TRUSTED if name in layers]
    if "cloud" in layers:
        box = Box.around_most(layers["cloud"], *trusted)
    else:
        is_alone = "earth" not in layers and "ellipse" in layers
        box = Box.around([*trusted, *([layers["ellipse"]] if is_alone else [])])
    return framed(layers, box, ["ellipse"], quiet=["contours", "before"], dots=["cloud"])


class PhasePlane:
    """This plot has the first state across, and the chosen one, or else the second, upward."""

    def __init__(self) -> None:
        layers = {"extent": dots(colours.CENTRE, 0, 0)} | _PATH | _CLOUD
        self.charts = [Chart("plane", layers, heat=colours.FOKKER_PLANCK, heat_curve=GRID)]

    def prepare(self, frame: Frame, k: int) -> list[Picture]:
        model, pair = frame.problem.model, [0, k or 1]
        plane = np.eye(len(model.state))[pair]
        shapes = _shapes(frame, plane, is_polar=False)
        shapes["path"] = frame.history.fixed_starts.centre[0, : frame.index + 1][:, pair]
        if (extent := frame.extent) is not None:  # The axes hold still while time plays.
            shapes["extent"] = extent[:, pair]
        heat = _heat(frame)
        if heat and "cloud" in shapes:
            shapes["cloud"] = shapes["cloud"][:_POINTS_ON_HEAT]
        layers = _layers(shapes)
        labels = axis_label(model, model.state[0]), axis_label(model, model.state[pair[1]])
        return [Picture(layers, noted(_caption(frame, plane), layers), labels, heat=heat)]


def _heat(frame: Frame) -> Heat | None:
    """Map the square root of the grid's density, so that a thin tail shows beside a peak."""
    if (answer := frame.drawn_alternatives().get(GRID)) is None or answer.joint is None:
        return None
    low, high = np.array([density.span(2e-4) for density in answer.marginals]).T
    x, y = (low + (high - low) * (np.arange(_PIXELS)[:, None] + 0.5) / _PIXELS).T
    pdf = answer.joint.pdf(*np.meshgrid(x, y))
    return Heat(np.sqrt(pdf / (pdf.max() or 1)), low, high)


def _own_axes(frame: TimeSlice) -> Array:
    """Return the central path's in-track and radial directions, as combinations of the states."""
    size = frame.problem.states // 2
    try:
        axes = orbit_axes(frame.moments.centre)[:2]
    except InputError:  # falling straight down
        axes = np.eye(2, size)
    return np.pad(axes[::-1], ((0, 0), (0, size)))


class OrbitPlane:
    """These plots show the whole orbit, and a close-up in the central path's own axes."""

    def __init__(self) -> None:
        whole = {"earth": area("#cfe0ea", 1)} | _PATH | _CLOUD
        self.charts = [Chart("orbit", whole, is_square=True), Chart("zoom", _CLOUD)]
        x, y = EARTH_RADIUS * CIRCLE.T
        self._earth = x, y  # always the same object, so that it is sent once

    def prepare(self, frame: Frame, k: int) -> list[Picture]:
        size = frame.problem.states // 2
        is_planar, local = size == 2, _own_axes(frame)
        basis = np.eye(2) if is_planar else local[::-1, :size]
        plane = np.pad(basis, ((0, 0), (0, size)))
        shapes = _shapes(frame, plane, is_polar=True)
        turn = local @ plane.T
        zoomed = {name: (points - shapes["centre"]) @ turn.T for name, points in shapes.items()}
        title = "The Earth, and the central path's last turn"
        if (before := frame.before) and frame.shows(BEFORE):
            # The close-up centres it on its own central path, so the title says how far that is.
            axes = _own_axes(before)
            zoomed["before"] = _outline(before, axes) - axes @ before.moments.centre
            apart = math.dist(before.moments.centre[:size], frame.moments.centre[:size])
            if math.isclose(before.time, frame.time) and apart >= _LEAST_DISTANCE:
                title += f". Grey is {figure(apart)} km away"
        history, upto = frame.history, slice(frame.index + 1)
        states = history.fixed_starts.centre[0, upto]
        shapes["path"] = last_turn(
            history.times[upto], states[:, :size] @ basis.T, states[:, size:] @ basis.T
        )
        labels = ("x (km)", "y (km)") if is_planar else ("radial (km)", "in-track (km)")
        whole = _layers(shapes | {"earth": EARTH_RADIUS * CIRCLE}) | {"earth": self._earth}
        zoom = _layers(zoomed)
        caption = noted(_caption(frame, plane), zoom)
        return [
            Picture(whole, noted(title, whole), labels),
            Picture(zoom, caption, ("in-track (km)", "radial (km)")),
        ]
