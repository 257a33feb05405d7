"""The `sdewidgets` command."""

import argparse
import sys
from pathlib import Path

from sdewidgets import __version__, files
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.formatting import labelled, number
from sdewidgets.methods.checks.examination import check
from sdewidgets.methods.series.moments import compute_history
from sdewidgets.methods.series.snapshot import Snapshot
from sdewidgets.methods.tasks import running
from sdewidgets.results.spreadsheet import moments_csv
from sdewidgets.saving import write_atomically
from sdewidgets.scenario import problem_of


def _bundled(folder: str) -> Path:
    """A wheel carries the apps and notebooks inside the package, and a checkout beside it."""
    package = Path(__file__).parent
    inside = package / "bundled" / folder
    return inside if inside.is_dir() else package.parent / folder


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sdewidgets", description="Moments and densities of SDEs."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    serve = commands.add_parser("serve", help="serve an app")
    serve.add_argument("app", choices=("orbit", "sandbox"))
    serve.add_argument("options", nargs=argparse.REMAINDER, help="passed on to `panel serve`")
    notebooks = commands.add_parser("notebooks", help="copy the course, keeping files that exist")
    notebooks.add_argument("folder", type=Path)
    run = commands.add_parser("run", help="print a scenario's moments and findings")
    run.add_argument("scenario", type=Path)
    run.add_argument("--csv", type=Path, metavar="FILE", help="also write the moments' history")
    return parser


def main(arguments: list[str] | None = None) -> int:
    """Exits with 0, or 1 if a run fails, or 2 for bad input."""
    given = _parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):  # a console that lacks σ should still get its result
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        if given.command == "serve":
            _serve(given.app, given.options)
        elif given.command == "notebooks":
            _copy_notebooks(given.folder)
        else:
            _run(given.scenario, given.csv)
    except (PropagationError, InputError, OSError) as error:
        print(f"sdewidgets: {error}", file=sys.stderr)
        return 1 if isinstance(error, PropagationError) else 2
    except KeyboardInterrupt:
        return 130
    return 0


def _serve(app: str, options: list[str]) -> None:
    from panel.command import main as panel

    sys.argv = ["panel", "serve", str(_bundled("apps") / f"{app}.py"), *options]
    panel()


def _copy_notebooks(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for source in sorted(_bundled("notebooks").glob("*.ipynb")):
        target = folder / source.name
        try:
            with target.open("xb") as file:
                file.write(source.read_bytes())
            print(f"copied {target}")
        except FileExistsError:
            print(f"kept   {target} (it already exists)")


def _run(path: Path, csv: Path | None) -> None:
    scenario = files.load(path)
    if csv and csv.exists() and csv.samefile(path):
        raise InputError("--csv names the scenario file itself, which would be lost.")
    with running("Moments", None, True, None) as runner:
        snapshot = Snapshot(compute_history(problem_of(scenario), runner))
    with running("Checking", None, True, None) as runner:
        findings = check(snapshot.history, runner)
    print(_report(snapshot))
    print("\nFindings:" if findings else "\nThe checks found nothing to doubt.")
    for finding in findings:
        print(f"- {finding}")
    if csv:
        write_atomically(moments_csv(snapshot.history, findings), csv)


def _report(snapshot: Snapshot) -> str:
    model, statistics = snapshot.problem.model, snapshot.statistics
    names = [labelled(name, model.units.get(name, "")) for name in model.state]
    width = max(map(len, names))

    def table(header: list[str], rows: list[list[float]]) -> list[str]:
        cells = [header, *([number(value, 8).replace("−", "-") for value in row] for row in rows)]
        return [
            f"{name:{width}}" + "".join(f"{cell:>16}" for cell in row)
            for name, row in zip(["", *names], cells, strict=True)
        ]

    by_state = [[values[k] for values in statistics.values()] for k in range(len(names))]
    return "\n".join(
        [
            snapshot.caption,
            *table(list(statistics), by_state),
            *snapshot.notes,
            "\nCovariance",
            *table(list(model.state), snapshot.averaged.cov.tolist()),
        ]
    )
