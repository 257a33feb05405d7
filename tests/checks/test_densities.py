"""What check() says of a density."""

import pytest
from support import codes, scalar

import sdewidgets as sw


def test_a_negative_density():
    scenario = scalar(0, "0.6*x", 1, order=4)
    assert codes(scenario) == {"negative-density", "density"}
    with pytest.warns(sw.AccuracyWarning, match="negative"):
        scenario.density("x")
