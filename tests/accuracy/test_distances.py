"""Distances between distributions."""

import numpy as np
import pytest
from scipy import stats

import sdewidgets as sw
from sdewidgets.accuracy.distances import (
    beyond_chance,
    kolmogorov_distance,
    kolmogorov_test,
    sampling_error,
)
from sdewidgets.densities.gaussian_sum import GaussianSum
from sdewidgets.densities.kde import BinnedKDE
from sdewidgets.densities.marginal import Label, PointMass
from sdewidgets.densities.tabulated import TabulatedCdf

LABEL = Label("exact")


def normal(mean=0.0, std=1.0):
    return GaussianSum(LABEL, np.ones(1), np.array([mean], float), np.array([std], float))


def normal_samples(*shape):
    return np.sort(np.random.default_rng(0).normal(size=shape))


def test_distances_between_two_gaussians():
    first, second = sw.gram_charlier([0, 1]), sw.gram_charlier([1, 1])
    assert sw.total_variation(first, second) == pytest.approx(2 * stats.norm.cdf(0.5) - 1, abs=1e-5)
    assert sw.cdf_gap(first, second) == pytest.approx(2 * stats.norm.cdf(0.5) - 1, abs=1e-5)
    samples = np.random.default_rng(0).normal(size=50_000)
    assert sw.cdf_gap(first, samples) == pytest.approx(
        stats.kstest(samples, "norm").statistic, abs=1e-6
    )


@pytest.mark.parametrize("decimals", [12, 1, 0], ids=["no ties", "some ties", "many ties"])
def test_the_distance_between_two_samples_is_scipys(decimals):
    rng = np.random.default_rng(1)
    one, other = (np.sort(rng.normal(m, size=n).round(decimals)) for m, n in [(0, 300), (0.2, 71)])
    expected = pytest.approx(stats.ks_2samp(one, other).statistic, abs=1e-12)
    assert kolmogorov_distance(one, other) == expected
    assert kolmogorov_distance(other, one) == expected
    assert kolmogorov_distance(BinnedKDE(LABEL, rng.permutation(one), 0.5), other) == expected


@pytest.mark.parametrize("shift", [-0.3, 0.3], ids=["after a jump", "before a jump"])
@pytest.mark.parametrize(("count", "decimals"), [(1, 12), (50, 12), (50, 0), (20_000, 12)])
def test_the_distance_from_a_sample_to_a_law_is_scipys(count, decimals, shift):
    sample = (normal_samples(count) + shift).round(decimals)
    expected = stats.kstest(sample, "norm").statistic
    assert kolmogorov_distance(sample, stats.norm.cdf) == pytest.approx(expected, abs=1e-12)
    assert kolmogorov_distance(normal(), sample) == pytest.approx(expected, abs=1e-6)


def test_normal_laws_of_two_widths_are_furthest_apart_where_their_densities_cross():
    crossing = np.sqrt(8 * np.log(2) / 3)
    expected = stats.norm.cdf(crossing) - stats.norm.cdf(crossing / 2)
    assert kolmogorov_distance(normal(), normal(std=2)) == pytest.approx(expected, abs=1e-4)


def test_given_points_are_the_only_ones_compared():
    distance = kolmogorov_distance(normal(), stats.norm(1).cdf, np.array([-1.0, 2.0]))
    assert distance == pytest.approx(stats.norm.cdf(2) - stats.norm.cdf(1))


@pytest.mark.parametrize("position", [-1.0, 0.0, 0.5])
def test_a_point_mass_is_as_far_from_a_law_as_the_larger_side_of_it(position):
    distance = kolmogorov_distance(PointMass(LABEL, position), normal())
    assert distance == pytest.approx(stats.norm.cdf(abs(position)))


def test_point_masses_are_the_same_but_for_rounding_or_else_wholly_apart():
    assert kolmogorov_distance(PointMass(LABEL, 0.1 + 0.2), PointMass(LABEL, 0.3)) == 0
    assert kolmogorov_distance(PointMass(LABEL, 0.30001), PointMass(LABEL, 0.3)) == 1


@pytest.mark.parametrize("cdf", [[0.3, 0.65, 1], [0, 0.35, 0.7]], ids=["low", "high"])
def test_an_atom_at_an_end_counts_in_full(cdf):
    with_atom = TabulatedCdf(LABEL, np.linspace(0, 1, 3), np.array(cdf))
    assert kolmogorov_distance(with_atom, stats.uniform.cdf) == pytest.approx(0.3)


