"""A scenario file's view and lesson: what they mean, and how a mistake in them is named."""

import json
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import ROOT, scalar

import sdewidgets as sw
from sdewidgets import files, limits
from sdewidgets.files.lesson import Document, Experiment, Lesson, View
from sdewidgets.scenario import problem_of

PATH = ROOT / "tests" / "scenarios" / "lesson-1.toml"
SAMPLE = PATH.read_text(encoding="utf-8")
YEAST = sw.Scenario(
    model=sw.SDE(["x"], ["r*x*(1 - x/K)"], [["σ*x"]], {"r": 1, "K": 100, "σ": 0.2}),
    initial=[10],
    t_end=5.5,
    order=4,
)
TEXT = '"When does it reach 50?"'
CHANGES = '{ "σ" = 0.3, t_end = 1.5 }'


def edited(old, new):
    assert SAMPLE.count(old) == 1
    return SAMPLE.replace(old, new)


def require_named(old, new, words, permit=None):
    """The message must give the line at which ▶ stands in `new`, or else its first line."""
    marked = edited(old, new if "▶" in new else "▶" + new)
    line = marked[: marked.index("▶")].count("\n") + 1
    with pytest.raises(sw.InputError, match=re.escape(words)) as caught:
        files.read_document(marked.replace("▶", ""), permit)
    assert re.findall(r"^Line (\d+) |at line (\d+)\)", str(caught.value))[0].count(str(line))


