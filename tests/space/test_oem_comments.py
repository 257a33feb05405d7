"""An OEM, and a result's notes, describe the run that was made."""

import pytest
from messages import COV, opm
from scipy import stats

import sdewidgets as sw
from sdewidgets.scenario import problem_of
from sdewidgets.space.ccsds.reading import parse
from sdewidgets.space.ephemeris import about_run, forces

BODY = parse(opm(None, 1e-4 * COV)).objects[0]


def comments(result, path):
    BODY.write_oem(path / "out.oem", result)
    lines = (path / "out.oem").read_text().splitlines()
    return " ".join(line[8:] for line in lines if line.startswith("COMMENT"))


@pytest.mark.parametrize(
    ("changes", "has_j2", "has_drag"),
    [
        ({}, True, False),
        ({"J2": 0}, False, False),
        ({"B": 0.01}, True, True),
        ({"B": 0.01, "rho": 0}, True, False),
        ({"J2": 0, "B": stats.uniform(0, 0.02)}, False, True),
    ],
)
def test_the_forces_are_those_that_act(changes, has_j2, has_drag):
    included, _, left_out = forces(problem_of(BODY.scenario(60, **changes))).partition("Left out")
    assert ("J2" in included, "drag" in included) == (has_j2, has_drag)
    assert ("J2" in left_out, "drag" in left_out) == (not has_j2, not has_drag)


def test_an_oem_records_the_run_and_not_the_scenario_as_it_is_later(tmp_path):
    scenario = BODY.scenario(60, sigma=2.5e-8, J2=0, B=0.01, step=7.5)
    moments = scenario.moments()
    scenario.set_parameters(J2=1e-3)
    text = comments(moments, tmp_path)
    for part in ("since J2 = 0", "sigma = 2.5e-8 km/s^1.5", "B = 0.01 m**2/kg", "N = 2", "rk4"):
        assert part in text
    assert "h = 7.5 s" in text and text.count("Sun and Moon") == 1
    assert "J2" not in str(moments.notes) and "has none" not in text


def test_the_oem_of_a_solution_claims_no_setting_that_was_ignored(tmp_path):
    text = comments(BODY.scenario(60, scheme="euler", step=7.5).solve(), tmp_path)
    assert "no process noise" in text and "a cdf is within" in text
    assert "euler" not in text and "7.5 s" not in text


def test_other_equations_are_written_out():
    scenario = BODY.scenario(60)
    thrust = scenario.model.text().replace("dvx = (", "dvx = (push + ")
    model = sw.SDE.from_text(thrust, {**scenario.parameters, "push": 1e-7})
    lines = about_run(problem_of(scenario.replace(model=model)))
    assert "own equations" in lines[0] and "push = 1e-7" in lines
    assert any(line.startswith("dvx = (push") for line in lines) and "thrust" not in str(lines)
