"""What a density refuses."""

import pytest
from support import build

import sdewidgets as sw


def test_a_range_or_a_grid_of_points_that_makes_no_sense_is_refused():
    for tail in (2, -0.1, "a"):
        with pytest.raises(sw.InputError, match="The tail"):
            sw.gram_charlier([0, 1]).span(tail)
    joint = build(["x", "v"], ["v", "-x"], [[0], [1]], [1, 0]).joint_density("x", "v")
    with pytest.raises(sw.InputError, match=r"shapes \(2,\) and \(3,\)"):
        joint.pdf([0, 1], [0, 1, 2])
