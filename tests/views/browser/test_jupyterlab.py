import os
import sys

import nbformat
import numpy as np
import pytest

from benchmarks.server import served

CELLS = [
    "import sdewidgets as sw\n"
    "scenario = sw.models.scenario('ornstein_uhlenbeck')\nsw.explore(scenario)",
    "print('sigma is', scenario.parameters['sigma'])\nscenario.set_parameters(mu=-1)",
]


@pytest.mark.long
def test_a_slider_changes_a_plot_in_jupyterlab(browser, visit, tmp_path):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(
        cells=list(map(nbformat.v4.new_code_cell, CELLS)), metadata=kernel
    )
    nbformat.write(notebook, tmp_path / "try.ipynb")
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
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(tmp_path / name) for name in folders}
    command = [sys.executable, "-m", "jupyterlab", *options]
    with served(command, tmp_path / "log", "/api", cwd=tmp_path, env=environment) as (url, _):
        visitor = visit(f"{url}/lab/tree/try.ipynb?token=test", size=(1600, 1100))
        visitor.see("Python 3 (ipykernel) | Idle")
        run = "jupyterapp.commands.execute('notebook:run-cell-and-select-next')"
        visitor.page.evaluate(run)
        visitor.slider("σ (sigma)").wait_for()

        def shows(mean, std):
            def matches():
                x, pdf = visitor.data("density of x: Gram–Charlier")
                peak = pdf.max(initial=1e-9) * std * (2 * np.pi) ** 0.5
                return abs(peak - 1) < 0.01 and abs(x[pdf.argmax()] - mean) < 0.05

            visitor.until(matches)

        decay = np.exp(-2)
        shows(4 * decay, (1 - decay**2) ** 0.5)
        visitor.press("σ (sigma)", "ArrowRight", 4)
        shows(4 * decay, 1.2 * (1 - decay**2) ** 0.5)
        visitor.page.locator(".jp-CodeCell .jp-InputPrompt").nth(1).click()
        visitor.page.evaluate(run)
        visitor.see("sigma is 1.2")
        shows(5 * decay - 1, 1.2 * (1 - decay**2) ** 0.5)
        visitor.see("μ (mu) = −1")
        assert visitor.page.locator(".jp-OutputArea mjx-container").count() == 1
        visitor.page.close()  # before the server goes, which the page would report
