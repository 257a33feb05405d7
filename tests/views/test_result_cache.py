"""Results that visitors share."""

import threading

import pytest

from sdewidgets.errors import Cancelled
from sdewidgets.views.live.result_cache import ResultCache


def test_visitors_share_an_answer_while_one_holds_it():
    never, question = threading.Event(), object()

    def give_up():
        raise Cancelled

    first, second = ResultCache(is_shared=True), ResultCache(is_shared=True)
    with pytest.raises(Cancelled):
        first.get("moments", question, give_up, never)
    assert second.get("moments", question, lambda: "second", never) == "second"
    assert first.get("moments", question, lambda: "first", never) == "second"
    assert ResultCache(is_shared=False).get("moments", question, lambda: "own", never) == "own"
    for share in (first, second):
        share.get("moments", "another question", str, never)
    assert not first.has("moments", question)
