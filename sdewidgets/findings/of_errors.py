"""The parts of errors that name Python's calls or arguments, and that a page may have to show."""

from sdewidgets.findings.statement import Wording


class Refuse(Wording):
    """These are given to `InputError.of` or `PropagationError.of`, beside any plain text."""

    # These are about the settings. The first two begin a sentence.
    PART_START_TIME = "t_start"
    PART_END_TIME = "t_end"
    END_BEFORE_START = "t_end = {end:g} is before t_start = {start:g}."
    START_OF_WRONG_SIZE = (
        "initial needs one entry for each of the {count} state(s) ({states:commas}), but it has "
        "{given}."
    )
    SCHEME_SHARES = (
        'The stages of scheme="{scheme}" draw the noise of {shares:g} steps. Their shares must add '
        "up to 1."
    )
    SCHEME_NEEDS = 'scheme="{scheme}" needs {what}. Use "euler" or "rk4".'
    NOT_CLOSED = 'truncation="exact" needs moments that close, but {why}. Use "graded" or "auto".'
    STRATONOVICH_NEEDS_WIENER = 'calculus="stratonovich" is defined here for Wiener noise only.'
    MIXTURE_NEEDS_WIENER = 'method="mixture" needs Wiener noise. Use "gram-charlier", or solve().'
    USE_FEWER_STEPS = "Use a longer step, or an earlier t_end."
    USE_FEWER_NODES = "Lower the order, or use fewer chaos nodes."
    USE_SAMPLES = "Use about {samples:,} samples, or a lower order."
    USE_ITO = 'Use calculus="ito" with scheme="euler", or smooth the jump with tanh.'

    # These are about equations that are read from text.
    GIVE_RIGHT_SIDE = "Give the right-hand side alone, or use SDE.from_text. A comparison takes ==."
    KEEP_BACKSLASH = (
        'Keep the backslash: use r"…" in Python, or single quotes in a file. Or add a space.'
    )
    WHERE_STARTS_BELONG = (
        "A start belongs in the scenario's `initial`, and a value in `parameters`."
    )
    WHERE_VALUES_BELONG = "A parameter's value belongs in `parameters`."
    GIVE_NEW_VALUE = "A new parameter needs a value in `parameters`."
    SET_CALCULUS = "Or set `calculus`."
    NAME_THE_NOISE = 'Say what it is, as in noise={{"{label}": Poisson(2)}}, or call it dW.'
    NOT_COMPENSATED = "The tilde of d{label} asks for a noise with compensated=True."
    JUMP_IS_WIENER = "`noise` gives d{label} a Wiener process. The order is {labels}."

    # These are about a run that cannot go on.
    NOT_SMOOTH = (
        "The model is not smooth at {where}: the central path {cause}. There is no Taylor series "
        "there. Start elsewhere, shorten the step, smooth that term, or use solve()."
    )
    EXPLODES_OR_UNSTABLE = (
        "Either the model explodes there, or the step is too long for it to be stable: try an "
        "earlier t_end or a shorter step."
    )
    USE_EARLIER_END = "Try an earlier t_end or a shorter step."
    USE_SOLVE_OR_EARLIER_END = "Use solve(), or an earlier t_end."
    END_BEFORE_POLE = (
        "End before that, as with t_end={earlier:.12g}. Only scheme={schemes:quoted_choices} can "
        "step up to it."
    )

    # These are about the long run.
    USE_SOLVE_OR_HOLD = (
        "Use solve() for a given time, or hold the state with walls or a restoring drift."
    )
    NO_TIME_TO_PASS = "A first passage needs a t_end that is after t_start."
    MOVE_LEVEL = (
        "Move the level or the start, or give it as `{other}` for a passage from the other side."
    )
    LONG_RUN_UNKNOWN = (
        "The long run of this passage is unknown: {reason}. Use cdf(t), which holds up to t_end."
    )

    # This is about a conjunction.
    GIVE_RADIUS = "Give radius_m, the sum of the two objects' radii in metres."
