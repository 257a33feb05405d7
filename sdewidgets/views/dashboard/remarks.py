"""Words what is doubtful about a frame, for the strip and for a saved image."""

from collections.abc import Iterable

from sdewidgets._common.formatting import number
from sdewidgets.views.controls.specs import mean_of
from sdewidgets.views.dashboard.strip import Remark
from sdewidgets.views.dashboard.tab import Drawing
from sdewidgets.views.live.curves import curves
from sdewidgets.views.live.frame import Frame
from sdewidgets.views.words.advice import at_order, in_page_words, remedy_label


def remarks_on(frame: Frame, drawing: Drawing) -> list[Remark]:
    results, problem = frame.results, frame.problem
    best = frame.best if drawing.is_of_series else None
    remarks = [
        Remark(
            "doubt",
            in_page_words(finding, best),
            {} if results.is_preliminary else finding.remedy,
            remedy_label(problem, finding.remedy),
        )
        for finding in drawing.findings
    ]
    troubles = results.troubles | {
        curves()[name].label: why for name, why in frame.troubles.items()
    }
    missing = (f"{method} is missing. {why}" for method, why in troubles.items())
    remarks += [Remark("doubt", t) for t in (*missing, *drawing.warnings, *frame.state.warnings)]
    if results.is_preliminary and drawing.is_of_series:
        first, wanted = at_order(problem), at_order(frame.state.problem)
        return [Remark("note", f"A first answer at {first}, until {wanted} is ready."), *remarks]
    if results.findings is None:
        return remarks or [Remark("note", "Not yet checked against the SDE itself.")]
    return remarks or [Remark("note", drawing.assurance)]


def footnote(frame: Frame, remarks: Iterable[Remark]) -> str:
    """Return what a plot needs beside it on a slide: its settings, and every warning."""
    problem, model = frame.problem, frame.problem.model
    values = (f"{x} = {number(mean_of(value), 4)}" for x, value in model.parsed.numbers.items())
    step = f"{problem.scheme} steps of {problem.lasting(problem.grid.step)}"
    settings = ", ".join([problem.when(frame.time), *values, at_order(problem), step])
    warnings = (f" ⚠ {remark.text}" for remark in remarks if remark.kind == "doubt")
    return f"{model.name}: " * bool(model.name) + f"{settings}." + "".join(warnings)
