"""Statements in words for readers who have no Python at hand, such as those of a file.

A page's table, in `views/words/advice.py`, builds on this one.
"""

from collections.abc import Mapping

from sdewidgets._common.formatting import first_sentence
from sdewidgets.findings import Finding
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.of_satellites import SaySpace
from sdewidgets.findings.statement import Statement, Verbatim, Wording, statement_of

#: Each of these settings is a field of the templates, since only a page gives it a capital.
SETTINGS = "Scheme", "Truncation", "Chaos method", "Boundary rule"


def advising(kind: Wording, advice: str = "") -> dict[Wording, str]:
    """Return a table's entry that keeps a template's first sentence, and gives other advice."""
    return {kind: f"{first_sentence(kind.value)}. {advice}".rstrip()}


#: A kind that is not listed keeps its words for Python. `instead` is the advice to turn to another
#: method, which only a page can give.
TEMPLATES: Mapping[Wording, str] = {
    Verbatim.IN_TURN: "{parts:sentences}",
    # These turn to another method.
    Say.USE_SOLVE: "{instead}",
    Say.USE_SOLVE_OR_CHECK: "{instead}",
    Say.USE_SOLVE_AT_WALL: "{instead}",
    Say.USE_SOLVE_FOR_PATHS: "{instead}",
    Say.USE_MIXTURE: "{instead}",
    Say.USE_TESTED_MIXTURE: "{instead}",
    Say.USE_MONTE_CARLO: "{instead}",
    **advising(Say.UNUSABLE_WIDTH),
    # These name a setting.
    Say.IDLE_REFLECTION: (
        "The {Boundary rule} reflect does nothing here: it only takes |x| under a root, and this "
        "model has none. To reflect {state}, add “reflected at 0” to its equation."
    ),
    Say.BOUNDARY_RULE_USED: (
        "{share:percent} of the paths made a root's argument negative, and went on under the "
        "{Boundary rule} {rule}. That leaves a bias, which a shorter step reduces."
    ),
    Say.USE_BOUNDARY_RULE: (
        "If they pass a root's zero, choose a {Boundary rule}: truncate takes roots of max(x, 0), "
        "and reflect of |x|. Otherwise shorten the step."
    ),
    Say.USE_GRADED: "Use the {Truncation} graded.",
    Say.USE_SCHEME_AND_STEP: "Use the {Scheme} {scheme} with a step of {step} or less.",
    Say.USE_SCHEME: "Use the {Scheme} {scheme}{with_step}{or_step}.",
    Say.PART_SCHEME: "the {Scheme} {value}",
    Say.PART_TRUNCATION: "the {Truncation} {value}",
    Say.PART_DEFAULT_CHAOS: "the {Chaos method} quadrature",
    Say.USE_SHORTER_STEP: "Try a shorter step, or end earlier.",
    Say.USE_SOLVE_LATE: "Let the run end late, to see how its density settles.",
    **advising(Say.UNCOUNTED_JUMPS, "Use its average, or end earlier."),
    **advising(Say.NO_STEP_HELPS, "End earlier."),
    # These name an option that only Python has.
    Say.USE_MORE_SAMPLES: "Use the {Chaos method} quadrature.",
    Say.USE_MORE_NODES: "Narrow the random inputs, or end earlier.",
    Say.OVER_TOLERANCE: "{what} may be {error:digits2} off in its cdf.",
    Say.USE_TOLERANCE: "End earlier.",
    Say.USE_QUANTILES: "Its cdf holds all the same.",
    **advising(Say.VARIANCE_FROM_TAIL, "Its cdf holds all the same."),
    SaySpace.TOUCHING_AT_START: (
        "The objects already touch when the count of collisions begins, with the probability "
        "{probability:digits2}. That is not counted."
    ),
    SaySpace.LIKELY_AT_START: (
        "Collisions are already likely when their count begins, so the probability leaves some out."
    ),
    SaySpace.LIKELY_AT_END: (
        "Collisions are still likely when their count ends, so the probability leaves some out."
    ),
    **advising(SaySpace.OTHER_PASSES),
    # These are errors. One leaves nothing to go by, so none has `instead`.
    Refuse.PART_START_TIME: "The start time",
    Refuse.PART_END_TIME: "The end time",
    Refuse.END_BEFORE_START: "The run would end at t = {end:g}, before it starts at t = {start:g}.",
    Refuse.START_OF_WRONG_SIZE: (
        "The start needs one entry for each of the {count} state(s) ({states:commas}), but it has "
        "{given}."
    ),
    Refuse.SCHEME_SHARES: (
        "The stages of the {Scheme} {scheme} draw the noise of {shares:g} steps, and not of one. "
        "Use another."
    ),
    Refuse.SCHEME_NEEDS: "The {Scheme} {scheme} needs {what}. Use euler or rk4.",
    Refuse.NOT_CLOSED: (
        "The {Truncation} exact needs moments that close, but {why}. Use graded or auto."
    ),
    Refuse.STRATONOVICH_NEEDS_WIENER: (
        "Stratonovich's calculus is defined here for Wiener noise only."
    ),
    Refuse.MIXTURE_NEEDS_WIENER: "The mixture needs Wiener noise.",
    Refuse.USE_FEWER_STEPS: "Use a longer step, or end earlier.",
    Refuse.USE_FEWER_NODES: "Lower the order.",
    Refuse.USE_SAMPLES: "Use the {Chaos method} quadrature.",
    Refuse.USE_ITO: "Use Itô's calculus with the {Scheme} euler, or smooth the jump with tanh.",
    Refuse.GIVE_RIGHT_SIDE: "Give each equation a line of its own. A comparison takes ==.",
    Refuse.KEEP_BACKSLASH: "Add a backslash for the first, or a space for the second.",
    Refuse.WHERE_STARTS_BELONG: "A start and a value are lines such as x(0) = 2 and k = 0.5.",
    Refuse.WHERE_VALUES_BELONG: "A parameter's value is a line such as k = 0.5.",
    Refuse.GIVE_NEW_VALUE: "Give a new parameter its value, on a line such as k = 0.5.",
    Refuse.SET_CALCULUS: "",
    Refuse.NAME_THE_NOISE: "Call it dW, or describe its jumps in a scenario file.",
    Refuse.NOT_COMPENSATED: (
        "The tilde of d{label} asks for a compensated noise, and this one is not. Leave it out."
    ),
    Refuse.JUMP_IS_WIENER: (
        "d{label} is named as a jump, but the model has a Wiener noise in its place. The noises "
        "come in the order {labels:commas}."
    ),
    **advising(
        Refuse.NOT_SMOOTH,
        "There is no Taylor series there. Start elsewhere, shorten the step, or smooth that term.",
    ),
    Refuse.EXPLODES_OR_UNSTABLE: (
        "Either the model explodes there, or the step is too long for it to be stable: end "
        "earlier, or try a shorter step."
    ),
    Refuse.USE_EARLIER_END: "End earlier, or try a shorter step.",
    Refuse.USE_SOLVE_OR_EARLIER_END: "End earlier.",
    Refuse.END_BEFORE_POLE: "End before that. Only the {Scheme} {schemes:choices} can reach it.",
    Refuse.USE_SOLVE_OR_HOLD: "Hold the state with walls or a restoring drift.",
    Refuse.NO_TIME_TO_PASS: "A first passage needs a run that ends after it starts.",
    Refuse.MOVE_LEVEL: "Move the level or the start.",
    Refuse.LONG_RUN_UNKNOWN: "The long run of this passage is unknown: {reason:clause}.",
    Refuse.GIVE_RADIUS: "Give the combined radius, the sum of the two objects' radii in metres.",
}


def in_file_words(finding: Finding | BaseException | Statement | str) -> str:
    """Word a finding for a file that is passed on: what was seen, and which setting helps."""
    names = {setting: setting.lower() for setting in SETTINGS}
    return statement_of(finding).worded(TEMPLATES, instead="", **names)
