import itertools
import os
import sys

import nbformat
import numpy as np
import pytest

from benchmarks.server import served

pytestmark = pytest.mark.long

SETUP = """
import panel as pn
import sdewidgets as sw
scenario = sw.models.scenario('ornstein_uhlenbeck')
def watchers():
    return len(scenario.param.watchers.get('t_end', {}).get('value', []))
alone = watchers()
"""
DECAY = np.exp(-2)
NUMBERS = itertools.count()


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port={port}",
        "--IdentityProvider.token=test",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(folder / name) for name in folders}
    command = [sys.executable, "-m", "jupyterlab", *options]
    with served(command, folder / "log", "/api", cwd=folder, env=environment) as (url, _):
        yield url, folder
    assert "Traceback" not in (folder / "log").read_text()


class Notebook:
    """A new notebook of those cells, open in JupyterLab, whose kernel has run SETUP."""

    def __init__(self, lab, visit, *cells):
        (url, folder), name = lab, f"try-{next(NUMBERS)}"
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        cells = [nbformat.v4.new_code_cell(c) if isinstance(c, str) else c for c in cells]
        self.path = folder / f"{name}.ipynb"
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), self.path)
        address = f"{url}/lab/workspaces/{name}/tree/{name}.ipynb?token=test"
        self.visitor = visit(address, size=(1600, 1100))
        self.page = self.visitor.page
        self.wait()
        self.value("None", SETUP)

    def wait(self):
        self.visitor.see("Python 3 (ipykernel) | Idle")

    def do(self, command, cell=0):
        self.page.evaluate(
            """async ([command, cell]) => {
                jupyterapp.shell.currentWidget.content.activeCellIndex = cell
                await jupyterapp.commands.execute(command)
            }""",
            [command, cell],
        )

    def run(self, cell):
        self.do("notebook:run-cell", cell)
        assert self.page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0

    def reload(self):
        self.do("docmanager:save")
        self.page.reload()
        self.wait()

    def value(self, expression, code=""):
        """Asks the kernel, from outside any cell."""
        reply = self.page.evaluate(
            """async ([value, code]) => {
                const {kernel} = jupyterapp.shell.currentWidget.sessionContext.session
                const request = {code, silent: true, user_expressions: {value}}
                return (await kernel.requestExecute(request).done).content
            }""",
            [expression, code],
        )
        assert reply["status"] == "ok", reply
        return reply["user_expressions"]["value"]["data"]["text/plain"]

    def until(self, expression):
        self.visitor.until(lambda: self.value(expression) == "True")

    def shows(self, mean, std):
        def matches():
            if not self.page.evaluate("Boolean(window.Bokeh?.documents)"):
                return False
            x, pdf = self.visitor.data("density of x: Gram–Charlier")
            peak = pdf.max(initial=1e-9) * std * (2 * np.pi) ** 0.5
            return abs(peak - 1) < 0.01 and abs(x[pdf.argmax()] - mean) < 0.05

        self.visitor.until(matches)

    def sigma_moves_the_plot(self):
        self.shows(4 * DECAY, (1 - DECAY**2) ** 0.5)
        self.visitor.press("σ (sigma)", "ArrowRight", 4)
        self.shows(4 * DECAY, 1.2 * (1 - DECAY**2) ** 0.5)
        self.page.locator("sde-math[kind=equation] svg").first.wait_for()


def test_a_slider_changes_a_plot_and_code_moves_a_slider(lab, visit):
    change = "print('sigma is', scenario.parameters['sigma'])\nscenario.set_parameters(mu=-1)"
    book = Notebook(lab, visit, "sw.explore(scenario)", change)
    book.run(0)
    book.sigma_moves_the_plot()
    book.run(1)
    book.visitor.see("sigma is 1.2")
    book.shows(5 * DECAY - 1, 1.2 * (1 - DECAY**2) ** 0.5)
    book.visitor.see("μ (mu) = −1")
    assert book.page.locator(".jp-OutputArea mjx-container").count() == 1


def test_a_cell_works_after_a_reload_and_leaves_no_explorer_behind(lab, visit):
    book = Notebook(lab, visit, "sw.explore(scenario)")
    book.run(0)
    with_one = book.value("watchers()")
    assert with_one != book.value("alone")
    book.run(0)
    assert book.value("watchers()") == with_one
    book.reload()
    book.run(0)
    book.sigma_moves_the_plot()
    assert book.value("watchers()") == with_one
    assert book.path.stat().st_size < 3_000_000  # the size that the manual gives
    book.do("notebook:clear-cell-output")
    book.until("watchers() == alone")


RECORDED = """
from sdewidgets.views.explorer import Explorer
calls = []
class Recorded(Explorer):
    def close(self):
        calls.append('close')
        super().close()
    def _reopen(self):
        calls.append('reopen')
        super()._reopen()
view = Recorded(scenario)
"""


def test_an_explorer_is_open_while_any_output_shows_a_part_of_it(lab, visit):
    own_layout = "pn.Row(view.controls, view.dashboard.layout)"
    book = Notebook(lab, visit, RECORDED, "view", own_layout, "display(view)\nview.close()")
    book.run(0)
    book.run(1)
    book.run(2)
    book.run(1)
    assert book.value("calls") == "[]"
    book.do("notebook:clear-all-cell-outputs")
    book.until("calls == ['close']")
    book.reload()  # No output holds the scripts.
    book.run(2)
    book.shows(4 * DECAY, (1 - DECAY**2) ** 0.5)
    assert book.value("calls") == "['close', 'reopen']"
    # The kernel has closed the channels of the outputs before the reload, which this page notes.
    book.visitor.faults[:] = [f for f in book.visitor.faults if not f.startswith("Comm not found")]
    book.do("notebook:delete-cell", 2)
    book.until("calls[2:] == ['close']")
    book.run(2)
    assert book.value("calls[3:]") == "['reopen', 'close']"


def test_prose_is_typeset_beside_the_notebooks_own_mathematics(lab, visit):
    code = (
        "from sdewidgets.views.typesetting import prose\n"
        r"pn.Column(pn.pane.HTML(prose(r'<b>It</b> grows as $\sqrt{t}$.')), sw.explore(scenario))"
    )
    before, after = (nbformat.v4.new_markdown_cell(text) for text in (r"$\alpha$", r"$\beta$"))
    book = Notebook(lab, visit, before, after, code)
    book.page.locator(".jp-MarkdownCell mjx-container").nth(1).wait_for()
    book.run(2)
    book.visitor.see("<b>It</b> grows as")
    book.page.locator("sde-math[kind=inline] [data-mml-node=msqrt]").wait_for()
    book.page.evaluate(
        r"jupyterapp.shell.currentWidget.model.cells.get(1).sharedModel.setSource('$\\sqrt{2}$')"
    )
    book.run(1)
    book.page.locator(".jp-MarkdownCell mjx-msqrt").wait_for()
