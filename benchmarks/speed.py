"""Each kind of work beside its peer."""

import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

import sdewidgets as sw
from benchmarks import peers
from benchmarks.answers import largest_cdf_gap, reference, scaled_error
from benchmarks.timing import best_of, require, verdict
from sdewidgets._common.formatting import duration
from sdewidgets._common.validate import Array
from sdewidgets.results.density import Density
from sdewidgets.results.moments import Moments

Row = list[str]
_T = 129_600.0
_MOMENTS, _SAMPLES = reference("orbit_moments"), reference("orbit_samples")


def rows() -> Iterator[Row]:
    by_hand = peers.jax_recursion(0.1, 1_296_000)
    by_hand()
    j, (mean, cov) = best_of(3, by_hand)
    yield ["J: the first example at N = 2, in `jax.lax.scan`", duration(j), "", "", ""]

    def against_j(work: str, seconds: float, factor: float) -> Row:
        def share(ratio: float) -> str:
            return f"J/{ratio:.3g}" if ratio > 1 else f"{1 / ratio:.2g} J"

        return [
            work,
            duration(seconds),
            share(j / seconds),
            f"≤ {share(factor)}",
            verdict(j / seconds >= factor),
        ]

    fixed, uncertain, orbit = (
        sw.presets.paper_fixed(),
        sw.presets.paper_random(),
        sw.presets.orbit(),
    )
    graded, gauss = (
        fixed.replace(order=4, truncation="graded"),
        uncertain.replace(chaos=sw.Quadrature()),
    )
    for work, scenario, expected, tolerance, factor, repeats in (
        ("`paper_fixed()`", fixed, {"mean": mean, "cov": cov}, 1e-6, 40, 30),
        ("the same, graded N = 4", graded, _MOMENTS["euler_graded_4"], 1e-3, 6, 4),
        ("`paper_random()`", uncertain, _MOMENTS["euler_paper_2_random"], 0.03, 1 / 1.5, 3),
        ("the same by quadrature", gauss, _MOMENTS["euler_paper_2_random"], 1e-3, 4, 5),
        ("`orbit()`, N = 2", orbit.replace(order=2), _MOMENTS["sde"], 0.03, 200, 30),
        ("`orbit()`, N = 4", orbit, _MOMENTS["sde"], 1e-3, 30, 20),
        ("`orbit()`, N = 6", orbit.replace(order=6), _MOMENTS["sde"], 1e-3, 2, 4),
    ):
        seconds, moments = best_of(repeats, partial(scenario.moments, progress=False))
        require(scaled_error(moments, expected) < tolerance, work)
        yield against_j(work, seconds, factor)

    def mixtures() -> list[Density]:
        scenario = sw.presets.orbit()
        return [scenario.density(k, "mixture") for k in range(4)]

    seconds, densities = best_of(5, mixtures)
    require(largest_cdf_gap(densities, _SAMPLES["sde_fixed"]) < 0.006, "the mixture")
    yield against_j("`orbit()`, four mixture marginals", seconds, 10)
    yield against_j("A newly typed 4-state model, N = 4, compiling included", _newly_typed(), 2)
    program = "import sdewidgets as sw; print(sw.presets.paper_fixed().moments().mean[0])"
    command = [sys.executable, "-W", "ignore", "-c", program]
    seconds, printed = best_of(3, lambda: subprocess.check_output(command))
    require(np.isclose(float(printed), mean[0]), "a new process")
    yield against_j("A new process: import, and `paper_fixed()`", seconds, 1)
    yield _check()
    yield from _monte_carlo()
    yield _variances_to_one_percent()
    yield from _proportion()


def _newly_typed() -> float:
    """The slower of two schemes. A constant written into the text makes each model a new one."""
    times = []
    for scheme, step in (("euler", 1.0), ("rk4", 30.0)):
        preset = sw.presets.orbit().replace(scheme=scheme, step=step, t_end=6000.0)

        def typed(preset: sw.Scenario = preset) -> Moments:
            pull = "398600.4418/(p^2 + q^2)^1.5"
            drift = ["u", "w", f"-p*{pull}", f"-q*{pull}"]
            model = sw.SDE(["p", "q", "u", "w"], drift, peers.DIFFUSION)
            return preset.replace(model=model).moments()

        seconds, moments = best_of(1, typed)
        known = preset.moments()
        expected = {"mean": known.mean, "cov": known.cov}
        require(scaled_error(moments, expected) < 1e-6, "the typed model")
        times.append(seconds)
    return max(times)


def _check() -> Row:
    """Each run has a new scenario, so that none finds its moments ready."""
    moments = best_of(20, lambda: sw.presets.orbit().moments(progress=False))[0]
    seconds, findings = best_of(8, lambda: sw.presets.orbit().check(progress=False))
    require(not findings, "the orbit's check")
    ratio = seconds / moments
    measured = f"{ratio:.1f}× its moments"
    return ["`orbit().check()`", duration(seconds), measured, "≤ 15×", verdict(ratio <= 15)]


