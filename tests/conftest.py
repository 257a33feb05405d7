import os

import pytest
from browser import Visitor, chromium, chromium_path

from benchmarks.server import ROOT, panel_serve, served

# The notebooks' kernels inherit this. On a busy machine, a bar would appear in a compared cell.
os.environ["TQDM_DISABLE"] = "1"


@pytest.fixture(scope="module")
def browser():
    if chromium_path() is None:
        reason = "no Chromium on PATH, and SDEWIDGETS_CHROMIUM names none"
        (pytest.fail if os.environ.get("SDEWIDGETS_REQUIRE_BROWSER") else pytest.skip)(reason)
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "log"
    with served(panel_serve("apps/orbit.py", "apps/sandbox.py"), log, cwd=ROOT) as (url, _):
        yield url
    assert "Traceback" not in log.read_text()


@pytest.fixture
def visit(browser):
    """Opens pages, and fails the test on any console error or request to another host."""
    visitors = []

    def open_page(url, **options):
        visitors.append(Visitor(browser, url, **options))
        return visitors[-1]

    yield open_page
    faults = [fault for visitor in visitors for fault in visitor.faults]
    for visitor in visitors:
        visitor.context.close()
    assert faults == []
