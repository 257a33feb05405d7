"""A page's words, framing and shared work, without a browser."""

import ast
import re
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy import stats
from support import ROOT

from sdewidgets.densities import kde
from sdewidgets.errors import Cancelled
from sdewidgets.views.live.result_cache import ResultCache
from sdewidgets.views.plots.framing import Box, framed
from sdewidgets.views.words.advice import in_page_words
from sdewidgets.views.words.glossary import explained

UNIT = Box(np.zeros(2), np.ones(2))


def sentences(path):
    """Its strings with a full stop, but for docstrings, and with a 1 for each field."""
    tree = ast.parse(path.read_text("utf-8"))
    inner = {
        id(part)
        for node in ast.walk(tree)
        if isinstance(node, ast.Expr | ast.JoinedStr)
        for part in ast.iter_child_nodes(node)
    }
    for node in ast.walk(tree):
        if id(node) not in inner and isinstance(node, ast.Constant | ast.JoinedStr):
            parts = getattr(node, "values", [node])
            yield "".join(str(p.value) if isinstance(p, ast.Constant) else "1" for p in parts)


def test_no_finding_speaks_python_on_a_page():
    python = re.compile(r'\b\w+\(\)|\w=["{\w]|\bt_(end|start)\b')
    folders = "checks", "hazards", "trial", "mixture", "series", "monte_carlo", "../problem"
    paths = [p for f in folders for p in (ROOT / "sdewidgets" / "methods" / f).glob("*.py")]
    said = [text for path in paths for text in sentences(path) if python.search(text)]
    assert len(said) > 10
    left = {text[:13] for text in map(in_page_words, said) if python.search(text)}
    # One quotes formulas, one is only a template, and one is for callers in Python alone.
    assert left == {"meets 0/0, as", "Use 1solve().", "No history wa"}


def test_a_wrong_step_is_not_referred_to_monte_carlo():
    assert in_page_words("It diverges. Use solve().") == "It diverges. Go by Monte Carlo instead."
    assert "Monte Carlo" not in in_page_words("It diverges. Use solve().", is_step_wrong=True)


def test_a_term_is_marked_once_and_other_text_stays_text():
    markup = explained('KDE <b onclick="x">KDE</b> KDEs')
    assert markup.count('class="term"') == 1
    assert markup.endswith("&lt;b onclick=&quot;x&quot;&gt;KDE&lt;/b&gt; KDEs")


def test_a_wild_curve_is_cut_where_it_leaves_and_a_tame_one_is_left_alone():
    tame, wild = (np.array([0, 1.0]), np.array([0, 1.5])), (np.linspace(0, 1, 3), np.zeros(3))
    wild[1][1] = 12.5
    held = framed({"tame": tame, "wild": wild}, UNIT, marked=["tame", "wild"])
    assert held["tame"] is tame
    assert np.nanmax(held["wild"][1]) == 1.25
    assert sorted(held["exits"][0]) == pytest.approx([0.05, 0.95])


def test_a_curve_wholly_outside_leaves_a_mark():
    held = framed({"far": (np.array([4e11, 5e11]), np.array([0.5, 0.5]))}, UNIT, marked=["far"])
    assert not held["far"][0].size
    assert np.ravel(held["exits"]).tolist() == [1.25, 0.5]


def test_separate_peaks_get_their_own_bandwidth_and_a_bell_keeps_the_rule_of_thumb():
    rng, count, width = np.random.default_rng(0), 5000, 0.1
    peaks = rng.choice([-1, 1], count) + width * rng.standard_normal(count)
    best = width * (8 / (3 * count)) ** 0.2  # ∫f″² is half of one Gaussian's
    assert kde.for_sharp_peaks(peaks) == pytest.approx(best, rel=0.15)
    assert kde.for_sharp_peaks(stats.norm.rvs(size=count, random_state=rng)) is None


def test_visitors_share_an_answer_while_one_holds_it():
    never, question = threading.Event(), object()

    def give_up():
        raise Cancelled

    first, second = ResultCache(is_common=True), ResultCache(is_common=True)
    with pytest.raises(Cancelled):
        first.get("moments", question, give_up, never)
    assert second.get("moments", question, lambda: "second", never) == "second"
    assert first.get("moments", question, lambda: "first", never) == "second"
    assert ResultCache(is_common=False).get("moments", question, lambda: "own", never) == "own"
    for share in (first, second):
        share.get("moments", "another question", str, never)
    assert not first.has("moments", question)


def test_remembering_bokehs_defaults_changes_no_model():
    script = """
from bokeh import models
from sdewidgets.views import process

def read(kind):
    values = kind().properties_with_values(include_defaults=True, include_undefined=True)
    return {k: v for k, v in values.items() if "id=" not in repr(v)}

kinds = models.Row, models.Button, models.Div, models.ColumnDataSource, models.Span
expected = list(map(read, kinds))
process.remember_bokehs_defaults()
models.Row().children.append(models.Div(text="mine"))
models.Div().tags.append("mine")
assert list(map(read, kinds)) == expected == list(map(read, kinds))
"""
    subprocess.run([sys.executable, "-c", script], check=True)
