"""The Fokker–Planck grid, against closed forms."""

import math
import threading

import numpy as np
import pytest
from scipy import stats
from support import build, cox_ingersoll_ross, duffing, gap_to, scalar

import sdewidgets as sw
from sdewidgets import limits
from sdewidgets.methods.fokker_planck.line.chain import Chain, run_chain
from sdewidgets.methods.fokker_planck.line.mesh import Envelope, mesh_for
from sdewidgets.methods.fokker_planck.plane.axes import Axis, Stretch
from sdewidgets.methods.fokker_planck.plane.run import Grid, run_plane
from sdewidgets.methods.monte_carlo.pilot import pilot_run
from sdewidgets.scenario import problem_of
from sdewidgets.tasks import Runner

ORNSTEIN = scalar("-x", 1, 2), stats.norm(2 / math.e, math.sqrt((1 - math.exp(-2)) / 2))
BENES = stats.Mixture([stats.Normal(mu=mean, sigma=5**0.5) for mean in (-5, 5)])
BENES.ppf = BENES.icdf
GRID = "fokker-planck"


@pytest.mark.parametrize(
    ("scenario", "law"),
    [
        ORNSTEIN,
        (scalar("tanh(x)", 1, 0, t_end=5), BENES),
        (scalar("2*(0.04 - x)", "0.3*sqrt(x)", 0.04), cox_ingersoll_ross(2, 0.04, 0.3, 0.04, 1)),
        (scalar("0.04 - x", "0.5*sqrt(x)", 0.04), cox_ingersoll_ross(1, 0.04, 0.5, 0.04, 1)),
    ],
    ids=["Ornstein–Uhlenbeck", "Beneš", "CIR", "CIR past Feller's condition"],
)
def test_closed_forms_and_their_far_tails(scenario, law):
    solved = scenario.solve(1e-5).density("x")
    assert gap_to(solved, law) < 1e-5
    for density in (solved, scenario.density("x", GRID)):
        low, high = density.cdf(law.ppf(np.array([1e-8, 1 - 1e-8])))
        assert (low, 1 - high) == pytest.approx((1e-8, 1e-8), rel=0.05)


COSINE = stats.anglit(scale=2)
FORCED = stats.norm((math.sin(50) - 5 * math.cos(50) + 5 * math.exp(-10)) / 26, 0.3 * 0.5**0.5)


@pytest.mark.parametrize(
    ("scenario", "law"),
    [
        (scalar("-x + sin(5*t)", 0.3, 0, t_end=10), FORCED),
        (scalar("100*heaviside(t - 0.501) - 100*heaviside(t - 0.511)", 1, 0), stats.norm(1)),
        (scalar(0, "2*t", stats.norm(0, 1)), stats.norm(0, (7 / 3) ** 0.5)),
        (scalar(0, "1.5*x", 1, t_end=4), stats.lognorm(3, scale=math.exp(-4.5))),
        (scalar("1/x", 1, 1e-3), stats.chi(3)),
        (scalar("-tan(x)", 2**0.5, 0, t_end=10), COSINE),
        (scalar("-sign(x)", 1, 1, t_end=60), stats.laplace(scale=0.5)),
        (scalar("0.3 - x", "sqrt(x*(1 - x))", 0.5, t_end=30), stats.beta(0.6, 1.4)),
        (scalar("-x", 0.001, 2), stats.norm(2 / math.e, ORNSTEIN[1].std() / 1000)),
    ],
    ids=[
        "forced",
        "pulse",
        "random start",
        "heavy",
        "Bessel",
        "poles",
        "kink",
        "two edges",
        "hand-over",
    ],
)
def test_other_kinds_of_one_state(scenario, law):
    assert gap_to(scenario.density("x", GRID), law) < 3e-4


def test_a_start_whose_tail_is_past_an_edge_is_not_cut_in_silence():
    solution = scalar(0, "0.5*x", stats.norm(3.4, 1)).solve()
    assert abs(solution.density("x").cdf(-1e-9) - stats.norm.cdf(-3.4)) <= solution.error


def test_an_edge_that_absorbs_grows_an_atom():
    density = scalar(0, "sqrt(x)", 0.3).density("x", GRID)
    assert density.cdf([-1e-12, 0]) == pytest.approx([0, math.exp(-0.6)], abs=1e-4)
    assert density.expect("x") == pytest.approx(0.3, abs=1e-5)
    pair = build(["x", "y"], [0, "-y"], [["sqrt(x)", 0], [0, 1]], [2, 0]).solve()
    assert pair.method == GRID
    assert abs(pair.density("x").cdf(0) - math.exp(-4)) < 2 * pair.error


