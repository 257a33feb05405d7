"""The English of every finding about a satellite's message, its scenario or a collision."""

from sdewidgets.findings.statement import Wording


class SaySpace(Wording):
    """The templates for `sdewidgets.space`. A `name` is an object's, and a `key` a CCSDS one."""

    # The values in a message.
    NONSTANDARD_UNIT = "Line {line} gives {key} in {label:brief}, but the standard has {unit}."
    UNIT_CONVERTED = "It is converted by its label, as is any other such value."
    UNIT_ASSUMED = "It is read in that unit all the same."
    WRONG_UNIT = "Line {line}, {key}: the unit is {label:brief}, not {unit}."
    NOT_A_NUMBER = "Line {line}, {key}: {text:brief} is not a number."
    NUMBER_WITH_SEPARATORS = (
        "Line {line}, {key}: {text:brief} is not a number. Write a decimal point, and no "
        "separators."
    )
    TWO_VALUES = "Lines {line} and {other_line} give two values of {key}."
    VALUE_IGNORED = "It is ignored."
    UNKNOWN_KEYWORD = "Line {line} is ignored: the standard has no keyword {key:brief}."
    HEADER_CONTRADICTED = (
        "{key} is {stated:figure} {unit}, but the two states give {implied:figure}. The states are "
        "used."
    )

    # What a message describes and the model leaves out.
    MANOEUVRE_IGNORED = (
        "A manoeuvre in the message is ignored, so the orbit is right only until the first "
        "ignition."
    )
    MANOEUVRES_IGNORED = (
        "Its {count} manoeuvres are ignored, so the orbit is right only until the first ignition."
    )
    THRUST_IGNORED = "The thrust of {name}, {thrust:digits2} m/s², is ignored."
    DRAG_IGNORED = "Drag is ignored: it needs DRAG_COEFF, DRAG_AREA and MASS, all of them positive."
    SEVERAL_SEGMENTS = (
        "The message has {count} segments, as it would around a manoeuvre. Each with a covariance "
        "is an object of its own, which knows nothing of the others."
    )
    RE_ENTERS = (
        "The perigee of {name} is {altitude:figure} km up, where it re-enters. The model does not "
        "hold there."
    )

    # An object's covariance.
    COVARIANCE_OUTSIDE_STATES = (
        "The covariance at line {line} is dated {gap} outside the states. It is put with the "
        "nearest state, which it may not describe."
    )
    DAYS = "{days:figure} days"
    SECONDS = "{seconds:figure} s"
    STATES_FAR_APART = (
        "The states are far apart, and the one interpolated may be {error:digits2} km off."
    )
    DEFAULT_COVARIANCE = (
        "The covariance of {name} is a default, which says nothing of its real error."
    )
    INDEFINITE_COVARIANCE = (
        "The covariance of {name} is not positive semi-definite: its correlations have the "
        "eigenvalue {eigenvalue:digits2}, which rounding cannot explain."
    )
    COVARIANCE_REPAIRED = "Its positions' part is kept, and its velocities' variances are widened."
    COVARIANCE_UNUSABLE = "Even its positions' part is invalid, so it cannot be used."
    ZERO_COVARIANCE = "{name} is taken to have no uncertainty at all."
    TOO_WIDE = (
        "The uncertainty of {name} is so wide, with {position:figure} km and {velocity:figure} "
        "km/s, that no Gaussian describes it. The probability means little."
    )

    # A scenario that is propagated to an encounter.
    NOT_GAUSSIAN_IN_ELEMENTS = (
        "The cloud of {name} is not Gaussian even in orbital elements: terms that are left out are "
        "{ratio:figure} times its width."
    )
    INPUTS_NOT_GAUSSIAN = (
        "The random inputs of {name} are not all Gaussian, and only their means and variances "
        "count. The tails, which set a small probability, may differ."
    )
    STEP_ERROR = "The steps leave {name} about {metres:digits2} m off."

    # The count of collisions against sampled orbits. A `cause` is one of the four that follow.
    COUNT_REPLACED = (
        "{cause}, so the count may be off: it gives {counted:digits3}. The figure is that of "
        "sampled orbits instead, {sampled}."
    )
    COUNT_UNCONFIRMED = (
        "{cause}, so the count may be off, and sampled orbits could not confirm it: they give "
        "{sampled}."
    )
    NARROW_CLOUDS = "The clouds are much smaller than the objects"
    FLUX_NOT_CONVERGED = "The flux through the sphere did not converge"
    CURVED_AT_CONTACT = "The clouds bend even where they touch"
    SLOW_ENCOUNTER = "The encounter is slow"
    ESTIMATE = "{value_and_error:with_error}"
    NO_HITS = "no hits"

    # The window of time, and the forces within it.
    TOUCHING_AT_START = (
        "The objects already touch as the window opens, with the probability "
        "{probability:digits2}. That is not counted."
    )
    LIKELY_AT_START = (
        "Collisions are still likely as the window opens, so a wider one would count more."
    )
    LIKELY_AT_END = (
        "Collisions are still likely as the window closes, so a wider one would count more."
    )
    OTHER_PASSES = (
        "{share:percent} of the probability comes from other passes than the closest, which the "
        "straight-line figure leaves out. A window of {window:.0f} s counts it alone."
    )
    OBLATENESS_MATTERS = (
        "{share:percent} of the probability comes {seconds:duration} from the time of the states. "
        "By then the Earth's oblateness, which is left out, has moved the objects by roughly "
        "{metres:figure1} m against each other."
    )

    # The probability against the straight-line formula.
    SAME_VELOCITY = "The objects have the same velocity, so there is no straight-line figure."
    NO_ENCOUNTER = (
        "The objects pass {miss:figure} km apart, which is no encounter. Are both states for the "
        "same instant?"
    )
    LINEAR_TOO_LOW = "The straight-line figure, {linear:number2}, is {factor} too low."
    LINEAR_TOO_HIGH = "The straight-line figure, {linear:number2}, is {factor} too high."
    TIMES = "{ratio:figure2} times"
    OVER_A_MILLION_TIMES = "over a million times"
    LINEAR_IGNORES_CURVATURE = (
        "It takes the clouds and the paths as straight, and with them bent the probability is "
        "{probability:number2}."
    )
