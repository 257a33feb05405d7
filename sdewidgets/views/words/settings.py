"""Names the settings in which one problem differs from another."""

from sdewidgets._common.formatting import number
from sdewidgets.problem import Problem
from sdewidgets.views.words.advice import at_order


def differences(problem: Problem, other: Problem) -> dict[str, str]:
    """Word each of a problem's settings that the `other` does not share, as in "N = 2".

    The keys are the settings' names, or "parameter k" for a parameter k.
    """
    numbers, grid = other.model.parsed.numbers, problem.grid
    found = {
        f"parameter {name}": f"{name} = {number(value, 4)}"
        if isinstance(value, float)
        else f"an uncertain {name}"
        for name, value in problem.model.parsed.numbers.items()
        if value != numbers.get(name)
    }
    is_random = problem.inputs.dimension > other.inputs.dimension
    for name, differs, words in (
        ("calculus", problem.model.calculus != other.model.calculus, problem.model.calculus),
        ("noise", problem.model.noise != other.model.noise, "another noise"),
        ("walls", problem.model.walls != other.model.walls, "other walls"),
        ("tables", problem.model.parsed.tables != other.model.parsed.tables, "another table"),
        ("order", problem.order != other.order, at_order(problem)),
        ("step", grid.step != other.grid.step, f"step {problem.lasting(grid.step)}"),
        ("t_start", grid.start != other.grid.start, f"from {problem.when(grid.start)}"),
        ("t_end", grid.end != other.grid.end, problem.when(grid.end)),
        (
            "initial",
            problem.start != other.start,
            f"{'an uncertain' if is_random else 'another'} start",
        ),
        ("scheme", problem.scheme != other.scheme, problem.scheme),
        ("truncation", problem.truncation != other.truncation, f"{problem.truncation} truncation"),
        ("chaos", problem.chaos != other.chaos, f"chaos by {type(problem.chaos).__name__.lower()}"),
        ("boundary", problem.boundary != other.boundary, f"the boundary rule {problem.boundary}"),
    ):
        if differs:
            found[name] = words
    return found
