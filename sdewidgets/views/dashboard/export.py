"""What a visitor can take away: CSV files, and the Python that reproduces the view."""

import dataclasses

from sdewidgets.model.laws import Law
from sdewidgets.model.noise import Wiener
from sdewidgets.model.start import Gaussian
from sdewidgets.model.table import Table
from sdewidgets.results.spreadsheet import as_csv
from sdewidgets.views.live.alternatives import Densities
from sdewidgets.views.live.curves import GRID, MIXTURE
from sdewidgets.views.live.frame import Frame
from sdewidgets.views.live.plan import KEPT_PATHS


def densities_csv(frame: Frame) -> bytes:
    rows = []
    for k in range(frame.problem.states):
        for density in frame.densities(k).values():
            x = density.curve[0] if density.atom is None else density.curve[0][:1]
            label = [frame.time, density.label.name, density.label.unit, density.label.method]
            values = zip(x.tolist(), density.pdf(x).tolist(), density.cdf(x).tolist(), strict=True)
            rows += [[*label, *point] for point in values]
    return as_csv(["t", "state", "unit", "method", "value", "pdf", "cdf"], rows, frame.findings)


def _source(value: object) -> str:
    """Return Python source for a value, in which text only ever appears inside a string literal."""
    if isinstance(value, Law):
        return _law_source(value)
    if isinstance(value, Table):
        return f"sw.Table({value.times.tolist()}, {value.values.tolist()}, {value.between!r})"
    if isinstance(value, Gaussian):
        return f"sw.{value!r}"
    if dataclasses.is_dataclass(value):
        fields = ((field.name, getattr(value, field.name)) for field in dataclasses.fields(value))
        arguments = ", ".join(f"{k}={_source(v)}" for k, v in fields if v is not None)
        return f"sw.{type(value).__name__}({arguments})"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_source, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_source(entry)}" for key, entry in value.items()) + "}"
    return "your_function" if callable(value) else repr(value)


def _law_source(law: Law) -> str:
    if law.source is not None:
        return "your_distribution"
    family = law.name
    if law.name == "histogram":
        family = f"rv_histogram({law.lists[::-1]}, density=False)"
    elif law.name == "discrete":
        family = f"rv_discrete(values={law.lists})"
    arguments = ", ".join(f"{k}={v!r}".replace("inf", "float('inf')") for k, v in law.arguments)
    return f"stats.{family}({arguments})"


def python_lines(frame: Frame) -> str:
    """Return a script that reproduces the results on the page."""
    problem, view = frame.state.problem, frame.state.view
    model, grid = problem.model, problem.grid
    described: dict[str, object] = {
        "state": model.state,
        "drift": model.parsed.drift_text,
        "diffusion": model.parsed.diffusion_text,
        "parameters": model.parsed.parameters,
        "calculus": model.calculus if model.calculus != "ito" else None,
        "noise": model.noise if model.noise != Wiener() else None,
        "units": dict(model.units),
        "walls": dict(model.walls),
    }
    settings = {
        "initial": problem.start,
        "t_start": grid.start,
        "t_end": grid.end,
        "step": grid.step,
    }
    settings |= {
        k: getattr(problem, k) for k in ("order", "scheme", "truncation", "chaos", "boundary")
    }
    at, time = ("", "") if frame.is_last else (f".at({frame.time!r})", f", time={frame.time!r}")
    paths = view.paths if frame.is_last else min(view.paths, KEPT_PATHS)
    found = [name for name, one in frame.alternatives.items() if isinstance(one, Densities)]
    others = {MIXTURE: "mixtures", GRID: "grids"}
    lines = [
        "import sdewidgets as sw",
        "",
        "model = sw.SDE(",
        *(f"    {key}={_source(value)}," for key, value in described.items() if value),
        ")",
        "scenario = sw.Scenario(",
        "    model=model,",
        *(f"    {key}={_source(value)}," for key, value in settings.items()),
        ")",
        f"moments = scenario.moments(){at}",
        f"paths = scenario.monte_carlo(paths={paths}, seed={view.seed}){at}",
        f"series = [scenario.density(x{time}) for x in model.state]",
        *(
            f"{variable} = [scenario.density(x, {name!r}{time}) for x in model.state]"
            for name, variable in others.items()
            if name in found
        ),
        f"kdes = [paths.density(x, h) for x, h in zip(model.state, {frame.bandwidths})]"
        if any(frame.bandwidths)
        else "kdes = [paths.density(x) for x in model.state]",
        "findings = scenario.check()",
    ]
    if any("stats." in line for line in lines):
        lines.insert(0, "from scipy import stats")
    return "\n".join(lines) + "\n"
