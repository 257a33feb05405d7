"""The advice and the glossary on a page."""

import ast
import re

from support import ROOT

from sdewidgets.views.words.advice import in_page_words
from sdewidgets.views.words.glossary import explained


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
