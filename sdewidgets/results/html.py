"""Results show in a notebook as static tables and figures, which need no kernel."""

import base64
import io
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import numpy as np

from sdewidgets import colours
from sdewidgets._common.formatting import labelled, number, per, with_error
from sdewidgets._common.validate import Array
from sdewidgets.densities.marginal import Marginal
from sdewidgets.findings import Finding
from sdewidgets.methods.monte_carlo.sample import STATISTICS, Sample
from sdewidgets.model.sde import SDE
from sdewidgets.model.start import Gaussian, Start


def table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return an HTML table, with every string escaped."""

    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in rows)
    return (
        f'<table><caption style="caption-side:top;text-align:left">{escape(caption)}</caption>'
        f"<thead>{row('th', header)}</thead><tbody>{body}</tbody></table>"
    )


def remarks(findings: Iterable[Finding], notes: Iterable[str] = ()) -> str:
    lines = [f"⚠ {finding.message}" for finding in findings] + list(notes)
    return "".join(f"<p><small>{escape(line)}</small></p>" for line in lines)


def answer_html(
    caption: str,
    model: SDE,
    statistics: Mapping[str, Array],
    findings: list[Finding],
    notes: list[str],
) -> str:
    rows = [
        [labelled(x, model.units.get(x, "")), *(number(v[k]) for v in statistics.values())]
        for k, x in enumerate(model.state)
    ]
    return table(caption, ["", *statistics], rows) + remarks(findings, notes)


def monte_carlo_html(sample: Sample) -> str:
    problem = sample.history.problem
    if len(sample.samples) < 2:
        return remarks(sample.findings)
    names, values = STATISTICS, sample.statistics
    rows = [
        [labelled(x, problem.model.units.get(x, ""))]
        + [with_error(values[name][k], values[f"{name}_error"][k]) for name in names]
        for k, x in enumerate(problem.model.state)
    ]
    caption = f"{len(sample.samples):,} paths at {problem.when(sample.time)}, ± one standard error"
    return table(caption, ["", *names], rows) + remarks(sample.findings)


def density_html(density: Marginal, findings: list[Finding]) -> str:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5, 2.8), layout="constrained")
    axes, colour = figure.subplots(), colours.of_method(density.label.method)
    if density.atom is None:
        x = np.linspace(*density.span(), 400)
        pdf = density.pdf(x)
        axes.plot(x, pdf, color=colour)
        axes.fill_between(x, pdf.clip(max=0), color=colour, alpha=0.35, linewidth=0)
        axes.set_ylabel(labelled("density", per(density.label.unit)), parse_math=False)
    else:
        axes.plot([density.atom] * 2, [0, 1], color=colour, marker="^", markevery=[1])
        axes.set_ylabel("probability")
    axes.axhline(0, color="grey", linewidth=0.5)
    axes.set_xlabel(labelled(density.label.name, density.label.unit), parse_math=False)
    axes.set_title(str(density), fontsize=10, parse_math=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100)
    source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
    return f'<img src="{source}" alt="{escape(f"<{density}>")}">' + remarks(findings)


def scenario_html(
    model: SDE, start: Start, times: Mapping[str, float], choices: Mapping[str, object]
) -> str:
    entries = [repr(start)] if isinstance(start, Gaussian) else [_entry(entry) for entry in start]
    rows = [["initial", ", ".join(entries)]]
    rows += [
        [labelled(k, model.units.get(k, "")), _entry(v)] for k, v in model.parsed.parameters.items()
    ]
    rows += [[labelled(k, model.units.get("t", "")), number(v)] for k, v in times.items()]
    rows += [[name, str(value)] for name, value in choices.items()]
    return table(f"Scenario: {model.name or ', '.join(model.state)}", ["setting", "value"], rows)


def _entry(value: object) -> str:
    return number(value, 10) if isinstance(value, float) else str(value)