def test_the_first_format_of_a_lesson_opens_whole():
    document = files.load_document(PATH)
    lesson, (noisy, half) = document.lesson, document.lesson.experiments
    assert document.problem == lesson.problem == problem_of(YEAST) == problem_of(sw.load(PATH))
    assert document.view == View(2000, 7, 2.5, curves=(("mixture", True),))
    assert (lesson.title, lesson.sliders) == ("Yeast in a flask", {"σ": (0, 0.5), "t_end": (1, 20)})
    assert lesson.story == (
        r"It grows at the rate $r$, until the sugar runs out. The noise is $\sigma x\,dW$."
    )
    assert noisy.problems(lesson.problem) == tuple(
        problem_of(YEAST.replace(σ=sigma, t_end=1.5)) for sigma in (0.3, 0.1)
    )
    spread = problem_of(YEAST.replace(initial=[stats.uniform(5, 10)]))
    assert half.problems(lesson.problem) == (spread, None)
    assert half.view == View(2000, 7, None, "Long run", "x", 50.5, (("mixture", True),))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('[[lesson.experiments]]\ntitle = "Half', '[[lesson.experiments]]\nTitle = "Half'),
        ('"Long run"', "“long run”"),
        ('"Long run"', "long-run"),
        ("mixture = true", "Mixture = True"),
        ("paths = 2000", "paths = 2e3"),
        ('"σ" = [0, 0.5]', "sigma = [0, 1/2]"),
        ("t_end = [1, 20]", "T_end = [1, 20]"),
        (CHANGES, "{\n  σ = 0.3,  # more\n  t_end = 1.5,\n}"),
        (f"changes = {CHANGES}", 'changes."σ" = 0.3\nchanges.t_end = 1.5'),
        (SAMPLE, f"```toml\n{SAMPLE}```\n"),
    ],
    ids=lambda text: text[:20],
)
def test_a_lesson_as_people_type_it(old, new):
    assert files.read_document(edited(old, new)) == files.read_document(SAMPLE)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("seed = 7", "sead = 7", "Did you mean 'seed'?"),
        ("seed = 7", '"" = 7', "Unknown key ''"),
        ("seed = 7", "seed = -1", "whole number"),
        ("seed = 7", "seed = 3e9", "limit"),
        ("seed = 7", "order = 2", "belongs at the top"),
        ("paths = 2000", "paths = 1", "2 or more"),
        ("time = 2.5", "time = 9", "outside the run"),
        ("mixture = true", "mixtur = true", "Did you mean 'mixture'?"),
        ("mixture = true", "mixture = 1", "true or false"),
        ("{ mixture = true }", '["mixture"]', "{ mixture = true }"),
        ("[lesson]", "[lessons]", "Did you mean 'lesson'?"),
        ("[lesson]", "[[lesson]]", "single brackets"),
        ("[lesson]\n", "\n▶", "belongs just under [lesson]"),
        ("story =", "stroy =", "Did you mean 'story'?"),
        ("story =", "tab = 'Table'\nstory =", "belongs under [view]"),
        ('"Yeast in a flask"', "5", "text in quotes"),
        ('"Yeast in a flask"', "'Pasteur's flask'", "Put ''' at each end"),
        ('"Yeast in a flask"', '"Yeast in\na flask"', "Put ''' at each end"),
        ('"Yeast in a flask"', "Yeast, in a flask", "Put the text in quotes"),
        ('"Yeast in a flask"', '"Yeast\\u0007"', "U+0007"),
        ('"Yeast in a flask"', f'"{"y" * 200}"', "limit is 120"),
        ("The noise is $\\sigma x\\,dW$.", "The noise is $\\sigma x.", "is not closed"),
        ("$r$", "$ r $", "no space just inside"),
        (SAMPLE[SAMPLE.index("'''") : SAMPLE.rindex("'''") + 3], "'''\nIt", "''' is not closed"),
        (TEXT, '"""\nWhen?\n[[lesson.experiments]]\ntext = """\nNow.\n"""', '""" is not closed'),
        ("[lesson.sliders]", "[sliders]", "[lesson.sliders]"),
        ('"σ" = [0, 0.5]', "sigmaa = [0, 0.5]", "no setting or parameter 'sigmaa'"),
        ('"σ" = [0, 0.5]', "x = [0, 0.5]", "x is a state"),
        ('"σ" = [0, 0.5]', "scheme = [0, 1]", "scheme cannot be used here"),
        ('"σ" = [0, 0.5]', "r = [0.5, 0]", "reversed. Write r = [0, 0.5]"),
        ('"σ" = [0, 0.5]', "r = [1, 1]", "Both ends"),
        ('"σ" = [0, 0.5]', "r = [0, 0,5]", "Decimals take a point"),
        ('"σ" = [0, 0.5]', "r = 0.5", "two ends"),
        ('"σ" = [0, 0.5]', "r = [0, inf]", "finite"),
        ('"σ" = [0, 0.5]', "r = [0, 0.5", "[ is not closed"),
        ('"σ" = [0, 0.5]', "step = [0, 0.5]", "cannot reach 0. "),
        ('"σ" = [0, 0.5]', "order = [1, 2.5]", "cannot reach 2.5. "),
        ('"σ" = [0, 0.5]', '"σ" = [0, 1]\n▶sigma = [0, 2]', "two sliders"),
        ('"Half full"', '"More  noise"', "Two experiments have the title"),
        ('"Half full"', '" "', "needs a title"),
        (
            '[[lesson.experiments]]\ntitle = "Half full"',
            "[[lesson.experiments]]",
            "'title' is miss",
        ),
        ('.experiments]]\ntitle = "Half', '.experiment]]\ntitle = "Half', "[[lesson.experiments]]"),
        ("level = 50.5", "K = 50", "Write changes = { K = … }"),
        ("level = 50.5", "level = 50,5", "level = 50.5"),
        ("level = 50.5", "level = true", "finite number"),
        ("level = 50.5", "lead = 'density of y'", "Did you mean 'density of x'?"),
        ("level = 50.5", "level = 1\n▶level = 2", "Cannot overwrite"),
        ('"Long run"', '"Long rn"', "Did you mean 'Long run'?"),
        ('state = "x"', 'state = "y"', "no state 'y'"),
        ('state = "x"', "state = 0", "a name in quotes"),
        (CHANGES, "0.3", "in braces"),
        (CHANGES, '{ "σ": 0.3 }', "in place of a colon"),
        (CHANGES, "{ r = 0,3 }", "r = 0.3"),
        (CHANGES, "{ r = 0.3", "{ is not closed"),
        (CHANGES, "{ tend = 3 }", "Did you mean 't_end'?"),
        (CHANGES, "{ tab = 'Table' }", "a line of its own"),
        (CHANGES, "{ r = \"__import__('os')\" }", "(r)"),
        (CHANGES, "{\nr = 2,\n▶t_end = -1,\nK = 3 }", "(t_end): t_end = -1 is before"),
        (CHANGES, "{\nr = 2,\n▶initial = [1.0, 2.0] }", "one entry for each"),
        (CHANGES, "{ calculus = 'stratonovich' }", "model = { calculus = … }"),
        (CHANGES, "{ model = { equations = 'dy = dW' } }", "keep the lesson's states"),
        ('before = { "σ" = 0.1 }', "before = { t_start = 2 }", "t_end = 1.5 is before"),
        ("low = 5, high = 15", "loc = 5, scal = 10", "Did you mean 'scale'?"),
        # The scenario's own mistakes have their lines too.
        ("t_end = 5.5", "t_end = 1,5", "t_end = 1.5"),
        ("t_end = 5.5", "T_End = -1", "(T_End)"),
        ("step = 0.01", "step = 0", "(step)"),
        ("step = 0.01", "step = 1e-12", "steps"),
        ("order = 4", "order = 99", "(order)"),
        ("order = 4", "truncation = 'exact'", "moments that close"),
        ("order = 4", "chaos = { method = 'quadrature', tolerance = -1 }", "(tolerance)"),
        ("initial = [10.0]", "initial = [1.0, 2.0]", "one entry for each"),
        ("K = 100.0", "K = [1, 2]", "(K)"),
        ("K = 100.0", "t = 100.0\nK = 1", "is the time"),
        ("\n[view]", "[model.units]\nx = 'g'\n▶z = 'g'\n[view]", "unknown 'z'"),
        ("\n[view]", "[model.noise]\nkind = 'poisson'\n▶rate = -1\n[view]", "negative"),
        ("\n[view]", "[model.walls]\n▶x = [5, 1]\n[view]", "wall"),
        ('x dW"', 'x dW"\n▶calculus = "eto"', "Did you mean 'ito'?"),
        ('"dx = r x (1 - x/K) dt + σ x dW"', "'''\ndx = y dt\n▶dy = q dt + dW\n'''", "'q'"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_named_with_its_line(old, new, words):
    require_named(old, new, words)


@pytest.mark.parametrize("wrong", ["true", "[]", "[[1]]", "{}", "{ a = 1 }", "2020-01-01", "nan"])
def test_a_value_of_the_wrong_type_is_refused_at_its_line(wrong):
    lines = SAMPLE.split("\n")
    for k, line in enumerate(lines):
        key, _, value = line.partition(" = ")
        is_valid = wrong == "{}" and key in ("curves", "changes", "before")
        if value and value != "'''" and not is_valid and (key, wrong) != ("initial", "[[1]]"):
            with pytest.raises(sw.InputError, match=rf"^Line {k + 1} "):
                files.read_document("\n".join([*lines[:k], f"{key} = {wrong}", *lines[k + 1 :]]))


@pytest.mark.parametrize("key", ["t_end", "step", "initial"])
def test_a_missing_key_is_named_as_a_file_writes_it(key):
    with pytest.raises(sw.InputError, match=f"^The key '{key}' is missing from the top level"):
        files.read_document(re.sub(f"(?m)^{key} = .*", "", SAMPLE, count=1))


def test_an_error_names_the_file(tmp_path):
    (path := tmp_path / "week5.toml").write_text(edited("seed", "sead"), encoding="utf-8")
    for load in (sw.load, files.load_document):
        with pytest.raises(sw.InputError, match=r"week5.toml: Line 17 \(sead\): "):
            load(path)
    with pytest.raises(sw.InputError, match="empty"):
        files.read_document(b"\n")


def permit(document):
    limits.require_within(document.problem.grid.steps, 10_000, "steps", "")
    limits.require_within(document.problem.order, 6, "as the order", "")
    limits.require_within(len(document.problem.model.parameters), 3, "parameters", "")
    limits.require_within(document.view.paths, 9000, "paths", "")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("step = 0.01", "step = 1e-5"),
        ("order = 4", "order = 8"),
        ("paths = 2000", "paths = 10000"),
        ("level = 50.5", "paths = 10000"),
        ("t_end = [1, 20]", "t_end = [1, 2000]"),
        ("t_end = [1, 20]", "step = [1e-5, 1]"),
        (f"changes = {CHANGES}", "changes.r = 2\n▶changes.order = 8"),
        ('before = { "σ" = 0.1 }', "before = { step = 1e-5 }"),
    ],
)
def test_what_a_page_may_not_run_is_refused_at_its_line(old, new):
    assert files.read_document(SAMPLE, permit) == files.read_document(SAMPLE)
    assert files.read_document(edited(old, new.replace("▶", ""))).lesson
    require_named(old, new, "and the limit is", permit)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        *((f'"${tex}$"', f"${tex}$") for tex in (r"\theta", r"\sigma", r"\nu", r"\rho", r"\beta")),
        (
            r'"$\frac{\theta}{2}$ and $\underline x \ne 0$"',
            r"$\frac{\theta}{2}$ and $\underline x \ne 0$",
        ),
        (r'"$\\theta$ or $\theta$"', r"$\theta$ or $\theta$"),
        (r'"A \"big\" $\sigma$\n\nnu \u03c3"', 'A "big" $\\sigma$\n\nnu σ'),
        (r'"$$\begin{matrix} a \\ b \end{matrix}$$"', r"$$\begin{matrix} a \\ b \end{matrix}$$"),
        (
            r'"$$\\begin{matrix} a \\\\ b \\end{matrix}$$"',
            r"$$\begin{matrix} a \\ b \end{matrix}$$",
        ),
        ('"""\nThe rate \\\n  $\\theta\n+ \\tau$."""', r"The rate $\theta + \tau$."),
        (r"“$\theta$”", r"$\theta$"),
        (r"'$\theta$'", r"$\theta$"),
        (r'"Use \theta, for \$ or $5 or 6 $."', r"Use \theta, for \$ or $5 or 6 $."),
        ('"<script>{{ 7*7 }}</script>"', "<script>{{ 7*7 }}</script>"),
    ],
)
def test_latex_is_read_as_it_was_meant(written, meant):
    assert files.read_document(edited(TEXT, written)).lesson.experiments[1].text == meant


