"""The real satellite that a page's scenario starts from."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sdewidgets._common import validate
from sdewidgets.findings.without_python import in_file_words
from sdewidgets.model.start import Gaussian
from sdewidgets.problem import Problem
from sdewidgets.space.body import Body
from sdewidgets.space.ccsds.section import printable
from sdewidgets.space.clocks import as_epoch, format_epoch


@dataclass(frozen=True)
class Satellite:
    """A body's identity, epoch and message `warnings`, which its scenario does not hold."""

    name: str
    designator: str
    epoch: datetime
    state: tuple[float, ...]
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, body: Body, *more_warnings: str) -> "Satellite":
        warnings = *(in_file_words(finding) for finding in body.findings), *more_warnings
        return cls(body.name, body.designator, body.epoch, tuple(body.state.tolist()), warnings)

    def is_start_of(self, problem: Problem) -> bool:
        start = problem.start
        return self.state == (tuple(start.mean) if isinstance(start, Gaussian) else start)

    def as_json(self) -> list[object]:
        return [self.name, self.designator, format_epoch(self.epoch), self.state, self.warnings]

    @classmethod
    def from_json(cls, given: list[Any]) -> "Satellite":
        """Rebuild a satellite from `as_json`. Damaged data raises ValueError or TypeError."""
        name, designator, epoch, state, warnings = given
        numbers = validate.array(state, "The state").reshape(6).tolist()
        name, designator, *warnings = map(printable, [name, designator, *warnings])
        return cls(name, designator, as_epoch(epoch, "The epoch"), tuple(numbers), tuple(warnings))
