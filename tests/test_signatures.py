"""Every call that the interface's pages spell out can be made just so."""

import ast
import inspect
import re

import numpy as np
import pytest
from messages import cdm
from support import ROOT, build, scalar

import sdewidgets as sw
from sdewidgets.space.ccsds.reading import parse

SCENARIO = build(["x", "v"], ["v", "-x"], [[0], [1]], [1, 0])
#: These are a user's own functions, examples of a call, and one call that a sentence describes.
NO_SIGNATURES = (
    *("moments(k, h)", "sampler(rng, h, size)", "help(sw.Scenario.solve)", "moment([2, 1])"),
    *("scenario(...)", 'explore("week5.toml")'),
)


@pytest.fixture(scope="module")
def owners():
    """Whose calls a section, or a row of its table, is about."""
    paths = SCENARIO.monte_carlo(100)
    return {
        "`SDE`": [SCENARIO.model, sw],
        "`Scenario`": [SCENARIO, sw, SCENARIO.moments()],
        "`joint_density": [SCENARIO, SCENARIO.joint_density("x", "v")],
        "Results": [SCENARIO.moments()],
        "Moments": [SCENARIO.moments()],
        "Paths": [paths],
        "Solutions": [SCENARIO.solve()],
        "Passages": [scalar(0, 1, 0).first_passage("x", high=1)],
        "Densities": [paths.density("x"), sw],
        "Ready scenarios": [sw.models, sw.models.exact(sw.models.scenario("benes")), sw.presets],
        "Real satellites": [sw.space, parse(cdm()).objects[0], sw.space.collision(parse(cdm()))],
        "In a notebook": [sw],
    }


def documented_calls():
    pages = ("interface", "results", "ready", "running")
    text = "".join((ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8") for page in pages)
    section = ""
    for line in re.sub(r"(?s)```.*?```", "", text).splitlines():
        section = line.lstrip("# ") if line.startswith("#") else section
        row = re.match(r"\| ([^ (]+)|", line)[1]
        for call in re.findall(r"`(?:\w+\.)?(\w+\([^`]*\))`", line):
            is_mention = call.endswith("()") and not line.startswith(f"| `{call}")
            if call not in NO_SIGNATURES and not is_mention:
                yield pytest.param(section, row, call, id=f"{row or section}: {call}")


@pytest.mark.parametrize(("section", "row", "call"), list(documented_calls()))
def test_the_manuals_signature_is_the_codes(section, row, call, owners):
    written = ast.parse(f"def {call}: ...").body[0]
    candidates = [*owners.get(row, []), *owners[section], *owners["Densities"]]
    function = next(getattr(o, written.name) for o in candidates if hasattr(o, written.name))
    real = list(inspect.signature(function).parameters.values())
    real = [p for p in real if p.name not in ("executor", "progress", "cancel")]

    names = [argument.arg for argument in written.args.args]
    defaults = [ast.literal_eval(default) for default in written.args.defaults]
    defaults = [inspect.Parameter.empty] * (len(names) - len(defaults)) + defaults
    either_way = [p for p in real if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert [(p.name, p.default) for p in either_way] == list(zip(names, defaults, strict=True))
    rest = [p.name for p in real if p not in either_way]
    assert rest == ([written.args.kwarg.arg] if written.args.kwarg else [])


def test_the_pages_have_calls_to_hold():
    assert len(list(documented_calls())) > 50


def test_both_spellings_of_a_keyword_work(owners):
    (moments,), (paths,), (kde, _) = owners["Moments"], owners["Paths"], owners["Densities"]
    exact, joint = owners["Ready scenarios"][1], owners["`joint_density"][1]
    for owner, name in ((SCENARIO, "v"), (moments, "v"), (paths, "v"), (exact, "x")):
        assert owner.density(state=name).name == owner.density(coordinate=name).name == name
    for plot in (moments.plot(state="v"), moments.plot(coordinate="v")):
        assert plot.Curve.Mean.array()[-1, 1] == moments.mean[1]
    assert joint.pdf(y=-1, x=0.5) == joint.pdf(second=-1, first=0.5) == joint.pdf(0.5, -1)
    assert joint.pdf(0.5, second=-1) != joint.pdf(-1, 0.5)
    series = moments.density("x")
    for distance in (sw.cdf_gap, sw.total_variation):
        expected = distance(series, kde)
        assert distance(a=series, b=kde) == distance(first=series, second=kde) == expected > 0
    assert np.isclose(SCENARIO.density("x", "mixture", 0.5).time, 0.5)


def test_one_argument_under_both_spellings_is_refused():
    with pytest.raises(TypeError, match="'state' and 'coordinate'"):
        SCENARIO.density(state="x", coordinate="v")
    with pytest.raises(TypeError, match="multiple values"):
        SCENARIO.density("x", coordinate="v")
