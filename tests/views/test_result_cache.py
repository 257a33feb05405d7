"""Results that visitors share."""

import threading

import pytest

from sdewidgets.errors import Cancelled
from sdewidgets.views.live.result_cache import ResultCache, filled


def test_visitors_share_an_answer_while_one_holds_it():
    never, question = threading.Event(), object()

    def give_up():
        raise Cancelled

    def get(cache, question, compute):
        return filled(cache.slot("moments", question), compute, never)

    first, second = ResultCache(is_shared=True), ResultCache(is_shared=True)
    with pytest.raises(Cancelled):
        get(first, question, give_up)
    assert get(second, question, lambda: "second") == "second"
    assert get(first, question, lambda: "first") == "second"
    assert get(ResultCache(is_shared=False), question, lambda: "own") == "own"
    for share in (first, second):
        get(share, "another question", str)
    assert first.slot("moments", question).answer is None
