"""Installs a wheel and then a git URL in a clean environment, and tries each out."""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))
from benchmarks.server import ROOT, fetch, served


def run(*command: object) -> str:
    return subprocess.check_output(list(map(str, command)), text=True, encoding="utf-8")


def try_out(scripts: Path, folder: Path) -> None:
    command = str(scripts / "sdewidgets")
    assert "site-packages" in run(
        scripts / "python", "-c", "import sdewidgets as s; print(s.__file__)"
    )
    arguments = "run", ROOT / "tests" / "scenarios" / "format-1.toml"
    printed = run(command, *arguments)
    assert "Covariance" in printed
    assert run(scripts / "python", "-m", "sdewidgets", *arguments) == printed
    run(command, "notebooks", folder)
    assert len(list(folder.glob("*.ipynb"))) == len(list(ROOT.glob("notebooks/*.ipynb"))) > 0
    titles = {"orbit": "uncertainty grows", "sandbox": "SDE sandbox", "conjunction": "collide?"}
    for app, title in titles.items():
        serve, log = [command, "serve", app, "--address=127.0.0.1", "--port={port}"], folder / "log"
        with served(serve, log) as (url, _):
            assert title in fetch(f"{url}/{app}"), log.read_text()


with tempfile.TemporaryDirectory() as name:
    os.chdir(scratch := Path(name))
    venv.create(scratch / "env", with_pip=True)
    scripts = scratch / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    pip = [scripts / "python", "-m", "pip", "--quiet"]
    run(*pip, "wheel", "--no-deps", "--wheel-dir", scratch, ROOT)
    for k, source in enumerate([*scratch.glob("*.whl"), f"git+{ROOT.as_uri()}"]):
        run(*pip, "install", "--no-compile", source)
        try_out(scripts, scratch / f"course-{k}")
        run(*pip, "uninstall", "--yes", "sdewidgets")
        print(f"Installed and ran: {'the git URL' if k else 'the wheel'}")
    os.chdir(ROOT)
