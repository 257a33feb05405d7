"""The sampler, and the reducers that keep what is wanted of its paths."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support import build, scalar

import sdewidgets as sw
from sdewidgets.methods.monte_carlo.end_states import EndStates, draw_sample
from sdewidgets.methods.monte_carlo.moment_sums import ROUND, MomentSums
from sdewidgets.methods.monte_carlo.passage import PassageCounts
from sdewidgets.methods.monte_carlo.paths import BATCH
from sdewidgets.methods.monte_carlo.sampler import Reducer, run_paths
from sdewidgets.problem import Levels
from sdewidgets.scenario import problem_of
from sdewidgets.tasks import Runner


def brownian(drift=0, x0=0, step=0.05, **options):
    return problem_of(scalar("m", 1, x0, parameters={"m": drift}, step=step, **options))


def highest(batch, done):
    return done.states[..., 0].max(axis=1)


class Maxima(Reducer):
    """This keeps the highest point of each path."""

    def __init__(self, problem, seed=None):
        super().__init__(problem, problem.grid.save_indices(), highest, seed)
        self.values = []

    def add(self, batch, summary):
        self.values += summary.tolist()


def maxima(problem, paths, seed=None):
    return run_paths(Maxima(problem, seed), paths, Runner()).values


def assert_shares(shares, exact, paths):
    """Hold shares of the paths to four binomial standard errors, and one path."""
    np.testing.assert_array_less(
        np.abs(shares - exact), 4 * np.sqrt(exact * (1 - exact) / paths) + 1 / paths
    )


def test_a_new_reducer_finds_the_maximum_of_a_random_walk():
    """Its mean is Spitzer's sum, and the chance that it is 0 is Sparre Andersen's."""
    values, k = np.array(maxima(brownian(), 40 * BATCH)), np.arange(1, 21)
    assert abs(values.mean() - np.sqrt(0.05 / (2 * np.pi * k)).sum()) < 4 * stats.sem(values)
    assert_shares(np.mean(values == 0), stats.binom(40, 0.5).pmf(20), len(values))


@pytest.mark.parametrize("noise", [sw.Wiener(), sw.Gamma()])
def test_more_paths_extend_fewer_up_to_those_planned(noise):
    problem = brownian(x0=stats.norm(), noise=noise)
    many = maxima(problem, 2 * BATCH + 1)
    assert len(set(many)) == 3 * BATCH
    assert maxima(problem, 1) == many[:BATCH]
    few = Maxima(problem)
    few.planned = BATCH + 7
    assert run_paths(few, 10 * BATCH, Runner()).values == many[: BATCH + 7]
    assert run_paths(few, 20 * BATCH, Runner()).paths == BATCH + 7


def test_shorter_steps_get_other_random_numbers_unless_a_seed_is_given():
    coarse = brownian(x0=stats.norm(0, 1e6))  # The start all but decides the maximum.
    fine = replace(coarse, grid=replace(coarse.grid, substeps=2))
    assert np.corrcoef(maxima(coarse, BATCH, 0), maxima(fine, BATCH, 0))[0, 1] > 0.999
    assert abs(np.corrcoef(maxima(coarse, BATCH), maxima(fine, BATCH))[0, 1]) < 4 / BATCH**0.5


def between(problem, low, high):
    return PassageCounts(replace(problem, levels=Levels(0, low, high)), problem.grid.save_indices())


#: How to make each reducer, and the arrays that it has kept.
REDUCERS = {
    "own": (Maxima, lambda run: [run.values]),
    "ends": (
        lambda problem: EndStates(problem, ROUND - 9, seed=3, keep=BATCH + 5),
        lambda run: [run.sample().samples, run.sample().history.kept.trajectories],
    ),
    "sums": (
        lambda problem: MomentSums(problem, np.array([0, 7, 20]), Runner()),
        lambda run: [
            run.moments.mean,
            run.moments.cov,
            run.variance_error(np.ones((3, 1, 1))),
            run.ends,
            run.kept,
        ],
    ),
    "passage": (lambda problem: between(problem, -1, 2), lambda run: [run.cdf, run.high_share]),
}
each_reducer = pytest.mark.parametrize(("make", "kept"), REDUCERS.values(), ids=list(REDUCERS))


def assert_same_as_one_run(run, make, kept):
    whole = run_paths(make(brownian()), ROUND, Runner())
    assert run.paths == whole.paths
    np.testing.assert_equal(kept(run), kept(whole))


@each_reducer
def test_the_result_does_not_depend_on_how_the_run_is_split(make, kept):
    run = make(brownian())
    for paths in (1, 3 * BATCH - 1, BATCH, 3 * BATCH + 1, ROUND):
        run_paths(run, paths, Runner())
    assert_same_as_one_run(run, make, kept)


@pytest.fixture(scope="module", params=["threads", "a process"])
def executor(request):
    spawn = multiprocessing.get_context("spawn")
    pool = ThreadPoolExecutor(5) if request.param == "threads" else ProcessPoolExecutor(1, spawn)
    with pool:
        yield pool


@each_reducer
def test_the_result_does_not_depend_on_the_executor(make, kept, executor):
    assert_same_as_one_run(run_paths(make(brownian()), ROUND, Runner(executor)), make, kept)


@each_reducer
def test_a_cancelled_run_keeps_its_batches_and_resumes(make, kept):
    run, cancel = make(brownian()), threading.Event()

    def cancel_after_three(fraction):
        if run.paths == 3 * BATCH:
            cancel.set()

    with pytest.raises(sw.Cancelled):
        run_paths(run, ROUND, Runner(report=cancel_after_three, cancel=cancel))
    assert run.paths == 3 * BATCH
    assert_same_as_one_run(run_paths(run, ROUND, Runner()), make, kept)


def test_end_states_at_an_earlier_time_have_its_law_and_end_the_kept_paths():
    sample = draw_sample(brownian(drift=2), 3000, Runner(), keep=BATCH + 5, index=5)
    kept = sample.history.kept.trajectories
    assert (sample.paths, sample.time, kept.shape) == (3000, 0.25, (BATCH + 5, 6, 1))
    assert stats.kstest(sample.samples[:, 0], stats.norm(0.5, 0.5).cdf).pvalue > 1e-3
    np.testing.assert_array_equal(kept[:, -1], sample.samples[: BATCH + 5])


def summed(problem, save_indices, paths=4 * ROUND):
    return run_paths(MomentSums(problem, np.array(save_indices), Runner()), paths, Runner())


@pytest.mark.parametrize("start", [0, 1e9], ids=["at the origin", "far from it"])
def test_moment_sums_match_correlated_brownian_motions_at_each_time(start):
    scenario = build(["x", "y"], [1, -2], [[1, 0], [3, 4]], [start, 0], step=0.25)
    sums, t = summed(problem_of(scenario), [1, 2, 4]), np.array([[0.25], [0.5], [1]])
    mean, cov = [start, 0] + t * [1, -2], t[..., None] * [[1, 3], [3, 25]]
    variance = t * [1, 25]
    scatter = np.sqrt(variance[:, :, None] * variance[:, None] + cov**2)
    assert (np.abs(sums.moments.mean - mean) < 4 * np.sqrt(variance / sums.paths)).all()
    assert (np.abs(sums.moments.cov - cov) < 4 * scatter / np.sqrt(sums.paths)).all()
    assert sums.moments.cov[-1] == pytest.approx(np.cov(sums.ends.T, ddof=0), rel=1e-9)
    np.testing.assert_array_equal(sums.kept[:, -1], sums.ends[:BATCH])
    # The scatter of 32 groups is itself uncertain by 1/√62, which is 13%.
    errors = sums.variance_error(np.tile([[1.0, 0], [-3, 1]], (3, 1, 1)))
    assert errors == pytest.approx(t * [1, 16] * np.sqrt(2 / sums.paths), rel=0.4)


def test_the_error_of_a_variance_allows_for_heavy_tails():
    """A gamma law of shape ½ has the excess kurtosis 12, so a normal law's error is 38% of its."""
    sums = summed(brownian(noise=sw.Gamma(0.5, 1)), [20])
    expected = 0.5 * np.sqrt((2 + 12) / sums.paths)
    assert sums.variance_error(np.ones((1, 1, 1))).item() == pytest.approx(expected, rel=0.4)


