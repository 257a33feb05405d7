"""The conjunction app's controls: two sliders, a file, and the examples' buttons."""

from dataclasses import replace

from sdewidgets.errors import InputError
from sdewidgets.space.risk import require_conjunction
from sdewidgets.views.conjunction.lesson import EXAMPLES, OPENING
from sdewidgets.views.conjunction.study import RADII, SCALES, Study, TrackedObject
from sdewidgets.views.controls.experiments import LessonPane
from sdewidgets.views.controls.fields import Field
from sdewidgets.views.controls.specs import ControlSpec
from sdewidgets.views.controls.upload import MessageInput
from sdewidgets.views.store import Store
from sdewidgets.views.words.glossary import explained

RADIUS = ControlSpec[Study](
    "Combined radius",
    "The combined radius is the sum of the two objects' radii.",
    RADII,
    lambda study: study.radius_m,
    lambda study, radius: replace(study, radius_m=float(radius), why_no_radius=""),
    unit="m",
)
SCALE = ControlSpec[Study](
    "Scale of the errors",
    "It multiplies every standard deviation in both objects' covariance.",
    SCALES,
    lambda study: study.scale,
    lambda study, scale: replace(study, scale=float(scale)),
)


class CdmField(Field[Study]):
    def __init__(self, store: Store[Study]) -> None:
        self.upload = MessageInput("Open a CDM", lambda: self.open(self._opened))
        help = "Open a CDM, as text or XML. The page's address then holds its two orbits."
        super().__init__(store, help, self.upload)

    def _opened(self, study: Study) -> Study:
        require_conjunction(message := self.upload.message())
        objects = tuple(map(TrackedObject.of, message.objects))
        why = message.why_no_radius if message.radius_m is None else ""
        return Study(objects, message.radius_m, why_no_radius=why)

    def worded(self, refusal: InputError) -> str:
        return f"The file was not opened. {super().worded(refusal)}"


class ExamplesField(Field[Study]):
    def __init__(self, store: Store[Study]) -> None:
        self.pane = LessonPane(self._pressed)
        super().__init__(store, "")

    def _pressed(self, title: str) -> None:
        if example := EXAMPLES.get(title := title or OPENING):
            self.open(lambda _: example.study(title))

    def follow(self, study: Study) -> None:
        first, second = (one.satellite for one in study.objects)
        text = (
            f"{first.name} and {second.name}, at their closest approach on "
            f"{first.epoch:%Y-%m-%d %H:%M:%S} UTC. The dots are where each may be. The probability "
            "is worked out with those clouds bent, and by the usual straight-line formula."
        )
        example = EXAMPLES.get(title := study.experiment)
        is_outdated = example is not None and example.study(title) != study.settings
        self.pane.offer(EXAMPLES, title, explained(example.text if example else text), is_outdated)
