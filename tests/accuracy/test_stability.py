"""Steps that are too long to be stable."""

import pytest
from support import scalar

import sdewidgets as sw


@pytest.mark.parametrize(
    "call", [sw.Scenario.moments, sw.Scenario.monte_carlo, lambda s: s.density("x", "mixture")]
)
def test_an_unstable_step_warns_in_every_method(call):
    stiff = scalar("-300*x", 1, 1)
    with pytest.warns(sw.AccuracyWarning, match="step is unstable"):
        (finding,) = call(stiff).findings
    mended = stiff.replace(**finding.remedy)
    assert mended.moments().cov[0, 0] == pytest.approx(1 / 600, rel=0.04)
    assert call(mended).findings == []


def test_paths_that_start_on_a_jump_are_not_called_unstable():
    assert scalar("-sign(x)", 1, 0).monte_carlo(512).findings == []