def _require_same_spread(samples: Array, cov: ArrayLike, what: str) -> None:
    squares = (samples - samples.mean(axis=0)) ** 2
    error = squares.std(axis=0) / len(samples) ** 0.5
    require((np.abs(squares.mean(axis=0) - np.diag(cov)) < 4 * error).all(), what)


def _monte_carlo() -> Iterator[Row]:
    steps, paths = 3000, 10_000
    scenario = sw.presets.paper_fixed().replace(t_end=0.1 * steps, truncation="graded")
    ours, result = best_of(8, partial(scenario.monte_carlo, paths))
    cov, euler = scenario.moments().cov, peers.diffrax_paths("Euler")
    _require_same_spread(result.samples, cov, "Monte Carlo")
    yield [
        "Monte Carlo, 10⁴ Euler paths, per path and step",
        f"{ours / steps / paths * 1e9:.1f} ns",
        "",
        "",
        "",
    ]
    others: dict[str, tuple[Callable[[], Array], int]] = {
        "a vectorised NumPy loop": (partial(peers.numpy_paths, 0.1, steps, paths), 4),
        "diffrax": (partial(euler, 0.1, steps, paths, peers.SIGMA), 10),
    }
    for name, (work, factor) in others.items():
        seconds, samples = best_of(2, work)
        _require_same_spread(samples, cov, name)
        each, ratio = f"{seconds / steps / paths * 1e9:.0f} ns", seconds / ours
        yield [
            f"the same in {name}",
            each,
            f"{ratio:.1f}×",
            f"≥ {factor}×",
            verdict(ratio >= factor),
        ]


def _variances_to_one_percent() -> Row:
    """diffrax's time is extrapolated from 500 paths.

    Its bias is taken to be only what its noiseless path's error in phase does to the variances,
    which favours it. The rest of the 1% is left to 1.96 standard errors of a Gaussian's variance.
    """
    orbit, true = sw.presets.orbit(), np.array(_MOMENTS["sde"]["cov"])
    ours, moments = best_of(10, orbit.moments)
    require(np.allclose(np.diag(moments.cov), np.diag(true), rtol=0.01), "the true orbit")
    options = []
    for name in ("Heun", "ShARK", "SRA1", "SPaRK"):
        solve = peers.diffrax_paths(name)
        solve(1.0, 1, 500, peers.SIGMA)
        each = best_of(2, partial(solve, 1.0, 300, 500, peers.SIGMA))[0] / 300 / 500
        for steps in (4320 * 2**k for k in range(7)):
            x, y = solve(_T / steps, steps, 1, 0.0)[0, :2]
            turn = np.angle(complex(x, y) / complex(*moments.centre[:2]))
            rotation = np.kron(
                np.eye(2), [[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]
            )
            bias = np.abs(np.diag(rotation @ true @ rotation.T) / np.diag(true) - 1).max()
            if bias < 0.01 and abs(turn) < 0.1:
                paths = 2 * (1.96 / (0.01 - bias)) ** 2
                options.append((each * steps * paths, name, steps, paths, solve))
            if bias < 0.002:
                break
    _, name, steps, paths, solve = min(options, key=lambda option: option[0])
    seconds, samples = best_of(1, partial(solve, _T / steps, steps, 500, peers.SIGMA))
    _require_same_spread(samples, true, f"diffrax's {name}")
    theirs = seconds * paths / 500
    work = (
        f"The true variances to 1% by diffrax ({name}, "
        f"h = {_T / steps:.2g} s, {paths:,.0f} paths; extrapolated from 500)"
    )
    return [
        work,
        duration(theirs),
        f"{theirs / ours:,.0f}×",
        "≥ 500×",
        verdict(theirs >= 500 * ours),
    ]


def _proportion() -> Iterator[Row]:
    short, long = sw.presets.paper_fixed(), sw.presets.paper_fixed().replace(step=0.01)
    # Ten short runs against one long one, so that both meet the same disturbances.
    ten = best_of(5, lambda: [short.moments() for _ in range(10)])[0]
    (seconds, moments), peaks = best_of(5, long.moments), []
    mean, cov = peers.jax_recursion(0.01, 12_960_000)()
    require(scaled_error(moments, {"mean": mean, "cov": cov}) < 1e-5, "ten times the steps")
    for scenario in (short, long):
        tracemalloc.start()
        scenario.moments()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    ratio, memory = 10 * seconds / ten, peaks[1] / peaks[0]
    measured = f"{ratio:.1f}× the time, {memory:.2f}× the memory"
    yield [
        "Ten times the steps",
        duration(seconds),
        measured,
        "≤ 11×, the same",
        verdict(ratio <= 11 and memory < 1.1),
    ]
    brief = short.replace(t_end=300.0, truncation="graded")
    run = partial(brief.monte_carlo, progress=False)
    ten = best_of(3, lambda: [run(10_000) for _ in range(10)])[0]
    seconds, paths = best_of(3, partial(run, 100_000))
    _require_same_spread(paths.samples, brief.moments().cov, "ten times the paths")
    yield [
        "Ten times the paths",
        duration(seconds),
        f"{10 * seconds / ten:.1f}×",
        "≤ 11×",
        verdict(seconds <= 1.1 * ten),
    ]
