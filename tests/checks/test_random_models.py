"""A quick part of `python -m benchmarks honesty`."""

import pytest
from support import scalar

from benchmarks import honesty

PATHS = 2**15


@pytest.mark.parametrize("seed", [1, 3, 12, 13, 20])
def test_a_harmless_random_model_raises_no_alarm(seed):
    outcome = honesty.outcome(seed, PATHS)
    assert outcome.errors.are_harmless
    assert not outcome.is_false_alarm


@pytest.mark.long
@pytest.mark.parametrize("seed", [0, 5, 14])
def test_a_random_model_past_the_promise_is_reported(seed):
    outcome = honesty.outcome(seed, PATHS)
    assert outcome.errors.break_the_promise
    assert "paths" in outcome.codes


@pytest.mark.long
@pytest.mark.parametrize("seed", [11, 272])
def test_a_random_model_is_mended_by_its_remedy(seed):
    outcome = honesty.outcome(seed, PATHS)
    assert outcome.errors.break_the_promise
    assert outcome.remedy_worked


def test_the_judge_measures_a_known_error():
    """Euler's closed form for Ornstein–Uhlenbeck, against the exact one, at its worst step."""
    errors = honesty.true_errors(scalar("-x", 1, 4, step=0.25), paths=2**16)
    assert errors.mean == pytest.approx(0.3241, abs=0.015)
    assert errors.variance == pytest.approx(0.2707, abs=0.025)
