from html.parser import HTMLParser

import pytest

import sdewidgets as sw
from sdewidgets._common.tex import require_formula, require_typesettable
from sdewidgets.views.typesetting import prose

UNSAFE = [
    r"\href{page.html}{x}",
    r"\url{page.html}",
    r"\require{html}",
    r"\style{position:fixed}{x}",
    r"\class{error}{x}",
    r"\cssId{main}{x}",
    r"\bbox[position:fixed]{x}",
    r"\unicode[a;color:red]{65}",
    r"\mmlToken{mi}[href='page.html']{x}",
    r"\def\a{\a\a}\a",
    r"\newcommand{\a}{x}",
    r"\let\sin\cos",
    r"\DeclareMathOperator{\sin}{cos}",
    r"\rule{999em}{999em}",
    r"\text{\(\href{page.html}{x}\)}",
    r"\begin{aligned}x\\[9999em]y\end{aligned}",
    r"\begin{alignat}{99999999}x\end{alignat}",
    r"\begin{array}{*{99999}{c}}x\end{array}",
    "{" * 1000 + "x" + "}" * 1000,
    "x+" * 3000,
    r"\left(a\middle|^{" * 40 + "x" + r"}\right)" * 40,
    r"\xrightarrow{" * 40 + "x" + "}" * 40,
    r"\overset{" * 40 + "x" + "}{→}" * 40,
    r"\begin{matrix}" + "&" * 1300 + r"\\" * 1300 + r"\end{matrix}",
]


class Markup(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.formulas, self.text = set(), [], ""
        self.feed(markup)
        self.close()

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.formulas += [value for name, value in attributes if name == "tex"]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize(
    ("text", "shown", "formulas"),
    [
        ("<img src=x> &amp; **b** [a](b)", "<img src=x> &amp; **b** [a](b)", []),
        (r"\$5, or $a<b$ and $$\frac12$$", r"$5, or a<b and \frac12", ["a<b", r"\frac12"]),
        ('$"><b>$', '"><b>', ['"><b>']),
        ("$5 or $10", "$5 or $10", []),
        (r"\(x\) \[y\]", r"\(x\) \[y\]", []),
        ("$dW$", "dW", ["dW"]),  # a term of the glossary, were it not in a formula
    ],
)
def test_prose_is_text_apart_from_its_formulas(text, shown, formulas):
    markup = Markup(prose(text))
    assert (markup.text, markup.formulas) == (shown, formulas)
    assert markup.tags <= {"sde-math"}


@pytest.mark.parametrize("latex", UNSAFE, ids=lambda latex: latex[:20])
def test_unsafe_tex_is_refused_and_never_typeset(latex):
    with pytest.raises(sw.InputError):
        require_typesettable(f"See ${latex}$.")
    markup = Markup(prose(f"See ${latex}$."))
    assert markup.formulas == [] and latex in markup.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"$\sigam^2$", r"\sigam is not a command that can be used here. Did you mean \sigma?"),
        (r"$\frac{a}{b$", "A { has no } to close it"),
        ("$a}$", "A } has no { to open it"),
        (r"$\frac{a}$", r"\frac lacks an argument"),
        (r"$\left( a$", r"A \left has no \right"),
        ("$x^2^3$", "two ^"),
        (r"$\begin{cases} a \end{matrix}$", r"\begin{cases} is closed by \end{matrix}"),
        ("$a$ and $x is small", "“$x is small” is not closed"),
        ("$$x$ is small", "is not closed"),
        ("It costs 5 US$, or more.", r"Write \$ for the sign itself"),
        ("$\theta$", r"The backslash of \theta was read as an escape"),
        ("$x$ " * 101, "101 formulas, and the limit is 100"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(sw.InputError) as error:
        require_typesettable(text)
    assert message in str(error.value)


@pytest.mark.parametrize("name", sw.models.names())
def test_every_model_of_the_gallery_can_be_typeset(name):
    latex = sw.models.scenario(name).model.latex()
    require_formula(latex)
    assert Markup(prose(f"$${latex}$$")).formulas == [latex]
