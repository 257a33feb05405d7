"""Paths that leave the model's domain."""

import pytest
from support import by_code, codes, scalar

import sdewidgets as sw


@pytest.mark.parametrize(
    ("drift", "diffusion", "edge"),
    [(-1, "0.3*sqrt(x)", "x < 0"), ("0.01*log(x + 0.1)", 0.5, r"x \+ 0.1 < 0")],
)
def test_paths_that_leave_the_domain(drift, diffusion, edge):
    scenario = scalar(drift, diffusion, 0.5, t_end=0.8)
    with pytest.warns(sw.AccuracyWarning, match=f"leave the model's domain.*{edge}"):
        scenario.moments()
    assert "End earlier" in by_code(scenario)["paths"].message
    assert scenario.replace(t_end=0.02, step=0.0001).check() == []


def test_an_edge_that_holds_the_paths_is_no_leak():
    touching = scalar("0.5*(0.04 - x)", "0.4*sqrt(x)", 0.04, step=0.001)
    assert touching.moments().findings == []
    assert codes(touching) <= {"density", "negative-density"}
