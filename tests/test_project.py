"""The manual's code, and the files that must stay in step."""

import ast
import inspect
import re
import runpy
import subprocess
import sys
import tomllib
from collections import Counter

import messages
import nbformat
import pytest
from packaging.requirements import Requirement
from support import ROOT

import sdewidgets as sw
from sdewidgets import limits, methods
from sdewidgets.model.schemes import SCHEMES
from sdewidgets.models import gallery
from sdewidgets.questions import choice
from sdewidgets.results.density import Density, JointDensity
from sdewidgets.results.moments import Moments
from sdewidgets.results.monte_carlo import MonteCarlo
from sdewidgets.results.passage import Passage
from sdewidgets.results.solution import Distribution, Solution
from sdewidgets.views import allowance

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COURSE = sorted((ROOT / "notebooks").glob("[0-9]*.ipynb"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_a_pages_code_runs_and_prints_what_it_says(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(gallery, "_entries", dict(gallery._entries))
    monkeypatch.setattr(choice, "METHODS", list(methods.METHODS))
    monkeypatch.setattr(methods, "METHODS", choice.METHODS)
    schemes, code = set(SCHEMES), "\n".join(blocks(page, "python"))
    for text in blocks(page, "toml"):
        (tmp_path / "scenario.toml").write_text(text, encoding="utf-8")
        sw.load("scenario.toml")
    (tmp_path / "kestrel.opm").write_text(messages.opm())
    (tmp_path / "event.cdm").write_text(messages.cdm())
    (tmp_path / "page.py").write_text(code, encoding="utf-8")
    try:
        runpy.run_path("page.py")
    finally:
        for added in set(SCHEMES) - schemes:
            del SCHEMES[added]
    promised = re.findall(r"^\s*print\(.*\)  # (.*)$", code, re.M)
    assert promised and capsys.readouterr().out.splitlines() == promised


def test_links_between_pages_lead_somewhere():
    links = [
        (p, t)
        for p in PAGES
        for t in re.findall(r"\]\((?!http)([^)#]+)", p.read_text(encoding="utf-8"))
    ]
    assert links and [t for page, t in links if not (page.parent / t).exists()] == []


def test_the_manual_states_every_limit_and_public_name():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    numbers = [
        v
        for module in (limits, allowance)
        for k, v in vars(module).items()
        if k.isupper() and isinstance(v, int)
    ]
    assert [n for n in numbers if not re.search(rf"(?<![\d,]){n:,}(?![\d]|,\d)", manual)] == []
    assert [name for name in (*sw.__all__, *sw.models.__all__) if name not in manual] == []


def dependencies():
    return tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]


@pytest.mark.parametrize(
    ("platform", "machine", "newest"),
    [
        ("darwin", "x86_64", "0.45.1"),  # no later release has a wheel for it
        ("darwin", "arm64", "0.50.0"),
        ("linux", "x86_64", "0.50.0"),
        ("win32", "AMD64", "0.50.0"),
    ],
)
def test_pip_picks_an_llvmlite_that_has_a_wheel(platform, machine, newest):
    releases = ["0.44.0", "0.45.1", "0.46.0", "0.50.0"]
    computer = {"sys_platform": platform, "platform_machine": machine}
    for wanted in map(Requirement, dependencies()):
        if wanted.name == "llvmlite" and (not wanted.marker or wanted.marker.evaluate(computer)):
            releases = list(wanted.specifier.filter(releases))
    assert (releases[0], releases[-1]) == ("0.45.1", newest)


def test_conda_gets_the_same_dependencies_as_pip():
    required = [line for line in dependencies() if ";" not in line]  # conda has builds of its own
    listed = re.findall(r"^  - (\S+[<>=]\S+)$", (ROOT / "environment.yml").read_text(), re.M)
    assert sorted(listed) == sorted([*required, "python>=3.11"])


@pytest.mark.parametrize("path", COURSE, ids=lambda p: p.name)
def test_a_notebook_is_small_compared_and_readable_without_a_kernel(path):
    cells = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    compared = [cell for cell in cells if "NBVAL_CHECK_OUTPUT" in cell.source]
    assert path.stat().st_size < 500_000
    assert compared and all(cell.execution_count and cell.outputs for cell in compared)
    assert any("image/png" in output.get("data", {}) for cell in cells for output in cell.outputs)


def prose(path):
    cells = nbformat.read(path, as_version=4).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


@pytest.mark.parametrize("path", COURSE, ids=lambda p: p.name)
def test_a_notebook_folds_its_answers_where_run_all_cannot_open_them(path):
    text = prose(path)
    assert text.count("<summary>Answer") >= text.count("**Predict")
    assert text.count("<summary>Solution") >= 2
    assert text.count("<details>") == text.count("</details>") == text.count("<summary>")
    assert "outputs_hidden" not in path.read_text(encoding="utf-8")


def test_the_index_lists_the_course_and_its_links_lead_somewhere():
    index = ROOT / "notebooks" / "index.ipynb"
    links = {p: set(re.findall(r"\]\((?!http)([^)#]+)", prose(p))) for p in (index, *COURSE)}
    assert links[index] >= {path.name for path in COURSE}
    assert [
        link for link in set().union(*links.values()) if not (index.parent / link).exists()
    ] == []


TYPED_PROGRAM = """
import sdewidgets as sw

scenario = sw.Scenario(model=sw.models.pendulum(sigma=0.1), initial=[1, 0], t_end=5)
scenario.order = 4
width: float = scenario.t_end + scenario.monte_carlo().density("x").bandwidth
scenario.order = "4"  # wrong
scenario.truncation = "grded"  # wrong
scenario.model.states  # wrong
scenario.scheme + 1  # wrong
scenario.density("x").pdf(0.0).upper()  # wrong
sw.Scenario(model=scenario.model, initial=[1, 0], tend=5)  # wrong
"""


@pytest.mark.long
def test_a_type_checker_finds_a_users_slips(tmp_path):
    (program := tmp_path / "program.py").write_text(TYPED_PROGRAM)
    command = [sys.executable, "-m", "mypy", program]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    flagged = set(map(int, re.findall(r"program.py:(\d+): error", report)))
    lines = enumerate(TYPED_PROGRAM.splitlines(), start=1)
    assert flagged == {number for number, line in lines if "# wrong" in line}


def test_the_numerics_load_no_plotting_library():
    program = (
        "import sys, sdewidgets as sw; sw.presets.orbit().density('x');"
        "print(*{'panel', 'holoviews', 'bokeh', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""


def test_no_two_classes_have_one_name():
    trees = [ast.parse(path.read_text("utf-8")) for path in (ROOT / "sdewidgets").rglob("*.py")]
    names = Counter(n.name for tree in trees for n in ast.walk(tree) if isinstance(n, ast.ClassDef))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []


def public_calls():
    """Every exported function and class, with the methods of the classes that users call."""
    results = Density, JointDensity, Moments, MonteCarlo, Passage, Distribution, Solution
    exported = [
        getattr(module, name) for module in (sw, sw.models, sw.space) for name in module.__all__
    ]
    owners = (sw.Scenario, sw.SDE, *results)
    methods = [f for owner in owners for name, f in vars(owner).items() if name[0] != "_"]
    return [
        *(c for c in exported if inspect.isclass(c) or inspect.isfunction(c)),
        *filter(inspect.isfunction, methods),
    ]


@pytest.mark.parametrize("call", public_calls(), ids=lambda call: call.__qualname__)
def test_a_public_call_documents_its_parameters_and_has_an_example(call):
    text = inspect.getdoc(call)
    assert ">>> " in text
    if inspect.isfunction(call):
        names = set(inspect.signature(call).parameters) - {"self"}
        listed = re.findall(r"\w+", " ".join(re.findall(r"^([\w, *]+?)(?: :|$)", text, re.M)))
        assert names <= set(listed)
