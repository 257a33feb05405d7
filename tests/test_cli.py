import csv
import subprocess
import sys

import pytest
from support import ROOT, scalar

from sdewidgets.cli import main


def test_run_prints_moments_and_findings_and_writes_csv(tmp_path, capsys):
    scalar("-x", 0.1, 4, step=0.2).save(tmp_path / "s.toml")
    assert main(["run", str(tmp_path / "s.toml"), "--csv", str(tmp_path / "m.csv")]) == 0
    printed = capsys.readouterr().out
    assert "1.31072" in printed
    assert "- step: " in printed
    with (tmp_path / "m.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["mean_x"]) for row in rows] == pytest.approx([4 * 0.8**k for k in range(6)])
    assert rows[0]["warnings"].startswith("step: ")


def test_failures_have_a_message_and_an_exit_code(tmp_path, capsys):
    path = tmp_path / "s.toml"
    assert main(["run", str(path)]) == 2
    scalar("x^2", 1, 1, t_end=2).save(path)
    assert main(["run", str(path), "--csv", str(path)]) == 2
    assert main(["run", str(path)]) == 1
    missing, overwrite, failure = capsys.readouterr().err.splitlines()
    assert "Cannot read" in missing
    assert "would be lost" in overwrite
    assert "blew up" in failure


def test_copying_the_course_keeps_existing_work(tmp_path):
    course = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))
    (tmp_path / course[0]).write_text("my answers")
    assert main(["notebooks", str(tmp_path)]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == course
    assert (tmp_path / course[0]).read_text() == "my answers"


def test_run_can_solve(tmp_path, capsys):
    scalar(0, 1, 0.5, walls={"x": (0, None)}).save(path := tmp_path / "s.toml")
    assert main(["run", str(path), "--solve", "--csv", str(tmp_path / "m.csv")]) == 0
    printed = capsys.readouterr().out
    assert "fokker-planck" in printed
    assert "0.8955" in printed
    with (tmp_path / "m.csv").open(encoding="utf-8-sig") as file:
        assert float(list(csv.DictReader(file))[-1]["mean_x"]) == pytest.approx(0.895593, abs=1e-4)
    assert main(["run", str(path), "--tolerance", "0"]) == 2


@pytest.mark.parametrize(("name", "code"), [("s.toml", 0), ("missing.toml", 2)])
def test_python_dash_m_is_the_same_command(name, code, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")
    scalar("-x", 0.1, 4, step=0.2).save(tmp_path / "s.toml")
    arguments = ["run", str(tmp_path / name)]
    command = [sys.executable, "-m", "sdewidgets", *arguments]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=False)
    assert ran.returncode == main(arguments) == code
    assert (ran.stdout, ran.stderr) == tuple(capsys.readouterr())
