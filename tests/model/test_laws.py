"""SciPy's distributions as jumps, starts and parameters."""

import numpy as np
import pytest
from scipy import stats
from support import scalar, standard_errors

import sdewidgets as sw

HISTOGRAM = stats.rv_histogram(([1, 3], [0, 1, 3]), density=False)
LAWS = {
    "Normal": (stats.Normal(mu=1, sigma=0.1), 1, 0.01),
    "Uniform": (stats.Uniform(a=1, b=2), 1.5, 1 / 12),
    "scaled": (2 * stats.Uniform(a=0, b=1) + 1, 2, 1 / 3),
    "made": (stats.make_distribution(stats.gamma)(a=2), 2, 2),
    "truncated": (stats.truncate(stats.Normal(), lb=0), np.sqrt(2 / np.pi), 1 - 2 / np.pi),
    "open end": (stats.truncnorm(0, np.inf), np.sqrt(2 / np.pi), 1 - 2 / np.pi),
    "histogram": (HISTOGRAM, 13 / 8, 10 / 3 - (13 / 8) ** 2),
    "moved histogram": (HISTOGRAM(loc=1), 21 / 8, 10 / 3 - (13 / 8) ** 2),
    "values": (stats.rv_discrete(values=([-1, 2.5], [0.6, 0.4])), 0.4, 2.94),
}


@pytest.mark.parametrize("name", LAWS)
def test_each_of_scipys_classes_as_jumps_a_start_and_a_parameter(name):
    law, mean, variance = LAWS[name]
    jumping = scalar(0, 1, 0, noise=sw.Poisson(3, law), step=0.5)
    moments = jumping.moments()
    assert [moments.mean[0], moments.cov[0, 0]] == pytest.approx(
        [3 * mean, 3 * (variance + mean**2)]
    )
    assert standard_errors(moments, jumping.monte_carlo(4000)) < 4
    for scenario in (
        () if name == "values" else (scalar(0, 0, law), scalar("k", 0, 0, parameters={"k": law}))
    ):
        moments = scenario.moments()
        assert [moments.mean[0], moments.cov[0, 0]] == pytest.approx([mean, variance], rel=0.01)


def test_a_distribution_that_no_file_can_hold_is_not_saved_as_another(tmp_path):
    with pytest.raises(sw.InputError, match="a file cannot hold"):
        scalar(0, 1, LAWS["truncated"][0]).save(tmp_path / "lost.toml")