@pytest.mark.parametrize(("slack", "expected"), [(0, 0.6), (0.005, 0.6), (0.02, 0.2), (2, 0)])
def test_slack_forgives_an_atom_that_has_moved_but_not_a_change_in_its_weight(slack, expected):
    one, other = np.repeat([0.0, 1.0], [6, 4]), np.repeat([0.01, 1.0], [4, 6])
    assert kolmogorov_distance(one, other, slack=slack) == pytest.approx(expected)
    assert kolmogorov_distance(other, one, slack=slack) == pytest.approx(expected)


@pytest.mark.parametrize("slack", [0.25, 1, 3])
def test_slack_is_taken_off_the_shift_between_two_laws(slack):
    expected = 2 * stats.norm.cdf(max(1 - slack, 0) / 2) - 1
    distance = kolmogorov_distance(normal(), normal(1), slack=slack)
    assert distance == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("chance", [0.5, 0.035, 0.0015])
@pytest.mark.parametrize(("count", "excess"), [(100, 0.04), (10_000, 0.01)])
def test_the_sampling_error_is_just_above_kolmogorovs_quantile(count, excess, chance):
    assert 1 <= sampling_error(count, chance) / stats.kstwo(count).isf(chance) < 1 + excess


def test_two_samples_of_one_law_differ_beyond_chance_half_of_the_time():
    left = [beyond_chance(kolmogorov_distance(*two), 1000) for two in normal_samples(400, 2, 1000)]
    assert min(left) == 0
    assert np.mean(np.array(left) > 0) == pytest.approx(0.5, abs=3 * np.sqrt(0.25 / 400))


def test_the_measured_distance_is_scipys_less_half_a_jump():
    sample = np.random.default_rng(0).normal(0.3, size=200)
    expected = stats.kstest(sample, "norm").statistic - 0.5 / 200
    assert kolmogorov_test(normal(), sample).distance == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize(("count", "tolerance"), [(50, 0), (200, 0), (2000, 0.005)])
def test_a_true_density_is_seldom_rejected(count, tolerance):
    density = normal()
    tests = [kolmogorov_test(density, sample) for sample in normal_samples(2000, count)]
    assert sum(test.rejects(tolerance) for test in tests) <= stats.binom(2000, 0.0015).isf(0.001)


def test_a_shifted_density_is_rejected_and_its_true_distance_is_bracketed():
    density, true = normal(0.2), 2 * stats.norm.cdf(0.1) - 1
    tests = [kolmogorov_test(density, sample) for sample in normal_samples(300, 4000)]
    assert np.mean([test.rejects(true / 3) for test in tests]) > 0.98
    assert sum(test.rejects(true) for test in tests) <= stats.binom(300, 0.0015).isf(0.001)
    assert sum(test.at_most < true for test in tests) <= stats.binom(300, 0.035).isf(0.001)
    assert max(test.at_most for test in tests) < 1.7 * true


def test_an_error_in_a_tail_is_seen_where_scipys_test_misses_it():
    sample = stats.norm.ppf((np.arange(10_000) + 0.5) / 10_000).clip(max=stats.norm.isf(0.01))
    assert stats.kstest(sample, "norm").pvalue > 0.2
    assert kolmogorov_test(normal(), sample).rejects(0.005)
    assert not kolmogorov_test(normal(), sample, within=(-np.inf, 2)).rejects(0)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("share", "is_rejected"), [(0.003, False), (0.01, True)])
def test_a_group_that_the_density_misses_is_rejected_at_any_tolerance(share, is_rejected, side):
    sample = stats.norm.ppf((np.arange(10_000) + 0.5) / 10_000)
    sample[5000 : 5000 + round(share * 10_000)] = 8 * side
    test = kolmogorov_test(normal(), sample)
    assert test.excess_outliers == pytest.approx(share, abs=1e-4)
    assert test.rejects(1) == is_rejected


@pytest.mark.parametrize("sample", [[], [5.0], [5.0, 5.0 + 1e-12] * 50])
def test_a_sample_without_spread_is_no_evidence(sample):
    assert not kolmogorov_test(normal(), np.array(sample)).rejects(0)


def test_slack_between_a_cdf_and_a_sample_moves_the_jump_by_no_more_than_itself():
    assert kolmogorov_distance(stats.uniform.cdf, np.array([0.9]), slack=0.01) == pytest.approx(
        0.89
    )
