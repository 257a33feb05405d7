"""Links that hold a view."""

import base64
import zlib

import numpy as np
import pytest
from support import ROOT

import sdewidgets as sw
from benchmarks.visitor import field_of
from sdewidgets.scenario import problem_of
from sdewidgets.views import links


def test_a_version_1_link_opens_whole():
    state = links.decode((ROOT / "tests" / "scenarios" / "link-1.txt").read_text().strip())
    assert state.problem == problem_of(sw.presets.paper_random().replace(sigma=2e-5))
    assert (state.view.paths, state.view.seed, state.view.time) == (2000, 7, 64_000)


def test_a_link_says_where_to_look():
    look = {"tab": "Long run", "state": "v", "level": 0.0, "curves": (("kde", False),)}
    view = links.decode(field_of(sw.models.scenario("pendulum"), **look)).view
    assert {key: getattr(view, key) for key in look} == look


def packed(content):
    return "1." + base64.urlsafe_b64encode(zlib.compress(content)).decode()


@pytest.mark.parametrize(
    ("link", "reason"),
    [
        (field_of(sw.presets.orbit())[:-9], "cut short"),
        ("2.abc", "newer version"),
        ("", "damaged"),
        (packed(b"[1]"), "damaged"),
        (packed(b" " * 10**7), "damaged"),
        (field_of(sw.presets.orbit(), paths=10**7), "10,000,000 paths"),
        (field_of(sw.presets.orbit(), tab=[]), "tab must be a name"),
        (field_of(sw.presets.orbit(), level=np.nan), "level must be a finite number"),
    ],
    ids=range(8),
)
def test_a_bad_link_is_refused_whole(link, reason):
    with pytest.raises(sw.InputError, match=reason):
        links.decode(link)
