import json
import shutil
import subprocess
import tarfile

import pytest
from browser import Visitor, chromium, chromium_path, skip_or_fail

from benchmarks.server import ROOT, panel_serve, served

_AXE = "axe-core@4.14"  # each minor release adds rules


@pytest.fixture
def saved(tmp_path):
    """Writes a text to a new file."""

    def save(text):
        path = tmp_path / f"file-{len(list(tmp_path.iterdir()))}"
        path.write_text(text, encoding="utf-8")
        return path

    return save


@pytest.fixture(scope="module")
def browser():
    if chromium_path() is None:
        skip_or_fail("no Chromium on PATH, and SDEWIDGETS_CHROMIUM names none")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "log"
    apps = "apps/orbit.py", "apps/sandbox.py", "apps/conjunction.py"
    with served(panel_serve(*apps), log, cwd=ROOT) as (url, _):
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


@pytest.fixture(scope="session")
def axe(tmp_path_factory):
    folder = tmp_path_factory.mktemp("axe")
    npm = shutil.which("npm")
    command = [npm, "pack", _AXE, "--json"]
    fetched = npm and subprocess.run(command, cwd=folder, capture_output=True, check=False)
    if not fetched or fetched.returncode:
        skip_or_fail(
            f"npm could not fetch {_AXE}: {fetched.stderr if fetched else 'there is no npm'}"
        )
    with tarfile.open(folder / json.loads(fetched.stdout)[0]["filename"]) as package:
        return package.extractfile("package/axe.min.js").read().decode()