def test_one_state_converges_at_second_order_and_conserves_mass():
    scenario, law = ORNSTEIN
    pilot = pilot_run(problem_of(scenario), Runner())
    ends = pilot.boundaries(0)
    mesh, errors = mesh_for(pilot.problem, Envelope.of(pilot, ends), ends, [7, 7]), []
    for level in (1, 2, 3):
        chain = Chain(pilot.problem, mesh, level)
        masses = run_chain((chain, chain.deposit(np.array([2.0]), np.ones(1))), None).masses[-1]
        errors.append(np.abs(chain.cdf(masses) - law.cdf(chain.x)).max())
        up, down = (rates[0] * masses for rates in chain.rates(np.zeros(1)))
        assert up[-1] == down[0] == 0  # no jump leaves the mesh
    assert -np.diff(np.log2(errors)) == pytest.approx([2, 2], abs=0.15)


def test_two_states_converge_at_fourth_order_and_conserve_mass():
    """A rotation, with correlated noise that grows in time."""
    noise = [["sqrt(t)", 0], ["0.8*sqrt(t)", "0.6*sqrt(t)"]]
    scenario = build(["x", "y"], ["-y", "x"], noise, [1, 0], t_end=1)
    exact = scenario.replace(initial=sw.Gaussian([1, 0], 0.5 * np.eye(2))).solve(1e-7)
    errors = []
    for cells in (32, 64, 128):
        axis = Axis(Stretch((None, None)), -8, 8, cells)
        points = np.stack(np.meshgrid(axis.centres, axis.centres, indexing="ij"), -1)
        first = stats.multivariate_normal([1, 0], 0.5).pdf(points) * axis.width**2
        last = run_plane((Grid(problem_of(scenario), (axis, axis), 0.0, 1e9), first), None).frames[
            -1
        ]
        truth = stats.multivariate_normal(exact.mean, exact.cov).pdf(points) * axis.width**2
        errors.append(np.abs(last - truth).sum())
        assert last.sum() == pytest.approx(first.sum(), abs=1e-12)
    assert exact.method == "series"
    assert (-np.diff(np.log2(errors)) > 3.8).all()


def test_the_joint_density_with_degenerate_noise():
    scenario = build(["x", "v"], ["v", 0], [[0], [1]], [0, 1], t_end=2)
    law = stats.multivariate_normal([1, 2], [[2, 2], [2, 8 / 3]])
    joint = scenario.joint_density("v", "x", method=GRID)
    points = law.rvs(200, random_state=0)
    assert joint.pdf(*points.T) == pytest.approx(law.pdf(points), abs=0.01 * law.pdf([1, 2]))
    assert joint.cov == pytest.approx(law.cov, rel=2e-3)
    assert joint.pdf(100, 100) == 0
    assert gap_to(scenario.density("x", GRID, time=1), stats.norm(1, 3**-0.5)) < 1e-3
    assert scenario.density("x", GRID, time=0).atom == 0


def test_hestons_variance_beside_its_edge():
    noise = [["sqrt(v)", 0], [0, "0.4*sqrt(v)"]]
    drift, correlated = ["-v/2", "1.5*(0.04 - v)"], sw.Wiener(correlation=-0.7)
    scenario = build(["y", "v"], drift, noise, [0, 0.04], noise=correlated)
    assert gap_to(scenario.density("v", GRID), cox_ingersoll_ross(1.5, 0.04, 0.4, 0.04, 1)) < 1e-3
    assert scenario.density("y", GRID).expect("exp(y)") == pytest.approx(1, abs=2e-4)


def test_a_thin_spiral_is_not_passed_off_as_right(monkeypatch):
    monkeypatch.setattr(limits, "PLANE_CELL_STEPS", 1e7)
    spiral = build(["x", "v"], ["v", "-sin(x)"], [[0], [0.05]], [2, 0], t_end=30)
    with pytest.warns(sw.AccuracyWarning, match=r"grid's density may be 0\.\d+ off.*Use solve"):
        spiral.density("x", GRID)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (sw.models.scenario("lorenz"), "one or two states, and this model has 3"),
        (scalar(0, 1, 0, noise=sw.Poisson(1)), "needs Wiener noise"),
        (scalar("k", 1, 0, parameters={"k": stats.norm()}), "not random"),
        (scalar("-x", 0, 1), "nothing spreads x"),
        (scalar("-x", 1e-9, 10), "times its width"),
        (duffing(t_end=1e4), "cells times steps"),
    ],
)
def test_what_the_grid_cannot_take_is_refused_with_the_way_forward(scenario, words, monkeypatch):
    monkeypatch.setattr(limits, "PLANE_CELL_STEPS", 1e7)
    with pytest.raises(sw.InputError, match=f"{words}.*Use solve"):
        scenario.density(0, GRID)


def test_the_compiled_loop_reports_and_can_be_cancelled():
    cancel, fractions = threading.Event(), []

    def listen(fraction):
        fractions.append(fraction)
        if fraction > 0.3:
            cancel.set()

    with pytest.raises(sw.Cancelled):
        duffing(t_end=200).density("x", GRID, progress=listen, cancel=cancel)
    assert fractions == sorted(fractions)
    assert 0.3 < fractions[-1] < 1
