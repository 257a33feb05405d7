"""A reason to doubt a result."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from sdewidgets.errors import warn


@dataclass(frozen=True)
class Finding:
    """`code` names the kind of doubt, `value` is its size, and `message` says what to change.

    `remedy` has those changes for `scenario.replace`. It is empty if no setting is known to help.
    """

    code: str
    message: str
    value: float
    remedy: dict[str, object] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


def announce(findings: Iterable[Finding]) -> None:
    for finding in findings:
        warn(finding.message)
