"""What the experiments' texts say is true."""

from dataclasses import replace

import numpy as np
import pytest
from support import codes, doubts_allowed, scalar

import sdewidgets as sw
from sdewidgets.files.lesson import View
from sdewidgets.scenario import problem_of, scenario_of
from sdewidgets.space.encounter.plane import encounter_plane, misses
from sdewidgets.space.risk import Risk
from sdewidgets.views.conjunction.lesson import EXAMPLES
from sdewidgets.views.conjunction.study import Study
from sdewidgets.views.lessons.catalogue import built_in
from sdewidgets.views.lessons.general import experiments_on

LESSONS = {name: built_in(name).lesson for name in sw.models.names()}


@pytest.fixture(autouse=True)
def _failing_is_the_lesson():
    with doubts_allowed():
        yield


def now(name, title):
    return scenario_of(LESSONS[name].named(title).problems(LESSONS[name].problem)[0])


def before(name, title):
    return scenario_of(LESSONS[name].named(title).problems(LESSONS[name].problem)[1])


def samples(scenario, paths=2000):
    return scenario.monte_carlo(paths, seed=1).samples


def share_in_ellipse(scenario, plane=None):
    moments, points = scenario.moments(), samples(scenario)
    plane = np.eye(2, len(moments.mean)) if plane is None else plane
    away = (points - moments.mean) @ plane.T
    return np.mean(np.sum(away * np.linalg.solve(plane @ moments.cov @ plane.T, away.T).T, 1) < 6)


def test_every_gallery_model_has_a_lesson():
    assert all(LESSONS.values())
    assert min(len(lesson.experiments) for lesson in LESSONS.values()) >= 2
    assert {len(LESSONS[name].experiments) for name in ("planar_orbit", "pendulum")} <= {5, 6}


@pytest.mark.parametrize(
    ("name", "title", "state", "gain"),
    [
        ("planar_orbit", "Raise N", "y", 2),
        ("pendulum", "Raise the order", "x", 2),
        ("logistic", "Raise the order", "x", 2),
        ("geometric_brownian_motion", "Raise the order", "S", 2),
        ("cox_ingersoll_ross", "Raise the order", "r", 2),
        ("benes", "Higher is worse", "x", -1),
    ],
)
def test_the_order_changes_the_error_as_promised(name, title, state, gain):
    paths = now(name, title).monte_carlo(20_000, seed=1).density(state)
    old, new = (sw.cdf_gap(when(name, title).density(state), paths) for when in (before, now))
    assert old > gain * new if gain > 0 else new > old


def test_the_ellipses_miss():
    orbit = now("planar_orbit", "The ellipse that misses")
    assert share_in_ellipse(orbit) < 0.2 < 0.9 < share_in_ellipse(orbit.replace(order=4))
    assert share_in_ellipse(now("pendulum", "The ellipse that misses")) < 0.5
    assert share_in_ellipse(now("van_der_pol", "The limit cycle")) < 0.2
    in_space = now("orbit_3d", "The ellipse that misses")
    plane = np.pad(in_space.moments().mean.reshape(2, 3), ((0, 0), (0, 3)))
    assert 0.4 < share_in_ellipse(in_space, plane) < 0.6


def test_the_orbits_steps_and_start():
    paper = (when("planar_orbit", "The paper's settings") for when in (now, before))
    apart = np.subtract(*(scenario.moments().mean[:2] for scenario in paper))
    assert np.linalg.norm(apart) == pytest.approx(12_000, abs=500)

    def energy(scenario):
        place, velocity = scenario.replace(sigma=0, order=2).moments().mean.reshape(2, 2)
        return velocity @ velocity / 2 - scenario.parameters["mu"] / np.linalg.norm(place)

    coarse, fine = (energy(when("planar_orbit", "Too long a step")) for when in (now, before))
    assert coarse < fine - 0.01

    starts = (when("planar_orbit", "An uncertain start") for when in (now, before))
    unsure, known = (np.hypot(*scenario.moments().std[:2]) for scenario in starts)
    assert unsure > 3 * known


