"""How findings print their numbers."""

import numpy as np
from support import build, by_code, scalar


def test_steps_are_printed_as_people_write_them():
    slow = build(["x", "v"], ["v", "-1e-6*x"], [[0], [1e-7]], [1, 0], t_end=2e4, step=1000)
    for scenario in (slow.replace(scheme="rk4"), scalar("-300*x", 1, 1)):
        finding = by_code(scenario)["step"]
        advice = finding.message.rpartition("Use ")[2]
        assert f"a step of {np.format_float_positional(finding.remedy['step'], trim='-')}" in advice
        assert "e+" not in advice and "e-" not in advice
