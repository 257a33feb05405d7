"""Links that hold a view."""

import base64
import zlib

import numpy as np
import pytest
from support import ROOT

import sdewidgets as sw
from sdewidgets.scenario import problem_of
from sdewidgets.views import links


def test_a_version_1_link_opens_whole():
    view = links.decode((ROOT / "tests" / "scenarios" / "link-1.txt").read_text().strip())
    assert problem_of(view.scenario) == problem_of(sw.presets.paper_random().replace(sigma=2e-5))
    assert (view.paths, view.seed, view.time) == (2000, 7, 64_000)


def test_a_link_says_where_to_look():
    look = {"tab": "Long run", "state": "v", "experiment": "Over the top", "level": 0.0}
    view = links.decode(links.encode(links.View(sw.models.scenario("pendulum"), **look)))
    assert {key: getattr(view, key) for key in look} == look


def packed(content):
    return "1." + base64.urlsafe_b64encode(zlib.compress(content)).decode()


@pytest.mark.parametrize(
    ("link", "reason"),
    [
        (links.encode(links.View(sw.presets.orbit()))[:-9], "cut short"),
        ("2.abc", "newer version"),
        ("", "damaged"),
        (packed(b"[1]"), "damaged"),
        (packed(b" " * 10**7), "damaged"),
        (links.encode(links.View(sw.presets.orbit(), paths=10**7)), "10,000,000 paths"),
        (links.encode(links.View(sw.presets.orbit(), tab=[])), "damaged"),
        (links.encode(links.View(sw.presets.orbit(), level=np.nan)), "The level"),
    ],
    ids=range(8),
)
def test_a_bad_link_is_refused_whole(link, reason):
    with pytest.raises(sw.InputError, match=reason):
        links.decode(link)
