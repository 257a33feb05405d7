"""What a message holds, once it has been read."""

from dataclasses import dataclass, field

from sdewidgets.findings import Finding
from sdewidgets.space.body import Body


@dataclass(frozen=True, eq=False)
class Message:
    """`kind` is "OPM", "OEM" or "CDM". `notes` tell what was chosen, and what was neglected.

    `radius_m` is a CDM's combined hard-body radius, or None if it states none.
    """

    kind: str
    objects: tuple[Body, ...]
    notes: list[str] = field(default_factory=list)
    radius_m: float | None = None
    why_no_radius: str = field(default="The message states no hard-body radius.", repr=False)

    @property
    def findings(self) -> list[Finding]:
        return list(dict.fromkeys(finding for body in self.objects for finding in body.findings))


EARTH_FIXED_NOTE = (
    "Earth-fixed axes were turned to EME2000 without UT1 − UTC and the pole's wandering, which can "
    "move a low orbit by 500 m and 20 m. Two objects move together, so their encounter is the same."
)