def test_moment_sums_count_failed_paths_and_leave_them_out():
    """One step takes x to a standard normal about 1, whose negative part has no root."""
    sums = summed(problem_of(scalar(0, "sqrt(x)", 1, step=1)), [0, 1])
    survivors = stats.truncnorm(-1, np.inf, loc=1)
    assert_shares(sums.failed / sums.paths, np.array([0, stats.norm.cdf(-1)]), sums.paths)
    assert sums.crossed.tolist() == sums.failed.tolist() == [0, sums.paths - len(sums.ends)]
    assert abs(sums.moments.mean[1, 0] - survivors.mean()) < 4 * stats.sem(sums.ends[:, 0])
    assert sums.moments.cov[1, 0, 0] == pytest.approx(sums.ends.var())


@pytest.mark.parametrize("side", [-1, 1])
def test_passage_counts_follow_the_inverse_gaussian_law_even_on_long_steps(side):
    levels = sorted([side * 1.0, -side * np.inf])
    counts = run_paths(between(brownian(0.5 * side, step=0.25), *levels), 40 * BATCH, Runner())
    assert_shares(counts.cdf, stats.invgauss(2).cdf(np.linspace(0, 1, 5)), counts.paths)
    assert (counts.high_share, counts.failed_share) == pytest.approx((float(side > 0), 0))


def test_the_share_that_leaves_by_the_high_level_is_the_gamblers():
    counts = run_paths(between(brownian(0.5, t_end=15), -1, 1.5), 20 * BATCH, Runner())
    assert counts.cdf[-1] == pytest.approx(1, abs=1e-3)
    assert_shares(counts.high_share, np.expm1(-1) / np.expm1(-2.5), counts.paths)


def test_passage_counts_tell_paths_that_fail_from_those_that_pass():
    problem = problem_of(scalar(0, "sqrt(x)", 1, step=1))
    counts = run_paths(between(problem, -np.inf, 50), 20 * BATCH, Runner())
    assert_shares(counts.failed_share, stats.norm.cdf(-1), counts.paths)
    assert counts.cdf[-1] == pytest.approx(0)
