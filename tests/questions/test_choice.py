"""The choice among methods, tried with toy methods whose costs and errors are known."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats
from support import scalar

import sdewidgets as sw
from sdewidgets import methods
from sdewidgets.densities.marginal import Label
from sdewidgets.densities.tabulated import TabulatedCdf
from sdewidgets.methods.interface import (
    Cost,
    DistributionAnswer,
    MeanPassageAnswer,
    Method,
    NotApplicableError,
    PassageAnswer,
    failure_passes_on,
)
from sdewidgets.questions import choice


class Toy(Method):
    """Answers any question with a standard normal, and notes in `log` what it was asked."""

    questions = ("solve", "stationary", "passage", "mean passage")

    def __init__(self, name, log, seconds=1, error=1e-3, least=0, priority=1, obstacle=None):
        self.name, self.title, self.priority, self.log = name, f"The {name}", priority, log
        self.error, self.obstacle, self.estimate = error, obstacle, Cost(seconds, least)

    def why_not(self, question):
        return self.obstacle

    def cost(self, question, runner):
        self.log.append(f"cost {self.name}")
        return self.estimate

    def run(self, question, runner):
        self.log.append(f"run {self.name}")
        if isinstance(self.error, Exception):
            raise self.error
        stated, x = {"error": self.error, "basis": "a table"}, np.linspace(-7, 7, 201)
        if question.kind == "passage":
            times = np.linspace(0, 1, 11)
            return PassageAnswer(question.problem, times, times / 2, **stated)
        if question.kind == "mean passage":
            return MeanPassageAnswer(3.0, 1.0, **stated)
        density = TabulatedCdf(Label("Toy"), x, stats.norm.cdf(x))
        return DistributionAnswer(np.zeros(1), np.eye(1), [density], **stated)


@pytest.fixture
def offer(monkeypatch):
    """Replaces the methods by toys with those options, and returns their log."""

    def install(**options):
        log = []
        monkeypatch.setattr(choice, "METHODS", [Toy(k, log, **v) for k, v in options.items()])
        return log

    return install


WALK = scalar(0, 1, 0)


def test_the_cheapest_goes_first_and_a_later_priority_is_not_even_costed(offer):
    log = offer(slow={"seconds": 9}, quick={"seconds": 2}, last={"seconds": 0, "priority": 2})
    solution = WALK.solve()
    assert log == ["cost slow", "cost quick", "run quick"]
    assert solution.method == "quick"
    assert solution.reasons == {"slow": "The slow would take longer than the quick."}


def test_each_way_to_be_passed_over_has_its_reason(offer):
    log = offer(
        unfit={"obstacle": "needs two states", "priority": 0},
        refusing={"error": NotApplicableError("sees a kink")},
        rough={"error": 0.03},
        noisy={"least": 0.04},
        good={},
    )
    assert WALK.solve().reasons == {
        "unfit": "The unfit needs two states.",
        "refusing": "The refusing sees a kink.",
        "rough": "The rough may be 0.03 off, with a table.",
        "noisy": "The noisy would be 0.04 off with the most paths.",
    }
    assert not {"cost unfit", "run unfit", "run noisy"} & set(log)


@pytest.mark.parametrize("worse", [0.3, math.nan, math.inf])
def test_if_none_is_within_the_tolerance_the_nearest_comes_with_a_finding(offer, worse):
    offer(first={"error": worse}, nearest={"error": 0.014}, last={"error": worse})
    with pytest.warns(sw.AccuracyWarning, match="0.014 off.*Ask for a tolerance of 0.02"):
        solution = WALK.solve()
    assert (solution.method, list(solution.reasons)) == ("nearest", ["first", "last"])


def test_if_none_applies_the_error_has_every_reason(offer):
    offer(one={"obstacle": "needs walls"}, other={"error": NotApplicableError("sees a kink")})
    with pytest.raises(sw.InputError, match=r"^The one needs walls\. The other sees a kink\. Use"):
        WALK.stationary()


def test_a_failure_reaches_the_user_unless_its_method_passes_it_on(offer):
    offer(failing={"error": sw.PropagationError("It blew up. End earlier.")}, good={})
    with pytest.raises(sw.PropagationError):
        WALK.solve()
    with pytest.raises(NotApplicableError, match=r"^failed: It blew up$"), failure_passes_on():
        WALK.solve()


def test_a_new_method_serves_every_question_and_all_that_its_results_offer(monkeypatch):
    monkeypatch.setattr(choice, "METHODS", [*methods.METHODS, Toy("toy", [], priority=-1)])
    solution, passage = WALK.solve(), WALK.first_passage("x", high=1)
    assert solution.method == WALK.stationary().method == passage.method == "toy"
    assert solution.reasons == {}
    assert (passage.cdf(0.5), passage.mean) == (0.25, 3.0)
    assert "The toy, with a table" in pickle.loads(pickle.dumps(solution))._repr_html_()
    assert solution.at(0.5).time == 0.5
    # It has no history of its own, so paths of the Wiener process stand in.
    assert solution.to_frame()["std_x"].iloc[25] == pytest.approx(0.5, rel=0.02)
    assert (
        "<svg" in solution.density("x")._repr_html_()
        or "<img" in solution.density("x")._repr_html_()
    )
    assert len(solution.plot("x")) == 2
    assert len(passage.plot()) and len(solution.density("x").plot())


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ({"name": "series"}, "Two methods have the name 'series'"),
        ({"questions": ("first_passage",)}, "Did you mean"),
        ({"error": -0.1}, "cannot be negative"),
        ({"run": lambda question, runner: None}, "The toy must answer with a DistributionAnswer"),
        (
            {"run": lambda *_: DistributionAnswer(np.zeros(1), np.ones(1), [0], error=0, basis="")},
            "do not fit 1 marginals",
        ),
    ],
)
def test_a_slip_in_a_new_method_is_named(monkeypatch, slip, words):
    vars(toy := Toy("toy", [], priority=-1)).update(slip)
    monkeypatch.setattr(choice, "METHODS", [*methods.METHODS, toy])
    with pytest.raises((TypeError, ValueError), match=words):
        WALK.solve()
