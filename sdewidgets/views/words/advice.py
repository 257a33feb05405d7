"""Findings and errors are worded here for a page, in the names of its controls and curves."""

from collections.abc import Mapping

from sdewidgets.findings import Finding
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.statement import Statement, Wording, statement_of
from sdewidgets.findings.without_python import SETTINGS, TEMPLATES, advising, in_file_words
from sdewidgets.models import orbit_units
from sdewidgets.problem import Problem

__all__ = ["at_order", "in_file_words", "in_page_words", "order_symbol", "remedy_label"]

#: A page speaks as a file does, but for these. No template names the End time, which is the
#: Duration on an orbit's page.
_TEMPLATES: Mapping[Wording, str] = {
    **TEMPLATES,
    **advising(Say.UNUSABLE_WIDTH, "{instead}"),
    **advising(Say.PATHS_FAIL_BEFORE_LEVEL, "Move the level to that side, or nearer."),
    Refuse.GIVE_RADIUS: "Set the Combined radius, the sum of the two objects' radii in metres.",
}


def in_page_words(
    said: Finding | BaseException | Statement | str, best: str | None = "the blue KDE"
) -> str:
    """Word a finding, an error or a statement for a page. Plain text is left as it is.

    `best` names the most trustworthy curve that is drawn. It is "" if the step is wrong, and every
    curve shares its error. It is None beside a plot that draws no such curves, and then the advice
    to go by one is left out, as it is from an error.
    """
    instead = ""
    if best is not None and not isinstance(said, BaseException):
        instead = f"Go by {best} instead." if best else "Mend the step first."
    menus = {setting: setting for setting in SETTINGS}
    return statement_of(said).worded(_TEMPLATES, instead=instead, **menus)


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