def test_a_lessons_own_equation_is_latex_throughout():
    text = edited("story =", 'equation = "dx = -\\theta x\\,dt"\nstory =')
    assert files.read_document(text).lesson.equation == r"dx = -\theta x\,dt"
    require_named("story =", "equation = '$x$'\nstory =", "without dollar signs")


def test_a_written_lesson_reads_back_and_can_be_added_to():
    document = files.read_document(SAMPLE)
    text = files.write_document(document)
    assert files.read_document(text) == document
    longer = files.read_document(f'{text}\n[[lesson.experiments]]\ntitle = "Third"')
    assert [one.title for one in longer.lesson.experiments] == ["More noise", "Half full", "Third"]
    assert files.write_document(Document(document.problem)) == files.dumps(sw.load(PATH))


_WORDS = [*"ab'\"#=[{ \n\t\xa0“σ", "'''", '"""', "\\", "\\n", "\\$", " $\\nu\nu$ ", "long " * 25]
_PROSE = st.lists(st.sampled_from(_WORDS), max_size=12).map("".join)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(_PROSE, _PROSE)
def test_any_text_reads_back_equal(title, text):
    problem, view = problem_of(YEAST), View(seed=3, state="x", curves=(("kde", False),))
    title = "T" + title.replace("long " * 25, "")[:100].replace("$", "")
    experiment = Experiment(title, text, before={}, view=View(time=1.0))
    document = Document(problem, view, Lesson(problem, title, text, {}, (experiment,)))
    assert files.read_document(files.write_document(document).encode()) == document


