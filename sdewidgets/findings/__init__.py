"""A finding is a reason to doubt a result. It is data, and this folder alone puts it into words.

The code that notices a doubt says what it saw, as statements with their values:

    Finding.of("wall", distance, Say.WALL_IN_REACH(state="x", wall=0.0, time=Quantity(2.0, "s")))

`statement.py` turns a statement into English, by the templates in `of_methods.py` and
`of_satellites.py`. An error that names Python's arguments is made in the same way, from
`of_errors.py`. `without_python.py` has other templates, for files and pages.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from sdewidgets.errors import warn
from sdewidgets.findings.statement import Statement, Verbatim


@dataclass(frozen=True)
class Finding:
    """A reason to doubt a result, and what to change.

    Attributes
    ----------
    code : str
        The kind of doubt, such as "step" or "order".
    message : str
        What was seen, and what to do about it.
    value : float
        The size of the doubt. Its unit depends on the code.
    remedy : dict
        Changes for `Scenario.replace`. It is empty if no setting is known to help.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> coarse = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[0.1]]), initial=[1], step=0.5)
    >>> finding = coarse.check()[0]
    >>> finding.code, finding.remedy["scheme"]
    ('step', 'rk4')
    """

    code: str
    message: str
    value: float
    remedy: dict[str, object] = field(default_factory=dict, compare=False)

    @classmethod
    def of(
        cls,
        code: str,
        value: float,
        *statements: Statement | None,
        remedy: Mapping[str, object] | None = None,
    ) -> "Finding":
        """Make the finding whose message is those statements in turn, leaving out any None."""
        said = tuple(filter(None, statements))
        finding = cls(code, " ".join(map(str, said)), value, dict(remedy or {}))
        # The statements are not a field, so that `dataclasses.asdict` gives users just the four.
        vars(finding)["_statements"] = said
        return finding

    @property
    def statements(self) -> tuple[Statement, ...]:
        """The data behind the message, for a page to put into its own words."""
        return tuple(vars(self).get("_statements", [Verbatim.TEXT(text=self.message)]))

    def followed_by(
        self, *statements: Statement | None, remedy: Mapping[str, object] | None = None
    ) -> "Finding":
        """Return this finding with more said after it, and with a new remedy if one is given."""
        remedy = self.remedy if remedy is None else remedy
        return Finding.of(self.code, self.value, *self.statements, *statements, remedy=remedy)

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


def announce(findings: Iterable[Finding]) -> None:
    """Raise an `AccuracyWarning` for each finding."""
    for finding in findings:
        warn(finding.message)
