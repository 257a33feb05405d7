"""The joint density of two states."""

import numpy as np
from scipy import stats
from support import build


def test_the_joint_density():
    scenario = build(["x", "v"], ["v", 0], [[0], [1]], [1, 0], scheme="rk4", step=0.002)
    joint, exact = (
        scenario.joint_density("v", "x"),
        stats.multivariate_normal([0, 1], [[1, 1 / 2], [1 / 2, 1 / 3]]),
    )
    v, x = np.meshgrid(np.linspace(-1, 1, 5), np.linspace(0.5, 1.5, 4))
    np.testing.assert_allclose(joint.pdf(v, x), exact.pdf(np.dstack([v, x])), rtol=1e-3)
    np.testing.assert_allclose(joint.cov, exact.cov, rtol=1e-3)
