"""The Fokker–Planck grid and `solve` beside py-pde and our own Monte Carlo, at equal accuracy."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pde
from scipy import stats

import sdewidgets as sw
from benchmarks.answers import largest_cdf_gap, reference
from benchmarks.timing import best_of, require, verdict
from sdewidgets._common.formatting import duration, written
from sdewidgets._common.validate import Array
from sdewidgets.methods.fokker_planck.plane.layout import Layout
from sdewidgets.methods.fokker_planck.plane.masses import Masses
from sdewidgets.methods.fokker_planck.plane.run import run_plane
from sdewidgets.methods.monte_carlo.pilot import pilot_run
from sdewidgets.results.solution import Solution
from sdewidgets.scenario import problem_of
from sdewidgets.tasks import Runner

Row = list[str]
HEADER = ["Work", "Ours", "Baseline", "Ratio", "Target", ""]
BENES = sw.Scenario(model=sw.SDE(["x"], ["tanh(x)"], [[1]]), initial=[0], t_end=5)
DUFFING = sw.Scenario(
    model=sw.SDE(["x", "v"], ["v", "-0.3*v + x - x^3"], [[0], [0.5]]), initial=[0, 0], t_end=10
)


def rows() -> Iterator[Row]:
    for tolerance, gap in ((0.005, 1e-4), (1e-5, 1e-5)):
        yield from _one_state(tolerance, gap)
    truth = DUFFING.solve(2e-5)
    yield from _duffing(truth)
    yield _orbit()
    yield from _growth(truth)


def _row(work: str, ours: float, theirs: float, how: str, target: float | None) -> Row:
    goal = [f"≥ {target}", verdict(theirs / ours >= target)] if target else ["", ""]
    return [work, duration(ours), f"{duration(theirs)}, {how}", f"{theirs / ours:.3g}", *goal]


def _benes_cdf(x: Array, t: float) -> Array:
    return np.asarray((stats.norm(t, t**0.5).cdf(x) + stats.norm(-t, t**0.5).cdf(x)) / 2)


@dataclass(frozen=True)
class Peer:
    """A problem as py-pde is given it. `gap` judges its result, and `steps` are stable ones."""

    equation: Any
    start: Any
    span: float
    steps: dict[str, float]
    gap: Callable[[Any], float]

    def rows(self, work: str, ours: float, most: float, target: float) -> Iterator[Row]:
        """Its own steppers are compiled again at every call, and SciPy's is not."""
        solvers: list[dict[str, object]] = [{"solver": "scipy"}]
        for name, dt in self.steps.items():  # it does not shorten its last step
            solvers += [
                {"solver": name, "dt": self.span / np.ceil(self.span / dt), "adaptive": False}
            ]
        runs = []
        for options in solvers:
            solve = partial(self.equation.solve, self.start, tracker=None, **options)
            solve(t_range=self.span / 1000)
            seconds, end = best_of(2, partial(solve, t_range=self.span))
            seconds = seconds if self.gap(end) < 1.2 * most else np.inf
            runs.append((seconds, self.equation.diagnostics["controller"]["profiler"]["solver"]))
        require(min(runs[1:])[0] < np.inf, f"py-pde, {work}")
        cells = "×".join(f"{count:,}" for count in self.start.grid.shape)
        yield _row(work, ours, min(runs)[0], f"py-pde's quickest, on {cells} cells", target)
        call, stepping = min(runs[1:])
        yield _row("", ours, call, f"its own stepper, of which {duration(stepping)} steps", None)


def _one_state(tolerance: float, most: float) -> Iterator[Row]:
    """py-pde is given the box, and the exact density at t = 0.05."""
    BENES.solve(tolerance)
    ours, solution = best_of(10, partial(BENES.solve, tolerance, progress=False))
    cells = round(5 / most**0.5)  # about the fewest that reach the gap
    faces, width = np.linspace(-16, 16, cells + 1, retstep=True)
    exact = _benes_cdf(faces[1:], 5)
    require(np.abs(solution.density("x").cdf(faces[1:]) - exact).max() < 1.2 * most, "Beneš")

    def gap(end: Any) -> float:
        return float(np.abs(end.data.cumsum() * width - exact).max())

    start = pde.ScalarField(
        pde.CartesianGrid([[-16, 16]], cells), np.diff(_benes_cdf(faces, 0.05)) / width
    )
    equation = pde.PDE({"p": "-d_dx(tanh(x)*p) + laplace(p)/2"}, bc={"value": 0})
    steps = {"euler": 0.4 * float(width) ** 2, "runge-kutta": 1.3 * float(width) ** 2}
    work = f"One state (Beneš), to {written(most)}"
    yield from Peer(equation, start, 4.95, steps, gap).rows(work, ours, most, 30)


