import numpy as np
import pytest
from scipy import stats
from support import build, codes, scalar, standard_errors

import sdewidgets as sw
from sdewidgets.methods.series.moments import compute_history
from sdewidgets.scenario import problem_of
from sdewidgets.tasks import Runner

METHODS = [sw.Quadrature(), sw.Regression()]
LAWS = [
    stats.norm(1, 0.3),
    stats.uniform(0.5, 1),
    stats.lognorm(0.3),
    stats.gamma(4, scale=0.25),
    stats.beta(2, 5, scale=3),
    stats.expon(scale=0.3),
    stats.triang(0.3, 0.5, 1),
    stats.weibull_min(3),
]


@pytest.mark.parametrize("chaos", METHODS)
def test_a_start_far_from_zero_keeps_its_width(chaos):
    moments = scalar(0, 0, stats.norm(10, 0.1), chaos=chaos).moments()
    assert moments.std == pytest.approx(0.1, rel=1e-9)
    assert moments.mean == pytest.approx(10)


@pytest.mark.parametrize("chaos", METHODS)
def test_singular_covariances(chaos):
    scenario = build(
        ["x", "y"], [0, 0], [[0], [0]], sw.Gaussian([1, 2], np.ones((2, 2))), chaos=chaos
    )
    np.testing.assert_allclose(scenario.moments().cov, np.ones((2, 2)))
    scenario.initial = sw.Gaussian([1, 2], np.zeros((2, 2)))
    assert scenario.moments().nodes == 1
    assert scenario.density("y").atom == 2


def test_a_parameter_that_only_acts_squared():
    scenario = scalar(
        "-k^2*x", 0, 1, parameters={"k": stats.uniform(-1, 2)}, t_end=10, scheme="rk4"
    )
    moments = scenario.moments()
    assert moments.mean == pytest.approx(0.280247, abs=2e-6)
    assert moments.cov == pytest.approx(0.119628, abs=2e-6)


def test_inputs_that_only_act_together():
    scenario = scalar("a*b", 0, 0, parameters={"a": stats.norm(), "b": stats.norm(0, 2)})
    assert scenario.moments().cov == pytest.approx(4)
    assert scenario.variance_shares().loc["(interactions)", "x"] == pytest.approx(1)


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.dist.name)
def test_an_uncertain_rate_against_numerical_integration(law):
    moments = scalar("-k*x", 0, 1, parameters={"k": law}, scheme="rk4").moments()
    mean, square = (law.expect(lambda k, n=n: np.exp(-n * k), lb=law.ppf(1e-12)) for n in (1, 2))
    assert moments.mean == pytest.approx(mean, rel=1e-4)
    assert moments.cov == pytest.approx(square - mean**2, rel=1e-3)
    assert moments.nodes < 40


@pytest.mark.parametrize("law", LAWS[:6], ids=lambda law: law.dist.name)
def test_a_start_keeps_its_shape(law):
    scenario = scalar(0, 0, law)
    moments = scenario.moments()
    np.testing.assert_allclose([*moments.skewness, *moments.kurtosis], law.stats("sk"), atol=0.01)
    levels = np.linspace(0.05, 0.95, 19)
    for method in ("gram-charlier", "mixture"):
        np.testing.assert_allclose(
            scenario.density("x", method).cdf(law.ppf(levels)), levels, atol=0.003
        )


def test_mixed_moments_of_a_gaussian_start():
    start = sw.Gaussian([0, 0, 0], np.diag([1, 2, 3]))
    moments = build(list("xyz"), [0] * 3, [[0]] * 3, start, order=6).moments()
    assert moments.moment((2, 2, 2)) == pytest.approx(6)
    assert moments.moment((0, 4, 2)) == pytest.approx(36)


@pytest.mark.parametrize("chaos", METHODS)
def test_everything_uncertain_at_once_against_monte_carlo(chaos):
    scenario = sw.models.scenario("pendulum").replace(
        initial=[stats.uniform(0.8, 0.4), stats.norm(0, 0.1)],
        gamma=stats.gamma(30, scale=0.01),
        chaos=chaos,
    )
    assert standard_errors(scenario.moments(), scenario.monte_carlo(40_000)) < 4


@pytest.mark.parametrize("chaos", METHODS)
def test_variance_shares_of_a_sum(chaos):
    scenario = scalar("k", 2, stats.norm(0, 1), parameters={"k": stats.uniform(0, 6)}, chaos=chaos)
    shares = scenario.variance_shares()["x"].to_dict()
    assert shares == pytest.approx({"x": 1 / 8, "k": 3 / 8, "(interactions)": 0, "(noise)": 1 / 2})


def test_correlated_inputs_share_one_row():
    start = sw.Gaussian([0, 0, 0], [[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]])
    shares = build(list("xyz"), [0, 0, "x + y"], [[0]] * 3, start).variance_shares()
    assert shares["z"][["x, y", "z"]].tolist() == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize("chaos", [sw.Quadrature(nodes=9), sw.Regression(2, 20)])
def test_an_unconverged_expansion_is_reported(chaos):
    scenario = scalar("sin(8*k)", 0, 0, parameters={"k": stats.norm()}, chaos=chaos)
    with pytest.warns(sw.AccuracyWarning, match="over the start has not converged"):
        scenario.moments()
    assert "chaos" in codes(scenario)


def history_of(scenario):
    return compute_history(problem_of(scenario), Runner())


def test_hundreds_of_starts_give_the_moments_at_any_of_the_saved_times():
    """Each Euler step of dX = −X dt + dW multiplies X by 1 − h, and adds the variance h."""
    h = 0.004
    history = history_of(scalar("-x", 1, stats.norm(3, 0.5), step=h, chaos=sw.Regression()))
    decay = (1 - h) ** np.round(history.times / h)
    variance = 0.25 * decay**2 + (1 - decay**2) / (2 - h)
    for when in (slice(None), np.array([7, 3, -1]), slice(None, None, 2), slice(None)):
        moments = history.moments(when)
        np.testing.assert_allclose(moments.mean[:, 0], 3 * decay[when], rtol=1e-10)
        np.testing.assert_allclose(moments.variance[:, 0], variance[when], rtol=1e-10)


def test_regressions_share_a_fit_only_if_their_laws_and_samples_are_the_same():
    cases = [(stats.norm(1, 2), 0), (stats.norm(5, 3), 0), (stats.norm(), 1), (stats.expon(), 0)]
    runs = [history_of(scalar(0, 0, law, chaos=sw.Regression(3, 20, seed))) for law, seed in cases]
    assert runs[0].expansion.projection is runs[1].expansion.projection
    for run, (law, _) in zip(runs, cases, strict=True):
        assert run.averaged(-1).mean == pytest.approx(law.mean(), abs=1e-9)
        assert run.averaged(-1).variance == pytest.approx(law.var())
