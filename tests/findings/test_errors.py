"""An error keeps its words for Python, and carries the statements that others can reword."""

import ast
import re

import pytest
from scipy import stats
from statements import speaks_python
from support import ROOT, build, duffing, each_way, scalar

import sdewidgets as sw
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.without_python import in_file_words
from sdewidgets.space.risk import radius_in_km


def decay(**options):
    return scalar("-x", 0.1, 1, **options)


def jumping(**options):
    return scalar("-x", "x", 1, noise=sw.Poisson(1), **options)


def typed(text, **options):
    return lambda: sw.SDE.from_text(text, **options)


#: Each is keyed by the end of its message in Python.
FAILURES = {
    "t_end must be a finite number, but it is inf.": lambda: decay(t_end=float("inf")),
    "t_end = -1 is before t_start = 0.": lambda: decay(t_end=-1).moments(),
    "Use a longer step, or an earlier t_end.": lambda: decay(step=1e-12).moments(),
    "state(s) (x, v), but it has 1.": lambda: duffing().replace(initial=[1]).moments(),
    'scheme="milstein" needs Wiener noise. Use "euler" or "rk4".': lambda: jumping(
        scheme="milstein"
    ).moments(),
    'do not determine. Use "euler" or "rk4".': lambda: build(
        ["x", "y"], ["0", "0"], [[1, 0], [0, "x"]], [0, 0], scheme="milstein"
    ).moments(),
    'Use "graded" or "auto".': lambda: duffing(truncation="exact").moments(),
    "for Wiener noise only.": lambda: jumping(calculus="stratonovich").moments(),
    'Use "gram-charlier", or solve().': lambda: jumping().density("x", method="mixture"),
    "smooth the jump with tanh.": lambda: scalar("-x", "sign(x)", 1, scheme="milstein").moments(),
    "samples, or a lower order.": lambda: scalar(
        "-x^3", 0.1, stats.norm(), chaos=sw.Regression(samples=2)
    ).moments(),
    "smooth that term, or use solve().": lambda: scalar("-1/x", 0.1, 0).moments(),
    "try an earlier t_end or a shorter step.": lambda: scalar("x^2", 0, 1, t_end=2).moments(),
    "can step up to it.": lambda: scalar("-x/(1 - t)", 1, 0, scheme="rk4").moments(),
    "on t. Use solve() with a late t_end.": lambda: scalar("t - x", 1, 0).stationary(),
    "has 3. Use solve() with a late t_end.": lambda: sw.models.scenario("lorenz").stationary(),
    "walls or a restoring drift.": lambda: scalar("1", 1, 0).stationary(),
    "a t_end that is after t_start.": lambda: decay(t_end=0).first_passage("x", high=2),
    "from the other side.": lambda: decay().first_passage("x", high=0),
    "which holds up to t_end.": lambda: scalar("sin(t) - 2", 1, 0).first_passage("x", high=1).mean,
    "the two objects' radii in metres.": lambda: radius_in_km(None),
    "SDE.from_text. A comparison takes ==.": lambda: scalar("x = 1", 1, 0),
    "in a file. Or add a space.": typed("dx = (nu +\nu) dt", parameters={"nu": 1, "u": 2}),
    "`parameters`. Write an abbreviation out where it is used.": typed("dx = dW\nx + 1 = 2"),
    "A parameter's value belongs in `parameters`.": typed("dx = -x + dW"),
    "A new parameter needs a value in `parameters`.": typed("dx = -rate x dt"),
    "Or set `calculus`. If ξ is a parameter, give it a value.": typed("dx/dt = x ξ(t)"),
    "Poisson(2)}, or call it dW. If it is a state, give it an equation.": typed("dx = dN"),
    "with compensated=True.": typed(r"dx = d\tilde{N}", noise=sw.Poisson(1, compensated=False)),
    "The order is ['W', 'N'].": typed("dx = dW + dN", noise=[sw.Poisson(1), sw.Wiener()]),
}


@pytest.mark.parametrize("ending", FAILURES)
def test_an_error_speaks_python_only_in_python(ending):
    with pytest.raises((sw.InputError, sw.PropagationError)) as caught:
        FAILURES[ending]()
    error = caught.value
    assert error.args == (str(error),)
    assert str(error).endswith(ending)
    assert in_file_words(error) != str(error).strip()
    assert not speaks_python(in_file_words(error))


@each_way
def test_a_copied_error_keeps_its_statements_and_its_time(duplicate):
    with pytest.raises(sw.InputError) as caught:
        scalar("-1/x", 0.1, 0, t_start=0.5).moments()
    error, copied = caught.value, duplicate(caught.value)
    assert (type(copied), copied.args, copied.time) == (type(error), error.args, 0.5)
    assert copied.statements == error.statements
    assert copied.statements[0].kind is Refuse.NOT_SMOOTH


def test_an_error_that_a_finding_quotes_is_reworded_too():
    findings = scalar("x^2", 0.01, 1, t_end=1.2, step=0.4).check()
    (hidden,) = (finding for finding in findings if "hides a failure" in finding.message)
    assert hidden.message.endswith("try an earlier t_end or a shorter step.")
    assert in_file_words(hidden).endswith("end earlier, or try a shorter step.")


SOURCES = ["methods", "checks", "accuracy", "questions", "problem", "space", "densities"]
SOURCES += ["settings.py", "limits.py", "model/time_grid.py", "model/equations.py"]
SOURCES += ["model/formulas", "model/readers/from_text.py", "model/sde.py", "model/walls.py"]
#: These texts, given by their beginnings, follow only from a call or an argument that no page has.
FOR_PYTHON_ALONE = {
    "No history was kept",
    "The tolerance",
    "The window",
    "An end of the window",
    "Shorten the window",
    "Give either a `duration`",
    "write_oem needs",
    "chaos must be Quadrature()",
    "Use solve(), which finds a method",
    'Lower the order, or use scheme="euler"',
    "it branches on",
    "it needs 1 as a plain number",
    "1 is a Python function",
    "d1 is a differential",
    "The equations have a ∘",
    "The equations and `",
    "`noise` names",
}


def sentences(path):
    """The texts of several words in a file, but for docstrings, with a 1 for each field."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    skipped = [node.value for node in nodes if isinstance(node, ast.Expr)]
    skipped += [part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values]
    for node in nodes:
        if isinstance(node, ast.Constant | ast.JoinedStr) and node not in skipped:
            parts = getattr(node, "values", [node])
            text = "".join(str(p.value) if isinstance(p, ast.Constant) else "1" for p in parts)
            if re.search(r"\w \w", text):
                yield text


def test_no_plain_text_that_can_reach_a_page_speaks_python():
    roots = [ROOT / "sdewidgets" / name for name in SOURCES]
    paths = [path for root in roots for path in (root.rglob("*.py") if root.is_dir() else [root])]
    found = {text for path in paths for text in sentences(path) if speaks_python(text)}
    beginnings = {next(filter(text.startswith, FOR_PYTHON_ALONE), text) for text in found}
    assert beginnings == FOR_PYTHON_ALONE
