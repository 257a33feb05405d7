"""The collision probability on a folder of CDMs, against its table of answers."""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import sdewidgets as sw
from benchmarks.timing import best_of, print_table, verdict
from sdewidgets._common.formatting import duration
from sdewidgets.space.encounter.assessment import NEGLIGIBLE

_COLUMNS = "file", "radius_m", "linear", "monte_carlo", "low95", "high95"
_SLACK, _LINEAR_SLACK, _SECONDS = 0.03, 0.01, 0.1
#: The standard error to which importance sampling is timed.
_SAMPLED_TO = 0.01


@dataclass(frozen=True)
class Case:
    """`answers` is a row of the table, and the `seconds` include reading the file."""

    name: str
    answers: dict[str, float]
    probability: float
    linear: float
    codes: list[str]
    seconds: float
    sampling_seconds: float
    sampling_score: float

    @property
    def outside(self) -> float:
        """How far past the bounds, as a share of the nearer one."""
        low, high = self.answers["low95"], self.answers["high95"]
        return max(self.probability / high - 1, 1 - self.probability / low if low else 0, 0)


def _case(path: Path, answers: dict[str, float]) -> Case:
    seconds, risk = best_of(3, lambda: sw.space.collision(path, answers["radius_m"]))
    sampling, check = best_of(1, risk.monte_carlo)
    sampling *= (check.error / check.probability / _SAMPLED_TO) ** 2 if check.hits else math.inf
    score = abs(check.probability - risk.probability) / check.error if check.error else 0.0
    codes = [finding.code for finding in risk.findings]
    return Case(path.stem, answers, risk.probability, risk.linear, codes, seconds, sampling, score)


def _cases(folder: Path, table: Path) -> Iterator[Case]:
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    if missing := [column for column in _COLUMNS if not rows or column not in rows[0]]:
        raise SystemExit(f"{table} needs rows with the columns {', '.join(missing)}.")
    for row in rows:
        yield _case(folder / row["file"], {key: float(row[key]) for key in _COLUMNS[1:]})


def _row(case: Case) -> list[str]:
    truth = case.answers["monte_carlo"]
    figures = (f"{value:.3e}" for value in (truth, case.probability, case.linear))
    return [
        case.name,
        *figures,
        f"{case.outside:.1%}",
        duration(case.seconds),
        " ".join(case.codes),
    ]


def summary(cases: list[Case]) -> Iterator[list[str]]:
    count, worst = len(cases), max(case.outside for case in cases)
    inside, near = (sum(case.outside <= slack for case in cases) for slack in (0, _SLACK))
    said = f"{inside} of {count} inside, {near} within 3%; the worst is {worst:.1%} out"
    yield ["Against Monte Carlo's 95% bounds", said, "all within 3%", verdict(near == count)]
    stated = [(case.linear, case.answers["linear"]) for case in cases]
    if gaps := [abs(ours / theirs - 1) for ours, theirs in stated if theirs > NEGLIGIBLE]:
        said, is_met = f"within {max(gaps):.3%} on {len(gaps)}", max(gaps) <= _LINEAR_SLACK
        yield ["`linear` against the table's, where over 1e-10", said, "≤ 1%", verdict(is_met)]
    truths = (case.answers["monte_carlo"] for case in cases)
    off = sum(not t / 2 <= case.linear <= 2 * t for case, t in zip(cases, truths, strict=True))
    yield ["`linear` is off by over a factor of two", f"{off} of {count}", "", ""]
    said = f"within {max(case.sampling_score for case in cases):.1f} standard errors"
    yield ["Against our importance sampling", said, "", ""]
    ours, slowest = (of(case.seconds for case in cases) for of in (median, max))
    said = f"median {duration(ours)}, slowest {duration(slowest)}"
    yield ["Time for each, reading included", said, "median ≤ 0.1 s", verdict(ours <= _SECONDS)]
    sampling = median(case.sampling_seconds for case in cases)
    said = f"median {duration(sampling)}, {sampling / ours:.0f} times as long"
    yield ["Our importance sampling, to a standard error of 1%", said, "", ""]


def report(paths: list[str]) -> None:
    """`paths` are the folder and, unless it is that folder's truth.csv, the table."""
    if len(paths) not in (1, 2):
        raise SystemExit("Usage: python -m benchmarks conjunctions FOLDER [TABLE]")
    folder = Path(paths[0])
    try:
        cases = list(_cases(folder, Path(paths[1]) if paths[1:] else folder / "truth.csv"))
    except (OSError, ValueError) as error:
        raise SystemExit(str(error)) from None
    header = ["File", "Monte Carlo", "Ours", "Straight-line", "Past the bounds", "Time", "Findings"]
    print_table("Each conjunction", header, map(_row, cases))
    print_table("Conjunctions", ["Check", "Measured", "Target", ""], summary(cases))