def test_eulers_long_steps():
    spring = now("ornstein_uhlenbeck", "Too long a step")
    exact = sw.models.exact(spring).cov[0, 0] ** 0.5
    assert spring.moments().std[0] == pytest.approx(2 * exact, rel=0.01)
    swing = now("pendulum", "Too long a step").replace(sigma=0)
    kept, true = (np.hypot(*one.moments().mean) for one in (swing, swing.replace(scheme="rk4")))
    assert true < 0.3 < 0.8 < kept


@pytest.mark.parametrize(
    ("name", "title", "ridge", "least"),
    [
        ("benes", "It splits in two", 0, 0.45),
        ("double_well", "Two wells", 0, 0.45),
        ("double_well", "Hopping over", 0, 0.3),
        ("pendulum", "Over the top", np.pi, 0.1),
        ("lorenz", "The butterfly", 0, 0.3),
    ],
)
def test_paths_split(name, title, ridge, least):
    assert least < np.mean(samples(now(name, title))[:, 0] > ridge) < 1 - least


@pytest.mark.parametrize(
    ("name", "title", "state"),
    [
        ("geometric_brownian_motion", "Right moments, wrong shape", "S"),
        ("heston", "Wild variance", "v"),
        ("sir", "A few first cases", "I"),
        ("planar_orbit", "Too high an order", "x"),
    ],
)
def test_the_series_goes_negative(name, title, state):
    assert now(name, title).density(state).negative_mass > 0.05


def test_the_series_gives_what_no_path_can():
    dying = now("logistic", "Noise kills")
    assert dying.moments().mean[0] < 0 < np.median(samples(dying)) < dying.initial[0]
    assert now("lotka_volterra", "The cycle blurs").density("x").cdf(0) > 0.05
    assert now("cox_ingersoll_ross", "Down to zero").density("r").pdf(-0.02) > 1


def test_a_fifth_of_the_noise_does_not_double_the_forecasts_horizon():
    def horizon(scenario):
        paths = scenario.replace(t_end=10).monte_carlo(500, seed=1)
        return next(t for t in np.arange(0, 10, 0.1) if paths.at(t).std[0] > 4)

    loud = now("lorenz", "The forecast's horizon")
    assert 1 < horizon(loud.replace(sigma=0.2)) / horizon(loud) < 2.5


def test_the_general_experiments_change_what_they_name():
    own = scalar("-x^3", 0.3, 2, t_end=1, step=0.01)
    order, step, start, longer, _ = (
        own.replace(**one.changes) for one in experiments_on(problem_of(own), View())
    )
    assert (order.order, longer.t_end) == (4, 4)
    assert "step" in codes(step)
    assert start.moments().at(0).std == pytest.approx([0.2])


def test_the_conjunctions_show_what_they_say():
    studies = {title: example.study(title) for title, example in EXAMPLES.items()}
    hidden, alarm, fresh, diluted, bigger, slow = (Risk(s.pair()) for s in studies.values())
    assert hidden.probability > 1e-5 > 1000 * hidden.linear
    assert alarm.linear > 1e-6 > 1000 * alarm.probability
    assert (fresh.probability, fresh.findings) == (pytest.approx(fresh.linear, rel=0.01), [])
    assert diluted.probability < fresh.probability / 10
    assert 5 < bigger.probability / fresh.probability < 0.7 * 5**2
    assert slow.speed_m_s == pytest.approx(0.2, abs=0.03)
    assert np.ptp(slow.times[slow.rate > slow.rate.max() / 2]) > 3000
    assert all(Study.from_link(study.link()) == study for study in studies.values())


def test_the_drawn_misses_hit_as_often_as_the_probability_says():
    pair = EXAMPLES["Hidden risk"].study("").pair()
    pair, scores = replace(pair, radius=0.5), np.random.default_rng(0).normal(size=(40_000, 12))
    hits = (np.hypot(*misses(pair, scores, encounter_plane(pair)).T) < pair.radius).sum()
    assert abs(hits - 40_000 * Risk(pair).probability) < 4 * np.sqrt(hits) < hits / 2
