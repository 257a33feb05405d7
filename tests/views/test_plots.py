"""How a plot frames its curves."""

import numpy as np
import pytest

from sdewidgets.views.plots.framing import Box, framed

UNIT = Box(np.zeros(2), np.ones(2))


def test_a_wild_curve_is_cut_where_it_leaves_and_a_tame_one_is_left_alone():
    tame, wild = (np.array([0, 1.0]), np.array([0, 1.5])), (np.linspace(0, 1, 3), np.zeros(3))
    wild[1][1] = 12.5
    held = framed({"tame": tame, "wild": wild}, UNIT, marked=["tame", "wild"])
    assert held["tame"] is tame
    assert np.nanmax(held["wild"][1]) == 1.25
    assert sorted(held["exits"][0]) == pytest.approx([0.05, 0.95])


def test_a_curve_wholly_outside_leaves_a_mark():
    held = framed({"far": (np.array([4e11, 5e11]), np.array([0.5, 0.5]))}, UNIT, marked=["far"])
    assert not held["far"][0].size
    assert np.ravel(held["exits"]).tolist() == [1.25, 0.5]
