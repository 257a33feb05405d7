"""Two states together: the central path, the covariance ellipse, the mixture and the cloud."""

import math
import weakref
from dataclasses import replace

import numpy as np

from sdewidgets import colours
from sdewidgets.errors import InputError
from sdewidgets.methods.answer import Answer
from sdewidgets.methods.mixture.gaussians import Mixture
from sdewidgets.models.orbits import EARTH_RADIUS, last_turn, orbit_axes
from sdewidgets.validate import Array
from sdewidgets.views.live.on_grid import OnGrid
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.markup import axis_label
from sdewidgets.views.plots.chart import Chart, Heat, Picture, Points, area, dots, line, row

_CIRCLE = np.column_stack([f(np.linspace(0, 2 * math.pi, 181)) for f in (np.cos, np.sin)])
_MASSES = (0.5, 0.95)
_CLOUD_POINTS, _POINTS_ON_HEAT, _PIXELS = 1500, 300, 96
_CLOUD = {
    "cloud": dots(colours.MONTE_CARLO, 3, 0.35),
    "contours": line(colours.MIXTURE, 1.5),
    "ellipse": line(colours.MOMENTS, line_dash=[7, 3]),
    "centre": dots(colours.CENTRE, 7),
}
_PATH = {"path": line(colours.CENTRE, 1)}
_LEGEND = "ellipse: 95%; contours: 50% and 95%"
_HEIGHT = "clamp(240px, 55vh - 140px, 560px)"
_contours: weakref.WeakKeyDictionary[Mixture, Array] = weakref.WeakKeyDictionary()


def _shapes(time_slice: TimeSlice, plane: Array, is_polar: bool) -> tuple[dict[str, Array], str]:
    """Each shape as points in the `plane` of two combinations of the states, and a caption."""
    moments = time_slice.moments
    shapes, caption = {"centre": (plane @ moments.centre)[None]}, _LEGEND
    variances, axes = np.linalg.eigh(plane @ moments.cov @ plane.T)
    if variances[0] >= -1e-9 * variances[1]:
        radii = np.sqrt(-2 * math.log(1 - _MASSES[-1]) * variances.clip(0))
        shapes["ellipse"] = plane @ moments.mean + (_CIRCLE * radii) @ axes.T
    else:
        caption = "no ellipse: the covariance is not valid"
    if time_slice.cloud:
        shapes["cloud"] = time_slice.cloud.samples[:_CLOUD_POINTS] @ plane.T
    if mixture := time_slice.mixture:
        if mixture not in _contours:
            try:
                _contours[mixture] = mixture.projected(plane).contours(_MASSES, is_polar)
            except (InputError, np.linalg.LinAlgError):  # the mass lies on a point or a line
                _contours[mixture] = np.zeros((0, 2))
        shapes["contours"] = _contours[mixture]
    return shapes, caption


def _layers(shapes: dict[str, Array]) -> dict[str, Points]:
    return {name: (points[:, 0], points[:, 1]) for name, points in shapes.items()}


class PhasePlane:
    """The first two states."""

    def __init__(self) -> None:
        layers = {"extent": dots(colours.CENTRE, 0, 0)} | _PATH | _CLOUD
        # A mixture that has failed would shrink the heat map to a spot.
        layers["contours"] = replace(layers["contours"], sets_range=False)
        self.charts = [Chart("plane", layers)]
        self.charts[0].add_heat(colours.FOKKER_PLANCK)

    def prepare(self, time_slice: TimeSlice) -> list[Picture]:
        model = time_slice.problem.model
        shapes, caption = _shapes(time_slice, np.eye(2, len(model.state)), is_polar=False)
        shapes["path"] = time_slice.history.fixed_starts.centre[0, : time_slice.index + 1, :2]
        labels = axis_label(model, model.state[0]), axis_label(model, model.state[1])
        if isinstance(grid := time_slice.results.grid, OnGrid):
            shapes["extent"] = grid.extent  # so that the axes hold still while time plays
        if heat := _heat(time_slice):
            caption += "; shading: the grid"
            shapes |= {"cloud": shapes["cloud"][:_POINTS_ON_HEAT]} if "cloud" in shapes else {}
        return [Picture(_layers(shapes), caption.capitalize(), labels, heat=heat)]


def _heat(time_slice: TimeSlice) -> Heat | None:
    """The root of the density, which shows a thin tail beside a peak."""
    answer = time_slice.on_grid
    if not isinstance(answer, Answer) or answer.joint is None:
        return None
    low, high = np.array([density.span(2e-4) for density in answer.marginals]).T
    x, y = (low + (high - low) * (np.arange(_PIXELS)[:, None] + 0.5) / _PIXELS).T
    pdf = answer.joint.pdf(*np.meshgrid(x, y))
    return Heat(np.sqrt(pdf / (pdf.max() or 1)), low, high)


class OrbitPlane:
    """The whole orbit, and a zoom in the central path's own axes."""

    def __init__(self) -> None:
        whole = {"earth": area("#cfe0ea", 1)} | _PATH | _CLOUD
        self.charts = [Chart("orbit", whole, is_square=True), Chart("zoom", _CLOUD)]
        self.layout = row(self.charts, _HEIGHT)
        self._earth = _layers({"earth": EARTH_RADIUS * _CIRCLE})

    def prepare(self, time_slice: TimeSlice) -> list[Picture]:
        centre, size = time_slice.moments.centre, time_slice.problem.states // 2
        is_planar = size == 2
        try:
            local = orbit_axes(centre)[:2]
        except InputError:  # falling straight down
            local = np.eye(2, size)
        basis = np.eye(2) if is_planar else local
        shapes, caption = _shapes(time_slice, np.pad(basis, ((0, 0), (0, size))), is_polar=True)
        turn = (local @ basis.T)[::-1]  # in-track across, radial up
        zoomed = {name: (points - shapes["centre"]) @ turn.T for name, points in shapes.items()}
        history, upto = time_slice.history, slice(time_slice.index + 1)
        states = history.fixed_starts.centre[0, upto]
        shapes["path"] = last_turn(
            history.times[upto], states[:, :size] @ basis.T, states[:, size:] @ basis.T
        )
        labels = ("x (km)", "y (km)") if is_planar else ("radial (km)", "in-track (km)")
        return [
            Picture(
                self._earth | _layers(shapes),
                "The orbit plane, with the central path's last turn",
                labels,
            ),
            Picture(_layers(zoomed), f"Zoom; {caption}", ("in-track (km)", "radial (km)")),
        ]
