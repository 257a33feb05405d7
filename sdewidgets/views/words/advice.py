"""Messages that name Python's arguments are reworded here to name a page's controls."""

import re
from collections.abc import Mapping

from sdewidgets.models import orbit_units
from sdewidgets.problem import Problem

_GO_BY_PATHS = "Go by Monte Carlo instead."
#: These apply in order. The first few replace whole sentences, for which a page has other advice.
_REWORDINGS = {
    r"Use solve\(\), or check\(\), which tests[^.]*\.": "The checks will look for a remedy.",
    r"Use solve\(\), which reflects there": "Go by Monte Carlo or the grid, which reflect there",
    r'Use method="mixture".*? or solve\(\)\.': "Go by the mixture or Monte Carlo instead.",
    r'Use "gram-charlier", or solve\(\)\.': "",
    r"Use solve\(\), or an earlier t_end": "End earlier, or go by Monte Carlo",
    r"Use solve\(\) with a late t_end": "Set a late end time, and look at the Distribution tab",
    r"Use solve\(\) for a given time": "Look at the Distribution tab",
    r"Use solve\(\)(, which [^.]*)?\.": _GO_BY_PATHS,
    r"use solve\(\)": "use Python, which has methods that need no series",
    r"Allow Quadrature more nodes, narrow the inputs, or[^.]*": "Narrow the start, or end earlier",
    r"Use more samples, or Quadrature\(\)": "Use the Chaos method quadrature",
    r" Use about [\d,]+ samples, or a lower order\.": " Use the Chaos method quadrature.",
    r"Use cdf\(t\), which holds up to t_end": "The curve holds up to the end time",
    r"give the SDE walls=\{.*?\}": "add “reflected at 0” to its equation",
    r", by ppf": "",
    r", as with t_end=[-+.\de]*\d": "",
    r'method="mixture"': "The mixture",
    r"chaos=Quadrature\(\)": "the Chaos method quadrature",
    r'scheme="(\w+)" or "(\w+)"': r"the Scheme \1 or \2",
    r'scheme="(\w+)"': r"the Scheme \1",
    r'truncation="(\w+)"': r"the Truncation \1",
    r'boundary="(\w+)"': r"the Boundary rule \1",
    r'calculus="ito"': "Itô's calculus",
    r"\bt_end\b": "end time",
    r"\bt_start\b": "the start time",
    r"(^|(?<=\. ))the (?=Scheme|Truncation|Boundary)": "The ",
}


def in_page_words(message: str, is_step_wrong: bool = False) -> str:
    """Reword a message for a page.

    Monte Carlo and the mixture share the step, so neither is recommended if it `is_step_wrong`.
    """
    for pattern, words in _REWORDINGS.items():
        message = re.sub(pattern, words, message)
    if is_step_wrong:
        return re.sub(r"Go by [^.]* instead\.", "Mend the step first.", message)
    return message


def order_symbol(problem: Problem) -> str:
    """Return "N" as the symbol of the order, or "order" if the model has an N of its own."""
    return "order" if "N" in (*problem.model.state, *problem.model.parsed.parameters) else "N"


def at_order(problem: Problem, order: int | None = None) -> str:
    return f"{order_symbol(problem)} = {order or problem.order}".replace("order =", "order")


def remedy_label(problem: Problem, remedy: Mapping[str, object]) -> str:
    """Return the label of a remedy's button, such as "Use rk4, step 30 s"."""

    def words(name: str, value: object) -> str:
        if name == "step" and isinstance(value, float):
            return f"step {problem.lasting(value)}"
        if name == "order" and isinstance(value, int):
            return at_order(problem, value)
        named = {"scheme": str(value), "chaos": type(value).__name__.lower()}
        return named.get(name, f"{name} {value}" if isinstance(value, str) else orbit_units.UNITS)

    return "Use " + ", ".join(dict.fromkeys(words(*pair) for pair in remedy.items()))
