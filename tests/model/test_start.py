"""The initial state: its labels and its covariance."""

import numpy as np
import pandas as pd
import pytest
from support import build

import sdewidgets as sw


def test_labels_in_another_order_than_the_states_are_not_ignored():
    labelled = pd.Series({"v": 1.0, "x": 2.0})
    for start in (labelled, sw.Gaussian(labelled, np.eye(2))):
        with pytest.raises(sw.InputError, match="labelled v, x, but the states are x, v"):
            build(["x", "v"], [0, 0], [[0], [0]], start)


def nearly_singular(seed):
    factor = np.random.default_rng(seed).normal(size=(6, 3)) * np.logspace(-4, 1, 6)[:, None]
    return factor @ factor.T


@pytest.mark.parametrize("digits", [4, 7])
@pytest.mark.parametrize("seed", range(3))
def test_a_printed_covariance_is_repaired_with_a_note(digits, seed):
    printed = np.vectorize(lambda x: float(f"{x:.{digits - 1}e}"))(nearly_singular(seed))
    start = sw.Gaussian(np.zeros(6), printed)
    scale = np.sqrt(np.outer(np.diag(printed), np.diag(printed)))
    assert np.linalg.eigvalsh(start.cov / scale)[0] > -1e-8
    assert np.abs((start.cov - printed) / scale).max() < 10.0 ** (1 - digits)
    scenario = build(list("abcdef"), [0] * 6, [[0]] * 6, start)
    assert "repaired" in scenario.moments().notes[0]


def test_a_triangle_is_completed():
    cov = nearly_singular(0) + np.eye(6)
    lower, upper = (
        [row[: k + 1] for k, row in enumerate(cov)],
        [row[k:] for k, row in enumerate(cov)],
    )
    for triangle in (lower, upper, np.concatenate(lower)):
        start = sw.Gaussian(np.zeros(6), triangle)
        np.testing.assert_allclose(start.cov, cov)
        assert "triangle" in start.notes[0]
    with pytest.warns(sw.AccuracyWarning, match="Cholesky"):
        np.testing.assert_allclose(sw.Gaussian(np.zeros(6), np.tril(cov)).cov, cov)
    for wrong in ([[1, 2], [2, 1]], [[1], [2, 1]], [[1, 1.01], [1.01, 1]]):
        with pytest.raises(sw.InputError, match="semi-definite"):
            sw.Gaussian([0, 0], wrong)
