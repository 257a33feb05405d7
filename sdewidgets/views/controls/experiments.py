"""A lesson's buttons, over its story or the chosen experiment's text."""

from collections.abc import Callable, Iterable
from html import escape

from sdewidgets.views.browser.components import ActiveHTML
from sdewidgets.views.controls.fields import Field
from sdewidgets.views.markup import PHONE
from sdewidgets.views.state import PageState
from sdewidgets.views.store import Store
from sdewidgets.views.typesetting import prose
from sdewidgets.views.words.glossary import explained

_STYLE = f"""
.buttons {{ display: flex; flex-wrap: wrap; gap: 4px; align-items: center; }}
button {{ padding-inline: 8px; overflow-wrap: anywhere; }}
[aria-pressed=true] {{ background: #1f3347; border-color: #1f3347; color: white; }}
p {{ margin: 3px 0 0; line-height: 17px; min-height: 51px; }}
p {{ overflow-wrap: anywhere; white-space: pre-line; }}
{PHONE} {{
  button {{ min-height: 32px; flex: auto; padding: 3px 5px; }}
  p {{ min-height: 102px; }}
}}
"""
_RESTART = (
    '<button data-action="" aria-label="Back to the start" title="Back to the start">↺</button>'
)


class LessonPane(ActiveHTML):
    """`on_press` is given an experiment's title, or "" for the way back to the start."""

    def __init__(self, on_press: Callable[[str], object]) -> None:
        super().__init__(_STYLE, on_press)

    def offer(self, titles: Iterable[str], pressed: str, text: str, is_outdated: bool) -> None:
        """Show a button for each title, above the markup `text`, which may be marked outdated."""
        buttons = "".join(
            f'<button data-action="{escape(title)}" '
            f'aria-pressed="{str(title == pressed and not is_outdated).lower()}">'
            f"{prose(title, escape)}</button>"
            for title in titles
        )
        self.show(
            f'<div class="buttons" role="group" aria-label="Experiments">{_RESTART}{buttons}</div>'
            f"<p>{'<i>Before you changed the settings:</i> ' * is_outdated}{text}</p>"
        )


class Experiments(Field[PageState]):
    """The state's experiments, with its story. A refusal takes the place of the text."""

    def __init__(self, store: Store[PageState]) -> None:
        self.pane = LessonPane(self._pressed)
        super().__init__(store, "")
        self.show_error("")

    def _pressed(self, title: str) -> None:
        if self.open(lambda state: state.trying(title) if title else state.restarted()):
            self.store.on_failure = None  # The text says why, and the strip says what.

    def show_error(self, message: str) -> None:
        state = self.store.state
        experiments, lesson = state.experiments, state.lesson
        if chosen := next((one for one in experiments if one.title == state.experiment), None):
            text, is_outdated = prose(chosen.text), state.has_left_experiment
        else:
            # A lesson that the server knows has its title in the page's header or menu.
            title = lesson.title if lesson and not state.origin.name else ""
            # A satellite's name is no lecturer's text, so its dollar signs are not mathematics.
            story = prose(state.story) if lesson else explained(state.story)
            text = f"<b>{prose(title, escape)}.</b> " * bool(title) + story
            is_outdated = False
        if message:
            text, is_outdated = f'<span class="error">{escape(message)}</span>', False
        self.pane.offer((one.title for one in experiments), state.experiment, text, is_outdated)
