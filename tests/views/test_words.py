"""The advice and the glossary on a page."""

import ast
import re
import string

from support import ROOT

from sdewidgets.findings.of_methods import Say
from sdewidgets.views.words.advice import in_page_words
from sdewidgets.views.words.glossary import explained

PYTHON = re.compile(r'\b\w+\(\)|\w=["{\w]|\bt_(end|start)\b')


def with_ones(template):
    parts = string.Formatter().parse(template)
    return "".join(text + "1" * (name is not None) for text, name, _, _ in parts)


def raised(path):
    """The messages that a file raises, with a 1 for each field."""
    for statement in ast.walk(ast.parse(path.read_text("utf-8"))):
        for message in getattr(getattr(statement, "exc", None), "args", []):
            parts = getattr(message, "values", [message])
            yield "".join(str(p.value) if isinstance(p, ast.Constant) else "1" for p in parts)


def left_in_python(messages):
    said = [text for text in messages if PYTHON.search(text)]
    assert len(said) > 5
    return {text[:13] for text in map(in_page_words, said) if PYTHON.search(text)}


def test_no_finding_speaks_python_on_a_page():
    # The one that is left quotes formulas, which are typed on a page just so.
    assert left_in_python(with_ones(kind.value) for kind in Say) == {"meets 0/0, as"}


def test_no_failure_of_a_method_speaks_python_on_a_page():
    folders = "methods", "checks", "accuracy", "questions", "problem"
    paths = [path for name in folders for path in (ROOT / "sdewidgets" / name).rglob("*.py")]
    # The one that is left is for callers in Python alone.
    assert left_in_python(text for path in paths for text in raised(path)) == {"No history wa"}


def test_a_wrong_step_is_not_referred_to_monte_carlo():
    assert in_page_words("It diverges. Use solve().") == "It diverges. Go by Monte Carlo instead."
    assert "Monte Carlo" not in in_page_words("It diverges. Use solve().", is_step_wrong=True)


def test_a_term_is_marked_once_and_other_text_stays_text():
    markup = explained('KDE <b onclick="x">KDE</b> KDEs')
    assert markup.count('class="term"') == 1
    assert markup.endswith("&lt;b onclick=&quot;x&quot;&gt;KDE&lt;/b&gt; KDEs")
