"""What check() says of the time step."""

import numpy as np
import pytest
from scipy import linalg
from support import build, by_code, codes, scalar


def test_the_step_finding_measures_the_true_error_and_its_advice_works():
    scenario = scalar("-x", 0.1, 4, step=0.2)
    finding, *consequences = scenario.check()
    error = (4 / np.e - 4 * 0.8**5) / (0.1 * np.sqrt((1 - np.e**-2) / 2))
    assert (finding.code, finding.value) == ("step", pytest.approx(error, rel=0.01))
    assert "a step of 0.003 or less" in finding.message
    assert all(other.remedy == finding.remedy == {"scheme": "rk4"} for other in consequences)
    assert codes(scenario.replace(step=0.003)) == codes(scenario.replace(scheme="rk4")) == set()


def test_the_step_is_checked_without_noise_too():
    assert codes(scalar("-x", 0, 1, step=0.5)) == {"step"}
    assert codes(scalar("-x", 0, 1, step=0.001)) == set()


def test_a_step_that_jumps_over_a_blow_up():
    (finding,) = scalar("x^2", 0, 1, t_end=1.2, step=0.1).check()
    assert finding.code == "step"
    assert "blew up" in finding.message


def test_a_damped_oscillator_forgets_its_step_error_by_the_end():
    scenario = build(["x", "v"], ["v", "-x - 0.5*v"], [[0], [0.01]], [10, 0], t_end=60, step=0.02)
    found = by_code(scenario)
    assert "The cause is the step" in found["paths"].message
    mended = scenario.replace(**found["step"].remedy)
    assert mended.check() == []
    exact = linalg.expm(6 * np.array([[0, 1], [-1, -0.5]])) @ [10, 0]
    assert mended.moments().at(6).mean == pytest.approx(exact, abs=1e-6)


def test_a_smooth_pulse_between_two_steps():
    scenario = scalar("1000*exp(-((t - 0.53)/0.002)^2)", 0.1, 0, step=0.1, scheme="rk4")
    mended = scenario.replace(**by_code(scenario)["step"].remedy)
    assert mended.moments().mean[0] == pytest.approx(2 * np.sqrt(np.pi), abs=0.01)


def test_a_shorter_step_is_not_offered_for_a_symptom_that_it_leaves():
    drift = ["-1.04*x^3 - 1.4*x + 0.228*y^2", "0.425*x^2 - 0.892*y^3 + 0.677"]
    scenario = build(["x", "y"], drift, [[1.1, 0], [0, 0.646]], [0.8, 0.85], order=4, step=0.01)
    finding = scenario.check()[0]
    assert finding.code == "order"
    assert not finding.remedy
