"""The table that `sdewidgets collision` prints and writes: a row for each file, good or bad."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from sdewidgets._common import validate
from sdewidgets._common.formatting import figure
from sdewidgets.errors import InputError
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.statement import Wording, statement_of
from sdewidgets.results.spreadsheet import table_csv
from sdewidgets.space.ccsds.reading import read_quietly
from sdewidgets.space.ccsds.section import printable
from sdewidgets.space.clocks import format_epoch
from sdewidgets.space.risk import of_message, radius_in_km

_NAMES = "file", "object_1", "object_2", "tca"
_FIGURES = "probability", "linear", "radius_m", "miss_m", "speed_m_s"
_CHECK = "monte_carlo", "monte_carlo_error"
_WIDTH = 12
_TEMPLATES: dict[Wording, str] = {
    Refuse.GIVE_RADIUS: "Give --radius-m, the sum of the two objects' radii in metres."
}


class Report:
    """Computes a row for each CDM. With `check`, a row also has a Monte Carlo estimate."""

    def __init__(
        self, paths: Sequence[Path], radius_m: float | None, window: float | None, check: bool
    ) -> None:
        if radius_m is not None:
            radius_in_km(radius_m)
        if window is not None:
            validate.positive(window, "The window")
        self._paths, self._radius_m, self._window, self._check = paths, radius_m, window, check
        self._figures = (*_FIGURES[:2], *_CHECK[: 2 * check], *_FIGURES[2:])
        self._rows: list[dict[str, object]] = []

    @property
    def refused(self) -> int:
        """The number of files so far that gave no probability."""
        return sum("error" in row for row in self._rows)

    def lines(self) -> Iterator[str]:
        """Yield the table's lines, computing each file in turn. Its warnings follow its row."""
        widths = [max(len(name) + 1, _WIDTH) for name in self._figures]
        yield "".join(map(str.rjust, self._figures, widths)) + "  file"
        for path in self._paths:
            row: dict[str, object] = {"file": printable(str(path))}
            try:
                remarks = self._fill(row, path)
            except InputError as error:
                cause = statement_of(error).worded(_TEMPLATES)
                row["error"] = printable(cause.removeprefix(f"{path}: "))
                remarks = [f"refused: {row['error']}"]
            self._rows.append(row)
            cells = (_cell(name, row.get(name)) for name in self._figures)
            yield "".join(map(str.rjust, cells, widths)) + f"  {row['file']}"
            yield from (f"    {remark}" for remark in remarks)

    def _fill(self, row: dict[str, object], path: Path) -> list[str]:
        """Put a file's results into its row, and return the warnings to print below it."""
        message = read_quietly(path)
        risk = of_message(message, self._radius_m, self._window)
        row |= zip(_NAMES[1:], (*risk.names, format_epoch(message.objects[0].epoch)), strict=True)
        row |= {name: getattr(risk, name) for name in _FIGURES}
        row["warnings"] = " ".join(map(str, risk.findings))
        if self._check:
            estimate = risk.monte_carlo()
            row |= zip(_CHECK, (estimate.probability, estimate.error), strict=True)
        return [f"warning, {finding}" for finding in risk.findings]

    def as_csv(self) -> bytes:
        columns = *_NAMES, *self._figures, "warnings", "error"
        return table_csv(
            [columns, *([row.get(name, "") for name in columns] for row in self._rows)]
        )


def _cell(name: str, value: object) -> str:
    if not isinstance(value, float) or math.isnan(value):
        return "-"
    return figure(value) if name in _FIGURES[2:] else f"{value:.3e}"


def is_message(csv: Path, paths: Sequence[Path]) -> bool:
    """Tell whether the CSV's path is in fact a message, as it is after `--csv *.cdm`."""
    with csv.open("rb") as file:
        is_ccsds = b"CCSDS_" in (head := file.read(2000)) and b"object_1," not in head
    return is_ccsds or any(path.exists() and csv.samefile(path) for path in paths)
