"""The `sdewidgets` command."""

import argparse
import itertools
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from sdewidgets import __version__, files
from sdewidgets._common.formatting import labelled, number
from sdewidgets._common.validate import Array
from sdewidgets.checks.check import check
from sdewidgets.errors import AccuracyWarning, InputError, PropagationError
from sdewidgets.findings import Finding
from sdewidgets.methods.interface import TOLERANCE
from sdewidgets.methods.series.moments import Snapshot, compute_history
from sdewidgets.model.sde import SDE
from sdewidgets.results.spreadsheet import frame_csv, moments_csv
from sdewidgets.saving import write_atomically
from sdewidgets.scenario import Scenario, problem_of
from sdewidgets.space import report
from sdewidgets.tasks import running

_APPS = "orbit", "sandbox", "conjunction"


def _bundled(folder: str) -> Path:
    """Find the apps or the notebooks: inside the package in a wheel, or beside it in a checkout."""
    package = Path(__file__).parent
    inside = package / "bundled" / folder
    return inside if inside.is_dir() else package.parent / folder


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sdewidgets", description="Moments and densities of SDEs."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    serve = commands.add_parser("serve", help="serve apps and lessons")
    serve.add_argument("app", help=f"{', '.join(_APPS)}, or a lesson's .toml file")
    serve.add_argument(
        "options", nargs=argparse.REMAINDER, help="more of those, then options for `panel serve`"
    )
    notebooks = commands.add_parser("notebooks", help="copy the course, keeping files that exist")
    notebooks.add_argument("folder", type=Path)
    run = commands.add_parser("run", help="print a scenario's moments and findings")
    run.add_argument("scenario", type=Path)
    run.add_argument("--csv", type=Path, metavar="FILE", help="also write the moments' history")
    run.add_argument(
        "--solve", action="store_true", help="give the SDE's own distribution, by any method"
    )
    run.add_argument(
        "--tolerance", type=float, help=f"solve to this error of a cdf (default {TOLERANCE})"
    )
    collision = commands.add_parser("collision", help="print the collision probability of CDMs")
    collision.add_argument("files", type=Path, nargs="+", metavar="FILE")
    collision.add_argument(
        "--radius-m", "--radius", type=float, help="the sum of the radii, instead of each file's"
    )
    collision.add_argument(
        "--window", type=float, help="the seconds to search either way (default half a turn)"
    )
    collision.add_argument("--check", action="store_true", help="also run importance sampling")
    collision.add_argument("--csv", type=Path, metavar="FILE", help="also write the table")
    return parser


def main(arguments: list[str] | None = None) -> int:
    """Run the `sdewidgets` command, which prints its results and its errors.

    Parameters
    ----------
    arguments : list of str, optional
        The words after `sdewidgets`, of which the first is "run", "collision", "serve" or
        "notebooks". By default they are those of the command line.

    Returns
    -------
    int
        The exit status: 0 for a result, even one with findings, 1 if the computation fails, 2 for
        bad input, and 130 after Ctrl-C.

    Raises
    ------
    SystemExit
        After `--help` or `--version`, or if the arguments cannot be parsed.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0]).save(f"{folder}/walk.toml")
    ...     main(["run", f"{folder}/walk.toml"])  # doctest: +ELLIPSIS
    Moments at t = 1: order 2, exact
    ...
    The checks found nothing to doubt.
    0
    """
    given = _parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):  # a console that lacks σ should still get its result
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        if given.command == "serve":
            _serve([given.app, *given.options])
        elif given.command == "notebooks":
            _copy_notebooks(given.folder)
        elif given.command == "collision":
            return _collisions(given.files, given.radius_m, given.window, given.check, given.csv)
        else:
            is_solved = given.solve or given.tolerance is not None
            tolerance = TOLERANCE if given.tolerance is None else given.tolerance
            _run(given.scenario, given.csv, tolerance if is_solved else None)
    except (PropagationError, InputError, OSError) as error:
        print(f"sdewidgets: {error}", file=sys.stderr)
        return 1 if isinstance(error, PropagationError) else 2
    except KeyboardInterrupt:
        return 130
    return 0


