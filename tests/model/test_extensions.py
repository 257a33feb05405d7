"""A user's own scheme or noise is refused if it would give wrong numbers in silence."""

import pytest
from support import scalar

import sdewidgets as sw
from sdewidgets.model.schemes import SCHEMES, Stage, euler


@pytest.mark.parametrize("shares", [[0], [0.5], [1, 1]])
def test_a_schemes_stages_must_draw_one_steps_noise(monkeypatch, shares):
    monkeypatch.setitem(SCHEMES, "own", tuple(Stage(euler, share) for share in shares))
    with pytest.raises(sw.InputError, match="shares must add up to 1"):
        scalar("-x", 1, 0, scheme="own")


@pytest.mark.parametrize("kind", ["symmetric", "normal", "gamma"])
def test_a_noise_with_a_mean_cannot_pass_for_a_symmetric_one(monkeypatch, kind):
    monkeypatch.setattr(sw.Gamma, "kind", kind)
    with pytest.raises(sw.InputError, match="its mean is not"):
        scalar(0, 1, 0, noise=sw.Gamma(2))
