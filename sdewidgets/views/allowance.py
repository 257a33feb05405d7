"""The served apps' limits, tighter than the library's because visitors share a machine."""

from sdewidgets._common.formatting import duration
from sdewidgets.errors import InputError
from sdewidgets.files.lesson import Document
from sdewidgets.limits import require_within
from sdewidgets.model.laws import Law
from sdewidgets.problem import Problem

STATES = 8
NOISES = 8
PARAMETERS = 24
TABLE_POINTS = 400
MOMENTS = 500
STEPS = 20_000_000
CHAOS_NODES = 1_000
PATHS = 100_000
MODEL_CHARACTERS = 3_000
FILE_BYTES = 32_000
MESSAGE_BYTES = 2_000_000
SECONDS = 900

REMEDY = "That is this app's limit; in Python it is higher."


def permit(document: Document) -> None:
    """Raise `InputError` if a document's problem or paths are past the served apps' limits."""
    require_allowed(document.problem)
    require_within(document.view.paths, PATHS, "paths", "Use fewer.")


def require_allowed(problem: Problem) -> None:
    """Raise `InputError` if a problem is past any of the served apps' limits."""
    model, dimension = problem.model, problem.inputs.dimension
    texts = [
        *model.parsed.drift_text,
        *(text for row in model.parsed.diffusion_text for text in row),
    ]
    most_nodes = problem.chaos.most_nodes(dimension) if dimension else 1
    for asked, limit, what in (
        (problem.states, STATES, "states"),
        (len(problem.equations.noises), NOISES, "noises"),
        (len(model.parameters), PARAMETERS, "parameters"),
        (sum(map(len, texts)), MODEL_CHARACTERS, "characters of equations"),
        (len(model.parsed.source or ""), 2 * MODEL_CHARACTERS, "characters of equations"),
        (_listed_points(problem), TABLE_POINTS, "points in tables and histograms"),
        (problem.moment_count, MOMENTS, f"moments at order {problem.order}"),
        (problem.grid.steps, STEPS, "steps"),
        (most_nodes, CHAOS_NODES, "chaos nodes"),
    ):
        require_within(asked, limit, what, REMEDY)


def _listed_points(problem: Problem) -> int:
    """Count the points in a problem's tables and histograms, all of which a link must hold."""
    parsed = problem.model.parsed
    laws = [*problem.inputs.laws, *(getattr(noise, "jumps", 0) for noise in parsed.column_noises)]
    lists = [law.lists[0] for law in laws if isinstance(law, Law) and law.lists]
    return sum(map(len, lists)) + sum(len(table.times) for table in parsed.tables.values())


def require_in_time(seconds: float, what: str, remedy: str) -> None:
    if seconds > SECONDS:
        raise InputError(
            f"{what} would take about {duration(seconds)}, "
            f"and this app allows {duration(SECONDS)}. {remedy}"
        )