def _serve(words: list[str]) -> None:
    from sdewidgets.views import serving

    names = list(itertools.takewhile(lambda word: not word.startswith("-"), words))
    paths = [_bundled("apps") / f"{name}.py" if name in _APPS else Path(name) for name in names]
    options = words[len(names) :]
    for path in paths:
        # Panel takes scripts of its own kinds too, and patterns for them with --glob.
        if not (serving.is_lesson(path) or path.exists() or "--glob" in options):
            raise InputError(
                f"There is no app or file named {path}. "
                f"Give {', '.join(_APPS)}, or a lesson's .toml file."
            )
    serving.serve(paths, options)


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


def _collisions(
    paths: list[Path], radius_m: float | None, window: float | None, check: bool, csv: Path | None
) -> int:
    if csv and csv.is_file() and report.is_message(csv, paths):
        raise InputError(f"--csv names the message {csv}, which would be lost.")
    rows = report.Report(paths, radius_m, window, check)
    for line in rows.lines():
        print(line, flush=True)
    if csv:
        write_atomically(rows.as_csv(), csv)
    if refused := rows.refused:
        print(f"sdewidgets: {refused} of {len(paths)} files gave no result.", file=sys.stderr)
    return 2 if refused else 0


def _run(path: Path, csv: Path | None, tolerance: float | None) -> None:
    scenario = files.load(path)
    if csv and csv.exists() and csv.samefile(path):
        raise InputError("--csv names the scenario file itself, which would be lost.")
    if tolerance is not None:
        _solve(scenario, tolerance, csv)
        return
    with running("Moments", None, True, None) as runner:
        snapshot = Snapshot(compute_history(problem_of(scenario), runner))
    with running("Checking", None, True, None) as runner:
        findings = check(snapshot.history, runner)
    print(snapshot.caption)
    _print_tables(scenario.model, snapshot.statistics, snapshot.notes, snapshot.averaged.cov)
    _print_findings(findings, "The checks found nothing to doubt.")
    if csv:
        write_atomically(moments_csv(snapshot.history, findings), csv)


def _solve(scenario: Scenario, tolerance: float, csv: Path | None) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # they are printed as findings
        solution = scenario.solve(tolerance)
    quantiles = np.array([solution.density(x).ppf([0.05, 0.5, 0.95]) for x in solution.state])
    statistics = {"mean": solution.mean, "std": solution.std}
    statistics |= dict(zip(("5%", "median", "95%"), quantiles.T, strict=True))
    print(f"Solution at {problem_of(scenario).when(solution.time)}: {solution.method}")
    _print_tables(scenario.model, statistics, solution.notes, solution.cov)
    _print_findings(solution.findings, "It is within the tolerance.")
    if csv:
        write_atomically(frame_csv(solution.to_frame(), solution.findings), csv)


def _print_findings(findings: list[Finding], if_none: str) -> None:
    print("\nFindings:" if findings else f"\n{if_none}")
    for finding in findings:
        print(f"- {finding}")


def _print_tables(
    model: SDE, statistics: Mapping[str, Array], notes: list[str], cov: Array
) -> None:
    names = [labelled(name, model.units.get(name, "")) for name in model.state]
    width = max(map(len, names))

    def table(header: list[str], rows: Array) -> list[str]:
        cells = [header, *([number(value, 8).replace("−", "-") for value in row] for row in rows)]
        return [
            f"{name:{width}}" + "".join(f"{cell:>16}" for cell in row)
            for name, row in zip(["", *names], cells, strict=True)
        ]

    by_state = table(list(statistics), np.column_stack(list(statistics.values())))
    print(*by_state, *notes, "\nCovariance", *table(list(model.state), cov), sep="\n")
