"""The curves that stand beside the series: the mixture's, and those of any other method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from sdewidgets.checks.densities import checked_mixture
from sdewidgets.densities.joint import Joint
from sdewidgets.densities.marginal import Marginal
from sdewidgets.errors import PropagationError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods import METHODS
from sdewidgets.methods.interface import DistributionAnswer, Method, NotApplicableError, Question
from sdewidgets.methods.mixture.gaussians import Mixture, mixture_seconds
from sdewidgets.problem import Problem
from sdewidgets.questions.choice import over_tolerance
from sdewidgets.tasks import Runner

#: A page spends this share of the library's limits on a method. For a grid that is two seconds.
EFFORT = 0.1
#: A density gets a finding from the first of these errors, which shows in a plot, and is not drawn
#: from the second, at which its shape would mislead.
_DOUBTFUL, _USELESS = 0.02, 0.1
#: A method is expected to take this long with one state, and with more. This only chooses a queue.
_SECONDS = 0.1, 2.0
#: A page runs these on the scenario's own steps. The others choose theirs.
_ON_THE_SCENARIOS_STEPS = "series", "mixture", "monte-carlo"


def sde_of(problem: Problem) -> tuple[object, ...]:
    """Return all that the SDE's own distribution depends on."""
    return problem.model, problem.start, problem.grid.start, problem.grid.end, problem.boundary


@dataclass(frozen=True, eq=False)
class Densities:
    """One method's densities at one time. `error` is None if it shares the scenario's steps."""

    marginals: Sequence[Marginal]
    findings: Sequence[Finding] = ()
    error: float | None = None
    joint: Joint | None = None
    mixture: Mixture | None = None

    @property
    def doubts(self) -> list[Finding]:
        return [*self.findings, *(f for density in self.marginals for f in density.findings)]


@dataclass(frozen=True)
class Work:
    """A run to cache under `question`. Its result gives a time's densities, or why it has none."""

    question: tuple[object, ...]
    seconds: float
    compute: Callable[[Runner], Callable[[float], Densities | str]] = field(compare=False)


def work_for(problem: Problem, time: float) -> dict[str, Work]:
    """Return the runs of the alternatives that apply, by name, with the most trusted first."""
    question = Question("solve", problem, effort=EFFORT)
    works = {
        method.name: Work(
            sde_of(problem), _SECONDS[problem.states > 1], partial(_solved, method, question)
        )
        for method in own_step_methods()
        if method.why_not(question) is None
    }
    if problem.equations.is_wiener:
        until = problem.until(time)
        works["mixture"] = Work((until,), mixture_seconds(until), partial(_mixed, until))
    return works


def own_step_methods() -> list[Method]:
    """List the methods that follow the SDE itself, and so are free of the step's error."""
    return [m for m in METHODS if "solve" in m.questions and m.name not in _ON_THE_SCENARIOS_STEPS]


def _mixed(problem: Problem, runner: Runner) -> Callable[[float], Densities]:
    mixture = checked_mixture(problem, runner)
    densities = Densities([mixture.marginal(k) for k in range(problem.states)], mixture=mixture)
    return lambda time: densities


def _solved(
    method: Method, question: Question, runner: Runner
) -> Callable[[float], Densities | str]:
    try:
        end = method.run(question, runner)
    except (NotApplicableError, PropagationError) as error:
        is_refusal = isinstance(error, NotApplicableError)
        reason = str(error) if is_refusal else "has no paths to follow, as they blow up"
        return lambda time: reason
    assert isinstance(end, DistributionAnswer)
    # A method's title begins a sentence, as "The grid" does.
    what = Say.PART_DENSITY_BY(method=method.title)

    def at(time: float) -> Densities | str:
        answer: DistributionAnswer | None = end
        if time != question.problem.grid.end:
            answer = end.history.at(time) if end.history else None
        if answer is None:
            return "has no density at this time"
        if answer.error >= _USELESS and not answer.findings:
            return "is too coarse for this cloud"
        doubt = over_tolerance(what, answer.error, _DOUBTFUL, Say.USE_MONTE_CARLO())
        findings = answer.with_findings(doubt).findings
        return Densities(answer.marginals, findings, answer.error, answer.joint)

    return at
