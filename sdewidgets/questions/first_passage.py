"""The time at which a state first reaches a level: its distribution, and its mean."""

import math
from dataclasses import replace
from typing import cast

from sdewidgets._common.formatting import percent, written
from sdewidgets.accuracy.hazards import problem_hazards
from sdewidgets.errors import InputError
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.statement import statement_of
from sdewidgets.methods.interface import MeanPassageAnswer, PassageAnswer, Question
from sdewidgets.model.walls import START_OUTSIDE_SHARE, as_bounds, read_pair, share_outside
from sdewidgets.problem import Levels, Problem
from sdewidgets.questions.choice import choose, over_tolerance, wider_tolerance
from sdewidgets.tasks import Runner


def with_levels(problem: Problem, k: int, low: object, high: object) -> Problem:
    """Return the problem in which paths stop once state k reaches one of those levels."""
    name, pair = problem.model.state[k], read_pair(low, high, "level")
    if pair == (None, None):
        raise InputError("A first passage needs a level: give low, high or both.")
    if not problem.grid.steps:
        raise InputError.of(Refuse.NO_TIME_TO_PASS())
    levels = Levels(k, *as_bounds(pair))
    for side, level, inward in (("low", levels.low, 1), ("high", levels.high, -1)):
        inside = sorted([math.nextafter(level, inward * math.inf), inward * math.inf])
        if (share := share_outside(problem.start, k, *inside)) > START_OUTSIDE_SHARE:
            who = name if share == 1 else f"{percent(share)} of {name}"
            other = "high" if side == "low" else "low"
            raise InputError.of(
                f"{who} starts at or past the {side} level, {written(level)}.",
                Refuse.MOVE_LEVEL(other=other),
            )
        if math.isfinite(level) and inward * (problem.walls[k, int(inward < 0)] - level) > 0:
            raise InputError(
                f"The {side} level, {written(level)}, is behind a wall of {name}, so no path "
                "reaches it. Move it inside the walls."
            )
    return replace(problem, levels=levels)


def first_passage(
    problem: Problem, tolerance: float, runner: Runner, effort: float = 1.0
) -> PassageAnswer:
    """Find the distribution of the time of passage, for a problem that has levels."""
    question = Question("passage", problem, tolerance, effort, wants_tails=True)
    answer = cast(PassageAnswer, choose(question, runner))
    advice = wider_tolerance(answer.error)
    shortfall = over_tolerance(Say.PART_PASSAGE_TIME(), answer.error, tolerance, advice)
    findings = [*problem_hazards(problem), *answer.findings]
    return replace(answer, findings=findings).with_findings(shortfall)


def mean_passage(problem: Problem, tolerance: float, runner: Runner) -> MeanPassageAnswer:
    """Find the mean time of passage, which takes no account of the problem's end."""
    try:
        return cast(MeanPassageAnswer, choose(Question("mean passage", problem, tolerance), runner))
    except InputError as reason:
        raise InputError.of(Refuse.LONG_RUN_UNKNOWN(reason=statement_of(reason))) from None
