"""All that a finding about a method's result can say, in words for Python's users."""

from sdewidgets.findings.statement import Wording


class Say(Wording):
    """A member is a whole sentence or more, unless its name begins with PART.

    A part is given as a value to another statement.
    """

    # These are seen in the model, or along one path of it.
    UNSTABLE_STEP = (
        "The step is unstable from t = {time}: the scheme amplifies a motion of time scale "
        "{scale:figure}, and the model does not."
    )
    UNCOUNTED_JUMPS = (
        "{term} jumps too often for the steps to land on each jump, so they only sample it. "
        "Use its average, or an earlier t_end."
    )
    POLE_IN_TIME = (
        "The model is singular at t = {time}, where {term} is infinite, and the steps pass over "
        "that. End before it."
    )
    SINGULAR_START = "The start {cause}."
    PART_DIVISION_BY_ZERO = "meets a division by zero, as {divisor} vanishes"
    PART_ZERO_OVER_ZERO = (
        "meets 0/0, as {divisor} vanishes together with what it divides. Write (exp(z) - 1)/z as "
        "exprel(z), sin(z)/z as sinc(z), or give the limit with where()"
    )
    PART_RESTS_ON_ZERO = "rests on the zero of {term}"
    PART_RESTS_ON_KINK = "rests on the kink in {term}"
    WALL_IN_REACH = (
        "The wall at {state} = {wall:written} is within reach from t = {time}, and the series and "
        "the mixture go through it."
    )
    IDLE_REFLECTION = (
        'boundary="reflect" does nothing here: it only takes |x| under a root, and this model has '
        "none. To reflect a state, give the SDE walls={{{state!r}: (0, None)}}."
    )
    START_IN_METRES = "Is the start in metres and metres per second?"
    POSITION_IN_METRES = "Is the position in metres?"
    VELOCITY_IN_METRES = "Is the velocity in metres per second?"
    MU_IN_METRES = "Is {mu} in m³/s²?"
    NO_ORBIT = (
        "The model works in km and km/s, and this is no orbit: its speed is {ratio:figure} times "
        "that of a circular one."
    )

    # These are about paths that blow up, or leave the model's domain.
    LEAK = (
        "Paths leave the model's domain: {evidence}. Neither the drift nor the noise holds them "
        "back there, and the result goes on as if the model were defined beyond. End earlier, or "
        "change the model so that it keeps them inside."
    )
    PART_EDGE_IN_REACH = "from t = {time}, {edge} < 0 is within {reach} standard deviations"
    PART_EDGE_CROSSED = "{share:percent} of the trial paths reach {edge} < 0"
    PART_EDGE_CROSSED_FROM = "{share:percent} of the trial paths reach {edge} < 0, from t = {time}"
    PART_EDGE_BEFORE_LEVEL = "{share:percent} of the trial paths reach {edge} < 0 before a level"
    PATHS_FAILED = (
        "{failed:,} of {paths:,} paths ({share:percent}) blew up or went where the model is not "
        "defined. They are left out, which biases the rest."
    )
    PATHS_FAIL_ON_SHORT_STEPS = (
        "{failed:,} of {paths:,} paths blow up or go where the model is not defined, also on "
        "shorter steps, and are left out."
    )
    PATHS_FAIL_BEFORE_LEVEL = (
        "{share:percent} of the paths blow up or go where the model is not defined before they "
        "reach a level, and count as never passing. Set a level on that side, or a nearer one."
    )
    REFERENCE_PATHS_FAIL = (
        "{failed:,} of {paths:,} trial paths blow up or go where the model is not defined, the "
        "first by t = {time}, also on shorter steps. The moments take no account of them."
    )
    PROBABILITY_LOST = (
        "{share:percent} of the probability blows up or goes where the model is not defined. "
        "End earlier, or change the model so that it holds the paths."
    )
    BOUNDARY_RULE_USED = (
        "{share:percent} of the paths made a root's argument negative, and went on under "
        'boundary="{rule}". That leaves a bias, which a shorter step reduces.'
    )

    # These are the series' own symptoms.
    NEGATIVE_EIGENVALUE = (
        "The covariance is not positive semi-definite: its correlation matrix has the eigenvalue "
        "{eigenvalue:.2g}."
    )
    NEGATIVE_VARIANCE = (
        "The covariance is not positive semi-definite: {state} has the negative variance "
        "{variance:figure}."
    )
    ROUNDING_ESTIMATED = (
        "Rounding has spoiled order {order}: the cloud is so long and thin that a standardised "
        "moment may be off by {size:figure}."
    )
    ROUNDING_MEASURED = (
        "Rounding has spoiled order {order}: changing the step in its 13th digit moves a "
        "standardised cumulant by {size:figure}."
    )
    LARGE_TERMS_LEFT_OUT = (
        "The series has not converged at order {order}: the terms left out may be {share} the "
        "variance of {state}."
    )
    LARGE_LAST_TERM = (
        "The series has not converged at order {order}: its last term is {share} the variance of "
        "{state}."
    )
    NEXT_TERMS_MOVE = (
        "The series has not converged at order {order}: the next terms move {subject}."
    )
    NEXT_ORDER_DIVERGES = "Order {order} is further from the paths: the series diverges."
    NEXT_ORDER_STILL_OFF = "Order {order} is still off."
    NONLINEAR_DRIFT = (
        "The noise is too large for order {order}: one standard deviation from the central path, "
        "the drift's nonlinear part is {ratio:figure} times its linear part."
    )
    KINK_IN_REACH = (
        "The model is not smooth within reach of the noise: from t = {time} the central path comes "
        "within {distance:.1f} standard deviations of the kink in {term}, which no order can see."
    )
    CHAOS_NOT_CONVERGED = (
        "The expansion over the start has not converged on {nodes} nodes: its error may be {share} "
        "the spread."
    )
    PART_SHARE_OF = "{share:percent} of"
    PART_MANY_TIMES = "many times"
    PART_ALL_OF = "all of"
    NEGATIVE_DENSITY = (
        "The Gram–Charlier density of {state} is negative over an area of {area:digits2}: the "
        "distribution is too far from a Gaussian."
    )
    UNUSABLE_WIDTH = (
        "For {share:percent} of the starts, the auxiliary Gaussian of {state} has no usable width, "
        'so they count as plain Gaussians with their own mean and variance. method="mixture" needs '
        "no such repair."
    )

    # These are about the scheme's own error.
    STEP_HIDES_FAILURE = "The step hides a failure that shorter steps reveal. {error}"
    STEP_ERROR = "The scheme's own error {effect}."
    UNSTABLE_STEP_ERROR = "The step is unstable: the scheme's own error {effect}."
    STEP_ERROR_ONSET = (
        "It matters from t = {time}. Monte Carlo on the same steps shares this error, and cannot "
        "show it."
    )
    PART_CHANGES_BY = "changes {subject} by {share:percent} at t = {time}"
    PART_MOVES_BY_STDS = "moves {subject} by {stds:figure} standard deviations at t = {time}"
    PART_MOVES_MEAN = "moves the mean of {states:commas} by {distance:figure} at t = {time}{also}"
    PART_OR_STDS = ", or {stds:figure} standard deviations"
    PART_AND_STATE_BY_STDS = ", and that of {state} by {stds:figure} standard deviations"

    # These come from a test against the Monte Carlo reference.
    MOMENTS_UNTESTED = "The moments could not be tested against paths. {reason}"
    SERIES_UNTESTED = "The series could not be tested by paths. {error}"
    PATHS_TOO_SLOW = "They would take about {seconds:duration}. End earlier."
    MOMENTS_CONTRADICTED = (
        "{paths:,} trial paths contradict the moments from t = {onset}. At t = {time}, {subject} "
        "is {amount}."
    )
    MOMENTS_UNCONFIRMED = (
        "{paths:,} trial paths cannot confirm the moments from t = {onset}. At t = {time}, "
        "{subject} rests on a few rare paths."
    )
    PART_MEAN_OF = "the mean of {what}"
    PART_VARIANCE_OF = "the variance of {what}"
    PART_COMBINATION = "a combination of {states:listed}"
    PART_STDS_OFF = "{stds:figure} standard deviations off"
    PART_ZERO = "zero"
    PART_NEGATIVE = "negative"
    PART_TOO_LARGE = "{share:percent} too large"
    PART_TOO_SMALL = "{share:percent} too small"
    PART_TIMES_TOO_LARGE = "{factor:figure} times too large"
    PART_TIMES_TOO_SMALL = "{factor:figure} times too small"
    WRONG_SHAPE = "The Gram–Charlier density of {state} has the wrong shape: {test}."
    WRONG_SHAPE_AT = (
        "The Gram–Charlier density of {state} has the wrong shape at t = {time}: {test}."
    )
    PART_CDF_OFF = "its cdf is {distance:.2g} off that of {paths:,} trial paths{outliers}"
    PART_CDF_UNLIKE = "its cdf is nothing like that of {paths:,} trial paths{outliers}"
    PART_OUTLIERS = ", and {share:percent} of them end where it has next to nothing"
    CAUSE_IS_STEP = "The cause is the step."
    CAUSE_IS_SPLIT = (
        "The paths split into groups, as when some leave for another well, and no order sees that."
    )
    CAUSE_IS_BEND = "The cloud of paths bends, which leaves the series too thin across the bend."

    # These are about the mixture.
    MIXTURE_DOUBTFUL = "The mixture for {state} is doubtful: {reason}."
    PART_TOO_FEW_DIRECTIONS = (
        "{directions} direction(s) of the noise are not enough, and the nonlinearity left in the "
        "others is about {share:percent} of the variance"
    )
    PART_TOO_ABRUPT = "its paths change too abruptly to interpolate, by {share:percent} of σ"
    PART_NODES_FAILED = "paths with {share:percent} of its weight failed, and neighbours stand in"
    MIXTURE_PATHS_FAIL = (
        "The mixture is doubtful: {share:percent} of {paths:,} trial paths blow up or go where the "
        "model is not defined."
    )

    # These are about an answer that states its own error.
    OVER_TOLERANCE = (
        "{what} may be {error:digits2} off in its cdf, which is over the tolerance of "
        "{tolerance:written}."
    )
    PART_BEST_ANSWER = "The best answer ({method})"
    PART_DENSITY_BY = "{method:capitalised}'s density"
    PART_STATIONARY_DENSITY = "The stationary density"
    PART_PASSAGE_TIME = "The time of passage"
    NO_METHOD_NEARER = "No method gets nearer within the limits."
    VARIANCE_FROM_TAIL = (
        "The moments of {state} are doubtful: {share:percent} of its variance comes from the "
        "outermost {rarest:digits1} of the probability. Its cdf holds, so use quantiles, by ppf."
    )
    NO_STATIONARY_MEAN = (
        "The stationary density of {state} has so heavy a tail that it has no mean."
    )
    NO_STATIONARY_VARIANCE = (
        "The stationary density of {state} has so heavy a tail that it has no variance."
    )
    AT_THE_END = "At the end of the run:"

    # These are advice.
    USE_SOLVE = "Use solve()."
    USE_SOLVE_OR_CHECK = (
        "Use solve(), or check(), which tests the series against paths and finds a remedy."
    )
    USE_SOLVE_AT_WALL = "Use solve(), which reflects there."
    USE_SOLVE_FOR_PATHS = "Use solve(), which turns to paths where the grid falls short."
    USE_SOLVE_LATE = "Use solve() with a late t_end."
    USE_MIXTURE = 'Use method="mixture", or solve().'
    USE_TESTED_MIXTURE = 'Use method="mixture", which tests itself against paths, or solve().'
    USE_MONTE_CARLO = "Trust Monte Carlo."
    USE_QUANTILES = "Use its quantiles, by ppf."
    USE_GRADED = 'Use truncation="graded".'
    USE_MORE_SAMPLES = "Use more samples, or Quadrature()."
    USE_MORE_NODES = "Allow Quadrature more nodes, narrow the inputs, or use solve()."
    USE_LOWER_ORDER = "Lower the order."
    USE_TOLERANCE = "Ask for a tolerance of {tolerance:written}, or end earlier."
    USE_SHORTER_STEP = "Try a shorter step or an earlier t_end."
    USE_STEP = "Use a step of {step} or less."
    USE_SCHEME_AND_STEP = 'Use scheme="{scheme}" with a step of {step} or less.'
    USE_SCHEME = 'Use scheme="{scheme}"{with_step}{or_step}.'
    PART_WITH_STEP = " with a step of {step}"
    PART_OR_STEP = ", or a step of {step} or less"
    NO_STEP_HELPS = "No step within reach removes it. Use an earlier t_end."
    USE_BOUNDARY_RULE = (
        'If they pass a root\'s zero, choose a rule: boundary="truncate" takes roots of max(x, 0), '
        'and boundary="reflect" of |x|. Otherwise shorten the step.'
    )
    HOLD_THE_PATHS = "End earlier, or change the model so that it holds them."
    USE_CONFIRMED = "Use {settings:listed}, which the same paths confirm."
    USE_AND_CHECK = "Use {settings:listed}, and check again."
    PART_SCHEME = 'scheme="{value}"'
    PART_STEP = "a step of {value}"
    PART_TRUNCATION = 'truncation="{value}"'
    PART_DEFAULT_CHAOS = "chaos=Quadrature()"
    PART_ORDER = "order {value}"
