import pytest

import sdewidgets as sw
from benchmarks.server import panel_serve, served
from sdewidgets._common import tex_commands as known
from sdewidgets.views.typesetting import prose

SCRIPTS = {
    "bare": 'import sdewidgets as sw\nsw.explore(sw.models.scenario("pendulum")).servable()',
    "pane": """
import panel as pn
import sdewidgets as sw
from sdewidgets.views.markup import beside_equation, html
from sdewidgets.views.typesetting import equation_pane

equation, story = equation_pane(), html("The story", name="story")
latex = pn.widgets.TextInput(label="TeX", max_length=50_000)
latex.param.watch(lambda event: equation.param.update(object=f"$${event.new}$$"), "value")
pn.Column(beside_equation(equation, story), latex, width=1000).servable()
""",
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    for name, script in SCRIPTS.items():
        (folder / f"{name}.py").write_text(script)
    with served(panel_serve(*map(str, folder.glob("*.py"))), folder / "log") as (url, _):
        yield url
    assert "Traceback" not in (folder / "log").read_text()


def test_a_script_that_only_serves_an_explorer_shows_it(site, visit):
    visitor = visit(f"{site}/bare")
    visitor.settle()
    visitor.page.locator("sde-math[kind=equation] svg").wait_for()
    assert visitor.data("density of x: Gram–Charlier").size


def show_story(visitor, text):
    visitor.see("The story")
    visitor.page.get_by_text("The story").evaluate(
        "(box, markup) => { box.innerHTML = markup }", f"<p>The story</p>{prose(text)}"
    )


def test_a_story_is_text_with_mathematics_and_nothing_else(site, visit):
    visitor = visit(f"{site}/pane")
    show_story(visitor, r"<i>It</i> costs \$5: $\href{page.html}{x}$, $\def\a{\a}\a$, $\sqrt{t}$")
    visitor.page.locator("sde-math [data-mml-node=msqrt]").wait_for()
    visitor.see("<i>It</i> costs $5")
    visitor.see(r"\href{page.html}{x}")
    assert visitor.page.locator("sde-math[kind=inline] svg").count() == 1
    assert visitor.page.locator("a, i").count() == 0


def test_a_formula_has_room_for_its_letters_and_no_more_than_a_few_lines(site, visit):
    visitor = visit(f"{site}/pane")
    tall = r"\left(\frac{a}{" * 20 + "x" + r"}\right)" * 20
    show_story(visitor, rf"$\text{{Ito}}$ $\text{{Itô}}$ ${tall}$")
    pictures = visitor.page.locator("sde-math mjx-container")
    pictures.nth(2).wait_for()
    plain, accented, huge = (picture.bounding_box() for picture in pictures.all())
    assert accented["width"] == pytest.approx(plain["width"], rel=0.15)
    assert huge["height"] < 120


def test_mathjax_typesets_whatever_the_check_allows(site, visit):
    formulas = [
        *(f"a{command} b" for command in known.ALONE | known.MODIFIERS),
        *(f"{command}{{a}}" for command in known.ONE_ARGUMENT | known.TEXTS),
        *(f"{command}{{a}}{{b}}" for command in known.TWO_ARGUMENTS),
        *(f"{command}(" for command in known.SIZES),
        *(rf"\left{side} a \middle{side} b \right{side}" for side in known.DELIMITERS),
        *(rf"{command}\limits_a" for command in known.OPERATORS),
        *(rf"\begin{{{name}}}{{c}} a \\[4pt] b \end{{{name}}}" for name in known.ENVIRONMENTS),
    ]
    visitor = visit(f"{site}/pane")
    show_story(visitor, "$x$")
    visitor.page.locator("sde-math svg").wait_for()
    # MathJax draws a command that it lacks in red, and that is no error to it.
    failed = visitor.page.evaluate(
        """async (markup) => {
            const box = document.body.appendChild(document.createElement("div"))
            box.innerHTML = markup
            await new Promise((resume) => setTimeout(resume))
            const isWrong = ({shadowRoot}) => shadowRoot.querySelector("slot, [fill=red]")
            return [...box.children].filter(isWrong).map((formula) => formula.textContent)
        }""",
        "".join(prose(f"$${latex}$$") for latex in formulas),
    )
    assert failed == []
    assert visitor.page.locator("sde-math[kind=display] mjx-container").count() == len(formulas)


def test_an_equation_shrinks_to_its_box_and_scrolls_rather_than_become_too_small(site, visit):
    visitor = visit(f"{site}/pane")
    equation = visitor.page.locator("sde-math[kind=equation]")

    def measure(latex):
        """Whether it scrolls, and the size of its font in pixels."""
        visitor.page.get_by_label("TeX").fill(latex)
        visitor.page.keyboard.press("Enter")
        visitor.until(lambda: equation.count() and equation.get_attribute("tex") == latex)
        picture = equation.locator("svg").first
        picture.wait_for()
        box = equation.bounding_box()
        assert box["height"] <= 74 and box["width"] <= 450
        scrolls = "e => e.scrollWidth > e.clientWidth || e.scrollHeight > e.clientHeight"
        # MathJax draws in thousandths of an em.
        return equation.evaluate(scrolls), picture.evaluate("svg => 1000 * svg.getScreenCTM().a")

    sizes = {name: measure(sw.models.scenario(name).model.latex()) for name in sw.models.names()}
    assert [name for name, (scrolls, _) in sizes.items() if scrolls and "orbit" not in name] == []
    assert min(size for _, size in sizes.values()) >= 10
    for huge in ("x+" * 200 + "x", r"\begin{gathered}" + r"x\\" * 20 + r"\end{gathered}"):
        scrolls, size = measure(huge)
        assert scrolls and size >= 10
