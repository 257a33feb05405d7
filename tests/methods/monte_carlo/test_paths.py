import tracemalloc

import numpy as np
import pytest
from scipy import stats
from support import doubts_allowed, scalar

import sdewidgets as sw
from sdewidgets.methods.monte_carlo import end_states


def test_brownian_paths_are_independent_and_spread_as_t():
    paths = scalar(0, 1, 0, t_end=2, step=0.3).monte_carlo(20_000)
    assert len(np.unique(paths.samples)) > 19_990
    assert stats.kstest(paths.samples[:, 0], stats.norm(0, 2**0.5).cdf).pvalue > 1e-3


def test_standard_errors_are_the_scatter_between_seeds():
    scenario = scalar(0, "0.15*x", 1, step=0.5)
    runs = [scenario.monte_carlo(4000, seed) for seed in range(300)]
    for name in ("mean", "std", "cov", "skewness", "kurtosis"):
        scatter = np.std([getattr(run, name) for run in runs])
        claimed = np.sqrt(np.mean([getattr(run, f"{name}_error") ** 2 for run in runs]))
        assert claimed == pytest.approx(scatter, rel=0.15), name


@pytest.mark.parametrize("noise", [sw.Wiener(), sw.Poisson(3)])
def test_the_seed_alone_decides_the_paths(noise, monkeypatch):
    scenario = scalar("-x", 1, stats.uniform(), noise=noise, step=0.003)
    runs = []
    for threads in ("1", "2", "7"):
        monkeypatch.setenv("SDEWIDGETS_THREADS", threads)
        runs.append(scenario.monte_carlo(3000, seed=5).samples)
    np.testing.assert_array_equal(runs[0], runs[1])
    np.testing.assert_array_equal(runs[0], runs[2])
    np.testing.assert_array_equal(scenario.monte_carlo(700, seed=5, keep=0).samples, runs[0][:700])
    assert not np.array_equal(scenario.monte_carlo(3000, seed=6).samples, runs[0])


@pytest.mark.parametrize("noise", [sw.Wiener(), sw.Gamma()])
@pytest.mark.parametrize("time", [0, 0.4, 0.9])
def test_an_earlier_time_shows_the_same_paths(noise, time):
    scenario = scalar("-x", 1, stats.norm(), noise=noise, step=0.002)
    whole, replayed = (scenario.monte_carlo(1500, keep=keep).at(time) for keep in (1500, 10))
    np.testing.assert_array_equal(whole.samples, replayed.samples)
    assert abs(whole.mean - scenario.moments().at(time).mean) < 4 * whole.mean_error
    row = whole.to_frame().iloc[np.abs(whole.times - time).argmin()]
    assert (row["mean_x"], row["std_error_x"]) == pytest.approx((whole.mean[0], whole.std_error[0]))


def test_milstein_follows_each_path_at_strong_order_one():
    errors = {}
    for scheme in ("euler", "milstein"):
        for step in (0.02, 0.005):
            model = sw.SDE(["x", "w"], [0, 0], [["x/2"], [1]])
            scenario = sw.Scenario(model=model, initial=[1, 0], step=step, scheme=scheme)
            x, w = scenario.monte_carlo(5000).samples.T
            errors[scheme, step] = np.abs(x - np.exp(w / 2 - 1 / 8)).mean()
    assert errors["euler", 0.02] / errors["euler", 0.005] == pytest.approx(2, rel=0.1)
    assert errors["milstein", 0.02] / errors["milstein", 0.005] == pytest.approx(4, rel=0.1)


def test_paths_that_go_negative_under_a_root_are_counted():
    scenario = scalar("0.04 - x", "0.5*sqrt(x)", 0.04, t_end=0.1, step=0.1)
    with pytest.warns(sw.AccuracyWarning, match='biases the rest.*boundary="truncate"'):
        paths = scenario.monte_carlo(20_000)
    assert paths.failed / 20_000 == pytest.approx(
        stats.norm.cdf(-0.04 / (0.1 * 0.1**0.5)), abs=0.008
    )
    assert len(paths.samples) == 20_000 - paths.failed
    assert paths.samples.min() >= 0


@pytest.mark.parametrize("boundary", ["truncate", "reflect"])
def test_a_boundary_rule_keeps_every_path(boundary):
    scenario = scalar("0.04 - x", "0.5*sqrt(x)", 0.04, step=0.1, boundary=boundary)
    with pytest.warns(sw.AccuracyWarning, match="leaves a bias"):
        paths = scenario.monte_carlo(20_000)
    assert paths.failed == 0 < paths.crossed
    assert abs(paths.mean - 0.04) < 4 * paths.mean_error


def test_paths_that_blow_up_are_counted():
    with pytest.warns(sw.AccuracyWarning, match="blew up"):
        paths = scalar("x^2", 1, 1, t_end=2).monte_carlo(2000)
    assert 1000 < paths.failed < 2000
    assert np.isfinite([paths.mean, paths.kurtosis]).all()
    with doubts_allowed():
        hopeless = scalar("x^2", 0, 1, t_end=2).monte_carlo(10)
    assert hopeless.failed == 10
    with pytest.raises(sw.PropagationError, match="10 of the 10 paths failed"):
        _ = hopeless.mean


def test_kept_paths_take_little_more_memory_than_they_fill():
    scenario = scalar("-x", 1, 0, t_end=5)
    scenario.monte_carlo(2)
    tracemalloc.start()
    try:
        paths = scenario.monte_carlo(40_000, keep=40_000)
        paths.to_frame()
        assert tracemalloc.get_traced_memory()[1] < 1.5 * paths.trajectories.nbytes
    finally:
        tracemalloc.stop()
    assert (paths.trajectories[:, -1] == paths.samples).all()


def test_kept_paths_that_will_not_fit_are_refused(monkeypatch):
    monkeypatch.setattr(end_states, "free_bytes", lambda: 1e9)
    with pytest.raises(sw.InputError, match="498,000 kept paths at 501 times need 2 GB"):
        scalar("-x", 1, 0, t_end=5).monte_carlo(498_000, keep=498_000)
