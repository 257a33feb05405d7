"""The advice and the glossary on a page, and the warnings in its files."""

import re

import pytest
from statements import KINDS, filled, speaks_python
from support import ROOT, by_code, scalar

import sdewidgets as sw
from sdewidgets.findings import Finding
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.of_satellites import SaySpace
from sdewidgets.findings.without_python import SETTINGS
from sdewidgets.views.words.advice import in_file_words, in_page_words
from sdewidgets.views.words.glossary import explained

BEST = "the pink grid's curve"
OF_A_PAGE = re.compile(r"Go by|Mend|\b(curve|slider|menu|tab|Scheme|Truncation|Chaos|Boundary)\b")
OTHER_METHOD = re.compile(r"solve\(\)|method=|Trust Monte Carlo")


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_no_statement_speaks_python_on_a_page_or_in_a_file(kind):
    on_page, in_file = in_page_words(filled(kind), BEST), in_file_words(filled(kind))
    assert on_page or kind is Refuse.SET_CALCULUS  # A page has no such choice.
    assert not speaks_python(on_page)
    assert not speaks_python(in_file)
    assert not OF_A_PAGE.search(in_file)
    assert BEST not in on_page or not isinstance(kind, Refuse)


def test_advice_to_turn_to_another_method_names_the_best_curve_alone():
    kinds = {kind for kind in Say if OTHER_METHOD.search(kind.value)}
    # The first two advise a setting, and the last says what was seen as well.
    kinds -= {Say.USE_SOLVE_LATE, Say.USE_MORE_NODES, Say.UNUSABLE_WIDTH}
    assert {in_page_words(kind(), BEST) for kind in kinds} == {f"Go by {BEST} instead."}
    assert {in_page_words(kind(), "") for kind in kinds} == {"Mend the step first."}
    assert {in_page_words(kind(), None) for kind in kinds} == {""}
    assert {in_file_words(kind()) for kind in kinds} == {""}
    assert in_page_words(filled(Say.UNUSABLE_WIDTH), BEST).endswith(f". Go by {BEST} instead.")


def test_every_control_that_advice_names_is_on_a_page():
    pages = [p for p in (ROOT / "sdewidgets/views").rglob("*.py") if p.parent.name != "words"]
    source = "".join(path.read_text("utf-8") for path in pages)
    said = " ".join(in_page_words(filled(kind)) for kind in KINDS)
    # Apart from these proper names, a capital after an article marks a control.
    named = set(re.findall(r"\b(?:[Tt]he|a) (?!Gram|Gaussian|Wiener|Earth)([A-Z][a-z]+)", said))
    labels = {*SETTINGS, "Combined radius"}
    assert named == {label.split()[0] for label in labels}
    assert {label for label in labels if f'"{label}"' not in source} == set()


@pytest.mark.parametrize("kind", SaySpace, ids=str)
def test_a_conjunction_is_advised_no_setting_that_its_page_lacks(kind):
    lacking = "|".join([*SETTINGS, "window", "Go by", "a step", "shorter", "order", "end earlier"])
    assert not re.search(lacking, in_page_words(filled(kind)), re.IGNORECASE)


@pytest.mark.parametrize(
    ("title", "subject"),
    [("the grid", "The grid"), ("The mixture", "The mixture"), ("Monte Carlo", "Monte Carlo")],
)
def test_any_method_can_be_named_at_the_head_of_a_doubt(title, subject):
    said = Say.OVER_TOLERANCE(what=Say.PART_DENSITY_BY(method=title), error=0.03, tolerance=0.02)
    assert in_page_words(said) == f"{subject}'s density may be 0.03 off in its cdf."


def test_a_file_keeps_the_names_of_its_keys(tmp_path):
    path = tmp_path / "decay.toml"
    path.write_text('initial = [1]\n[model]\nequations = "dx = -x dt + dW"\n')
    with pytest.raises(sw.InputError) as caught:
        sw.load(path)
    assert "'t_end'" in in_page_words(caught.value)


def test_a_finding_keeps_what_was_seen():
    finding = Finding.of("order", 1, Say.NEXT_ORDER_STILL_OFF(order=6), Say.USE_SOLVE())
    assert in_page_words(finding) == "Order 6 is still off. Go by the blue KDE instead."
    assert in_file_words(finding) == "Order 6 is still off."


def test_an_error_points_to_no_curve():
    assert in_page_words(sw.InputError.of("It failed.", Say.USE_SOLVE()), BEST) == "It failed."


def test_statements_within_statements_name_the_menus():
    said = Say.USE_CONFIRMED(settings=[Say.PART_SCHEME(value="rk4"), Say.PART_DEFAULT_CHAOS()])
    assert in_page_words(said).startswith("Use the Scheme rk4 and the Chaos method quadrature, ")
    assert in_file_words(said).startswith("Use the scheme rk4 and the chaos method quadrature, ")
    assert "Use the Scheme rk4" in in_page_words(by_code(scalar("-x", 0.1, 1, step=0.5))["step"])


def test_plain_text_is_never_rewritten():
    text = "Line 3: t_end is {instead}. Use solve(). "
    for said in (text, sw.InputError(text), ValueError(text), Finding("own", text, 1.0)):
        assert in_page_words(said) == in_file_words(said) == text
    assert "state t_end " in in_page_words(Say.NO_STATIONARY_MEAN(state="state t_end"))


def test_a_term_is_marked_once_and_other_text_stays_text():
    markup = explained('KDE <b onclick="x">KDE</b> KDEs')
    assert markup.count('class="term"') == 1
    assert markup.endswith("&lt;b onclick=&quot;x&quot;&gt;KDE&lt;/b&gt; KDEs")
