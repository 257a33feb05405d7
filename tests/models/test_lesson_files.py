"""The gallery's lesson files: their scenarios, and the figures that their texts give."""

import functools

import numpy as np
import pytest
from support import ROOT, doubts_allowed

import sdewidgets as sw
from sdewidgets import files
from sdewidgets.methods import METHODS
from sdewidgets.methods.interface import Question
from sdewidgets.scenario import problem_of, scenario_of
from sdewidgets.tasks import Runner
from sdewidgets.views.allowance import require_allowed

FOLDER = ROOT / "sdewidgets" / "views" / "lessons"
#: These lessons end before the gallery's scenario does, so that they open without a warning.
EARLIER = {"benes": 0.4, "van_der_pol": 5, "sir": 20, "orbit_3d": 21_600}


@functools.cache
def document(name):
    return files.load_document(FOLDER / f"{name}.toml", lambda one: require_allowed(one.problem))


def tried(name, title):
    return scenario_of(document(name).lesson.named(title).problems(document(name).problem)[0])


def gaps(scenario, state, orders):
    paths = scenario.monte_carlo(4000).density(state)
    return [sw.cdf_gap(scenario.replace(order=order).density(state), paths) for order in orders]


def test_there_is_a_file_for_each_model():
    assert {path.stem for path in FOLDER.glob("*.toml")} == set(sw.models.names())


@pytest.mark.parametrize("name", sw.models.names())
def test_a_lesson_has_the_gallerys_scenario(name):
    gallery = sw.models.scenario(name)
    gallery.t_end = EARLIER.get(name, gallery.t_end)
    assert document(name).problem == problem_of(gallery)
    assert files.read_document(files.write_document(document(name))) == document(name)


@pytest.mark.parametrize("name", sw.models.names())
def test_a_lesson_opens_without_a_warning(name):
    scenario = scenario_of(problem := document(name).problem)
    assert scenario.check() == []
    assert [f for x in scenario.model.state for f in scenario.density(x).findings] == []
    if problem.states <= 2:
        # A page gives the grid a tenth of the library's effort, and doubts it from an error of 2%.
        grid = next(method for method in METHODS if method.name == "fokker-planck")
        answer = grid.run(Question("solve", problem, effort=0.1), Runner())
        assert answer.error < 0.02
        assert not answer.findings


def test_at_60_hours_order_6_mends_the_moments_and_only_the_mixture_draws_y():
    orbit = tried("planar_orbit", "Too high an order")
    with doubts_allowed():
        assert {finding.code for finding in orbit.replace(order=6).check()} == {
            "density",
            "negative-density",
        }
        assert min(gaps(orbit, "y", (2, 4, 6))) > 0.1
    assert sw.cdf_gap(orbit.density("y", "mixture"), orbit.monte_carlo(4000).density("y")) < 0.03


@pytest.mark.parametrize(
    ("name", "title", "state"),
    [("planar_orbit", "Raise N", "y"), ("pendulum", "Raise the order", "x")],
)
def test_the_highest_order_overdoes_it(name, title, state):
    with doubts_allowed():
        fourth, eighth = gaps(tried(name, title), state, (4, 8))
    assert eighth > 2 * fourth


def test_on_the_papers_settings_the_paths_end_with_the_moments_but_are_skewed():
    paper = tried("planar_orbit", "The paper's settings")
    assert round(problem_of(paper).grid.steps, -5) == 1_300_000
    with doubts_allowed():
        moments, paths = paper.moments(), paper.monte_carlo(256, keep=0)
    assert np.linalg.norm((moments.mean - paths.mean)[:2]) < 200
    assert np.mean(((paths.samples - paths.mean) / paths.std)[:, 1] ** 3) > 1


def test_the_waves_differ_only_in_their_timing():
    wave, days = tried("sir", "The wave"), np.arange(20, 35, 0.2)
    paths = wave.monte_carlo(500)
    infected = np.array([paths.at(day).samples[:, 1] for day in days])
    assert infected.max(0).std() < 0.04 * infected.max(0).mean()
    assert days[infected.argmax(0)].std() == pytest.approx(1, abs=0.3)
    assert sw.cdf_gap(wave.density("I"), wave.monte_carlo(20_000).density("I")) < 0.02


def test_a_little_less_noise_more_than_doubles_the_time_to_escape():
    well = tried("double_well", "When does it escape?")
    loud, quiet = (well.replace(sigma=s).first_passage("x", low=0).mean for s in (0.8, 0.7))
    assert quiet > 2 * loud