def _gap(truth: Solution, cdfs: list[tuple[Array, Array]]) -> float:
    return max(float(np.abs(truth.density(k).cdf(x) - f).max()) for k, (x, f) in enumerate(cdfs))


def _duffing_peer(truth: Solution, cells: int, opening: float, room: float, dt: float) -> Peer:
    """py-pde is given a box, and our mixture at the time `opening`."""
    grid = pde.CartesianGrid(room * np.array([[-2.4, 2.4], [-3, 3]]), cells)
    mixture = DUFFING.replace(t_end=opening, scheme="rk4", step=0.002).joint_density("x", "v")
    start = pde.ScalarField(grid, mixture.pdf(*np.moveaxis(grid.cell_coords, -1, 0)))
    flow = "-y*d_dx(p) - d_dy((-0.3*y + x - x**3)*p) + 0.125*d2_dy2(p)"

    def gap(end: Any) -> float:
        masses = end.data * grid.cell_volumes
        faces = [np.linspace(low, high, cells + 1)[1:] for low, high in grid.axes_bounds]
        return _gap(truth, [(faces[k], masses.sum(axis=1 - k).cumsum()) for k in (0, 1)])

    equation = pde.PDE({"p": flow}, bc={"value": 0})
    return Peer(equation, start, 10 - opening, {"runge-kutta": dt}, gap)


def _duffing(truth: Solution) -> Iterator[Row]:
    """All are held against a finer grid of ours, which the other two thereby test."""
    ours, solution = best_of(10, partial(DUFFING.solve, 0.001, progress=False))
    x = np.linspace(-3, 3, 601)
    require(_gap(truth, [(x, solution.density(k).cdf(x)) for k in (0, 1)]) < 2e-5, "Duffing")
    for most, layout in ((1e-3, (40, 1.2, 1, 0.02)), (1e-4, (128, 0.8, 1.12, 0.006))):
        work = f"Duffing, to {written(most)}"
        yield from _duffing_peer(truth, *layout).rows(work, ours, most, 20)

    # With this many paths the larger of two gaps is under 0.001 about half of the time.
    paths, sampled = 1_000_000, DUFFING.replace(scheme="rk4", step=0.1)
    theirs, sample = best_of(3, partial(sampled.monte_carlo, paths, keep=0, progress=False))
    levels = (np.arange(paths) + 0.5) / paths
    require(
        _gap(truth, [(x, levels) for x in np.sort(sample.samples.T)]) < 0.002, "Duffing's paths"
    )
    yield _row("Duffing, to 0.001", ours, theirs, "our Monte Carlo, 10⁶ paths of 100 steps", 1)


def _orbit() -> Row:
    check = best_of(5, lambda: sw.presets.orbit().check(progress=False))[0]
    seconds, solution = best_of(5, lambda: sw.presets.orbit().solve(progress=False))
    gap = largest_cdf_gap(map(solution.density, range(4)), reference("orbit_samples")["sde_fixed"])
    require(gap < 0.005 and not solution.findings, "the orbit's solution")
    times = [duration(seconds), f"{duration(check)}, its `check()`"]
    return [
        "`orbit().solve()`",
        *times,
        f"{seconds / check:.2g} times",
        "≤ 3",
        verdict(seconds <= 3 * check),
    ]


def _growth(truth: Solution) -> Iterator[Row]:
    """One grid of Duffing's at a time, on one core."""
    layout = Layout(pilot_run(problem_of(DUFFING), Runner()))
    for cells in (64, 128, 256):
        task = layout.grid(cells, 1.0, Runner())
        tracemalloc.start()
        began = time.perf_counter()
        run = run_plane(task, None)
        seconds, peak = time.perf_counter() - began, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        found = Masses(DUFFING.model, run.grid.axes, run.frames[-1], DUFFING.t_end)
        x = np.linspace(-3, 3, 601)
        gap = _gap(truth, [(x, marginal.cdf(x)) for marginal in found.marginals])
        require(gap < 0.001, f"Duffing on {cells}² cells")
        each = f"{1e9 * seconds / (cells**2 * run.steps):.1f} ns a cell and step"
        memory = f"{peak / cells**2:.0f} bytes a cell"
        yield [
            f"{cells}² cells, {run.steps:,} steps",
            duration(seconds),
            "",
            f"{each}, {memory}",
            "",
            "",
        ]
