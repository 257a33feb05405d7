"""A reason to doubt a result."""

from collections.abc import Iterable
from dataclasses import dataclass

from sdewidgets.errors import warn


@dataclass(frozen=True)
class Finding:
    """`code` names the kind of doubt, `value` is its size, and `message` says what to change."""

    code: str
    message: str
    value: float

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


def announce(findings: Iterable[Finding]) -> None:
    for finding in findings:
        warn(finding.message)


def figure(value: float) -> str:
    """Three significant digits, or a whole number with separators."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"


def percent(fraction: float) -> str:
    return f"{figure(float(f'{100 * fraction:.2g}'))}%"
