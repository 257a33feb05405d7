import csv
import subprocess
import sys

import pytest
from support import ROOT, scalar

from benchmarks.server import fetch, served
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


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["orbit", "good.toml", "broken.toml"], ["broken.toml", "line 2"]),
        (["good.toml", "absent.toml"], ["Cannot read absent.toml"]),
        (["long.toml"], ["long.toml", "20,000,000"]),
        (["good.toml", "more/good.toml"], ["good.toml and more", "served at /good"]),
        (["orbit", "orbit.toml"], ["orbit.toml", "served at /orbit"]),
        (["orbits"], ["no app or file named orbits", "orbit, sandbox, conjunction"]),
    ],
)
def test_serve_names_a_mistake_before_it_starts(names, expected, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("panel.command.serve.Serve.invoke", lambda *_: pytest.fail("It started."))
    (tmp_path / "more").mkdir()
    for name in ("good.toml", "more/good.toml", "orbit.toml"):
        scalar("-x", 0.1, 4).save(name)
    scalar("-x", 0.1, 4, step=1e-8).save("long.toml")
    (tmp_path / "broken.toml").write_text("step = 0.1\n[model\n")
    assert main(["serve", *names]) == 2
    message = capsys.readouterr().err
    assert [words for words in expected if words not in message] == []


def test_serve_passes_scripts_and_options_to_panel_and_keeps_like_names_apart(tmp_path):
    for name in ("week5.1", "week5-1"):
        scalar("-x", 0.1, 4).save(tmp_path / f"{name}.toml")
    (tmp_path / "mine.py").write_text("import panel as pn; pn.pane.HTML().servable('Mine')")
    files = [str(tmp_path / name) for name in ("week5.1.toml", "week5-1.toml", "mine.py")]
    options = ["--address", "127.0.0.1", "--port", "{port}", "--index", "week5-1"]
    command = [sys.executable, "-m", "sdewidgets", "serve", *files, *options]
    titles = {"week5.1": "week5.1", "week5-1": "week5-1", "mine": "Mine", "": "week5-1"}
    with served(command, tmp_path / "log", cwd=ROOT) as (url, _):
        (tmp_path / "week5.1.toml").write_text("A slip, saved while the class is on.")
        for route, title in titles.items():
            assert f"<title>{title}</title>" in fetch(f"{url}/{route}")
