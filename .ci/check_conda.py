"""Builds environment.yml with micromamba, and runs the README's example in that environment."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
INSTALLED_BY_PIP = """
from importlib.metadata import distributions
print(*(d.name for d in distributions() if (d.read_text("INSTALLER") or "").strip() == "pip"))
"""

micromamba = shutil.which("micromamba")
if micromamba is None:
    sys.exit("Checking environment.yml needs micromamba. Install it, and put it on the PATH.")

readme = (ROOT / "README.md").read_text(encoding="utf-8")
example = "\n".join(re.findall(r"^```python\n(.*?)^```", readme, re.M | re.S))
promised = re.findall(r"^\s*print\(.*\)  # (.*)$", example, re.M)
if not promised:
    sys.exit("The README has no Python example that says what it prints.")

with tempfile.TemporaryDirectory() as scratch:
    prefix = Path(scratch) / "env"
    # Only the new environment may supply packages, and it is gone afterwards.
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    variables["TQDM_DISABLE"] = "1"
    variables |= {"PYTHONNOUSERSITE": "1", "MAMBA_ROOT_PREFIX": str(Path(scratch) / "mamba")}

    def run(*arguments: str | Path) -> str:
        command = [micromamba, *arguments]
        return subprocess.check_output(command, cwd=scratch, env=variables, encoding="utf-8")

    channel = "--override-channels", "--channel", "conda-forge"
    run("create", "--yes", "--quiet", "--prefix", prefix, "-f", ROOT / "environment.yml", *channel)
    python = "run", "--prefix", prefix, "python", "-c"
    from_pip = run(*python, INSTALLED_BY_PIP).split()
    printed = run(*python, example).splitlines()

if from_pip != ["sdewidgets"]:
    sys.exit(f"conda should supply everything but sdewidgets, yet pip installed {from_pip}.")
if printed != promised:
    sys.exit(f"The README's example printed {printed}, but its comments say {promised}.")
print("Installed and ran: environment.yml")
