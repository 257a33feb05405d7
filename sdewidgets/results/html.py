"""How results show themselves in a notebook: static tables and figures, which need no kernel."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets import colours
from sdewidgets.findings import Finding
from sdewidgets.formatting import labelled, number, per, with_error
from sdewidgets.methods.sampling.statistics import STATISTICS

if TYPE_CHECKING:
    from sdewidgets.methods.densities.marginal import Density
    from sdewidgets.methods.sampling.simulation import MonteCarlo
    from sdewidgets.results.moments import Moments
    from sdewidgets.scenario import Scenario


def table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """An HTML table. Every string in it stays text."""

    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in rows)
    return (
        f'<table><caption style="caption-side:top;text-align:left">{escape(caption)}</caption>'
        f"<thead>{row('th', header)}</thead><tbody>{body}</tbody></table>"
    )


def _remarks(findings: Iterable[Finding], notes: Iterable[str] = ()) -> str:
    lines = [f"⚠ {finding.message}" for finding in findings] + list(notes)
    return "".join(f"<p><small>{escape(line)}</small></p>" for line in lines)


def moments_html(moments: "Moments") -> str:
    problem, statistics = moments._history.problem, moments._statistics(moments._averaged)
    units = problem.model.units
    rows = [
        [
            labelled(name, units.get(name, "")),
            *(number(values[k]) for values in statistics.values()),
        ]
        for k, name in enumerate(moments.state)
    ]
    caption = (
        f"Moments at {problem.when(moments.time)}: order {moments.order}, {moments.truncation}"
    )
    return table(caption, ["", *statistics], rows) + _remarks(moments.findings, moments.notes)


def monte_carlo_html(result: "MonteCarlo") -> str:
    problem = result._run.problem
    if len(result.samples) < 2:
        return _remarks(result.findings)
    names, values = STATISTICS, result._statistics
    rows = [
        [labelled(x, problem.model.units.get(x, ""))]
        + [with_error(values[name][k], values[f"{name}_error"][k]) for name in names]
        for k, x in enumerate(result.state)
    ]
    caption = f"{len(result.samples):,} paths at {problem.when(result.time)}, ± one standard error"
    return table(caption, ["", *names], rows) + _remarks(result.findings)


def density_html(density: "Density") -> str:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5, 2.8), layout="constrained")
    axes, colour = figure.subplots(), colours.BY_METHOD[density.method]
    if density.atom is None:
        x = np.linspace(*density.span(), 400)
        pdf = density.pdf(x)
        axes.plot(x, pdf, color=colour)
        axes.fill_between(x, pdf.clip(max=0), color=colour, alpha=0.35, linewidth=0)
        axes.set_ylabel(labelled("density", per(density.unit)), parse_math=False)
    else:
        axes.plot([density.atom] * 2, [0, 1], color=colour, marker="^", markevery=[1])
        axes.set_ylabel("probability")
    axes.axhline(0, color="grey", linewidth=0.5)
    axes.set_xlabel(labelled(density.name, density.unit), parse_math=False)
    axes.set_title(repr(density)[1:-1], fontsize=10, parse_math=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100)
    source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
    return f'<img src="{source}" alt="{escape(repr(density))}">' + _remarks(density.findings)


def scenario_html(scenario: "Scenario") -> str:
    from sdewidgets.model.start import Gaussian, read_start

    model, start = scenario.model, read_start(scenario.initial)
    entries = [repr(start)] if isinstance(start, Gaussian) else [_entry(entry) for entry in start]
    rows = [["initial", ", ".join(entries)]]
    rows += [
        [labelled(k, model.units.get(k, "")), _entry(v)] for k, v in model.parsed.parameters.items()
    ]
    for name in ("t_start", "t_end", "step"):
        rows.append([labelled(name, model.units.get("t", "")), number(getattr(scenario, name))])
    rows += [[name, str(getattr(scenario, name))] for name in ("order", "scheme", "truncation")]
    return table(f"Scenario: {model.name or ', '.join(model.state)}", ["setting", "value"], rows)


def _entry(value: object) -> str:
    return number(value, 10) if isinstance(value, float) else str(value)
