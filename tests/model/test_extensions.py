"""A user's own scheme or noise gives no wrong number in silence."""

import pytest
from support import doubts_allowed, scalar, unpickled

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


def test_a_scheme_that_is_defined_again_is_compiled_again(monkeypatch):
    for name, mean in (("euler", 0.25), ("rk4", 0.368)):
        monkeypatch.setitem(SCHEMES, "own", SCHEMES[name])
        scenario = scalar("-x", 1e-6, 1, step=0.5, scheme="own")
        with doubts_allowed():
            for result in (scenario.moments(), scenario.monte_carlo(100)):
                assert result.mean[0] == pytest.approx(mean, abs=1e-3)


def test_a_result_pickles_though_its_scheme_would_not(monkeypatch):
    monkeypatch.setitem(SCHEMES, "own", (Stage(lambda *step: euler(*step), 1),))
    moments = scalar("-x", 1, 1, scheme="own").moments()
    assert unpickled(moments).mean == moments.mean