def test_a_saved_model_is_not_questioned_for_a_view_after_it():
    problem = problem_of(scalar("x", 1, 0, parameters={"order": 4}))
    document = Document(problem, View(paths=100))
    assert files.read_document(files.write_document(document)) == document


def test_a_state_that_the_model_lacks_is_written_as_its_first():
    text = files.write_document(Document(problem_of(YEAST), View(state="v")))
    assert files.read_document(text).view == View()


def _with_model(**options):
    given = {"parameters": dict(YEAST.parameters)} | options
    return {"model": sw.SDE(["x"], ["r*x*(1 - x/K)"], [["σ*x"]], **given)}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"σ": 0.4, "t_end": 2, "t_start": -1, "step": 0.1, "order": 2, "scheme": "rk4"},
        {"r": stats.gamma(2), "chaos": sw.Regression(), "boundary": "reflect"},
        {"K": sw.Table([0, 1], [100, 50], "step"), "truncation": "paper"},
        {"initial": sw.Gaussian([3], [[0.5]])},
        {"initial": [stats.norm(3, 0.5)]},
        _with_model(calculus="stratonovich", units={"t": "h"}, name="Yeast"),
        _with_model(walls={"x": (0, None)}),
        _with_model(noise=sw.Poisson(2, stats.norm(0, 1))),
        _with_model(parameters={"K": 50, "σ": 0.2, "r": 1}),
        {"model": sw.SDE.from_text("dx = r (K - x) dt + σ dW", dict(YEAST.parameters))},
    ],
)
def test_the_changes_between_two_problems_lead_from_either_to_the_other(changes):
    pair = problem_of(YEAST), problem_of(YEAST.replace(**changes))
    for base, problem in (pair, pair[::-1]):
        found = json.loads(json.dumps(files.changes_between(base, problem)))
        assert found.keys() == changes.keys()
        back = files.changes_between(problem, base)
        lesson = Lesson(base, experiments=(Experiment("Mine", "", found, back),))
        read = files.read_document(files.write_document(Document(base, lesson=lesson))).lesson
        assert read == lesson
        assert read.experiments[0].problems(base) == (problem, base if changes else None)


def test_an_experiment_may_hold_the_objects_that_replace_takes():
    changes = {"initial": sw.Gaussian([3], [[0.5]]), "r": stats.gamma(2), "chaos": sw.Regression()}
    base, wanted = problem_of(YEAST), problem_of(YEAST.replace(**changes))
    lesson = Lesson(base, experiments=(Experiment("Mine", "", changes),))
    read = files.read_document(files.write_document(Document(base, lesson=lesson))).lesson
    assert [one.experiments[0].problems(base)[0] for one in (lesson, read)] == [wanted, wanted]


def test_a_parameter_with_a_settings_name_can_be_changed():
    base, other = (problem_of(scalar("step", 1, 0, parameters={"step": k})) for k in (1, 2))
    assert files.apply_changes(base, files.changes_between(base, other)) == other
    with pytest.raises(sw.InputError, match="states and parameters"):
        files.changes_between(base, problem_of(YEAST))


def test_a_view_as_plain_data():
    view = View(100, 1, 0.0, "Table", "v", -1.5, (("kde", False), ("exact", True)))
    assert files.read_view(json.loads(json.dumps(files.view_data(view)))) == view
    assert files.view_data(replace(View(), seed=4)) == {"seed": 4}
    assert files.read_view({"time": None}) == View()
