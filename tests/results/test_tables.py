"""Results as tables and data frames."""

import numpy as np
import pytest
from support import build, scalar


def test_every_column_of_a_frame_survives_names_that_run_together():
    state = ["a", "b_c", "a_b", "c", "error_a"]
    scenario = build(state, [0] * 5, [[1], [2], [3], [4], [5]], [0] * 5)
    table = scenario.moments().to_frame().iloc[-1]
    assert len(table) == 3 * 5 + 15
    assert [table["cov(a, b_c)"], table["cov(a_b, c)"], table["cov_a_c"]] == pytest.approx(
        [2, 12, 4]
    )
    assert scenario.monte_carlo(16).to_frame().shape[1] == 8 * 5 + 1


def test_results_display_as_tables_and_plots_and_text_stays_text():
    scenario = scalar("-x", 1, 2, units={"x": "<b>$\\m"})
    moments = scenario.moments()
    for shown in (scenario, moments, scenario.monte_carlo(100), scenario.density("x")):
        assert "<b>" not in shown._repr_html_()
    assert f"{2 * 0.99**100:.6f}" in moments._repr_html_()
    assert "data:image/png" in scenario.density("x")._repr_html_()
    x, pdf = scenario.density("x").plot().array().T
    assert np.trapezoid(x * pdf, x) == pytest.approx(moments.mean[0], rel=0.01)
    assert moments.plot("x").Curve.Mean.array()[-1] == pytest.approx([1, moments.mean[0]])
