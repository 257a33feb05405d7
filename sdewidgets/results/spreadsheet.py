"""Results are written as CSV files that a spreadsheet can open safely."""

import csv
import io
from collections.abc import Iterable
from typing import TYPE_CHECKING

from sdewidgets.findings import Finding
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.results.tables import moments_frame

if TYPE_CHECKING:
    import pandas as pd


def _cell(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    is_formula = isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@")
    return f"'{value}" if is_formula else value


def table_csv(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")  # the byte order mark tells Excel it is UTF-8


def as_csv(header: list[str], rows: Iterable[Iterable[object]], findings: list[Finding]) -> bytes:
    """Return a table as CSV, with the findings in the first row of an extra column."""
    warnings = " ".join(map(str, findings))
    body = ([*row, "" if k else warnings] for k, row in enumerate(rows))
    return table_csv([[*header, "warnings"], *body])


def moments_csv(history: MomentHistory, findings: list[Finding]) -> bytes:
    return frame_csv(moments_frame(history), findings)


def frame_csv(by_time: "pd.DataFrame", findings: list[Finding]) -> bytes:
    frame = by_time.reset_index()
    return as_csv(list(frame.columns), frame.to_numpy().tolist(), findings)
