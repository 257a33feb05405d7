"""Writes a view and a lesson after a scenario, in the layout that a lecturer would type."""

import textwrap
from collections.abc import Mapping

from sdewidgets.files.lesson import Document, Experiment, View
from sdewidgets.saving import as_toml, inline, inline_key, plain

#: Prose is wrapped at this many characters, so that it can be read in an editor.
_WIDTH = 96


def write_document(document: Document) -> str:
    """Return the text of a scenario file, which `read_document` reads back equal."""
    state, lesson = document.problem.model.state, document.lesson
    parts = [as_toml(document.problem)]
    if view := _view_keys(document.view, View(), state):
        parts.append(_table("[view]", view))
    if lesson:
        texts = {"title": lesson.title, "story": lesson.story, "equation": lesson.equation}
        parts.append(
            _table("[lesson]", {key: text for key, text in texts.items() if text}, "story")
        )
        if lesson.sliders is not None:
            parts.append(_table("[lesson.sliders]", lesson.sliders))
        parts += (_experiment(one, document.view, state) for one in lesson.experiments)
    return "\n".join(parts)


def view_data(view: View, defaults: View | None = None) -> dict[str, object]:
    """Return a view's values that differ from the defaults, as plain data for TOML or JSON."""
    usual = vars(defaults or View())
    return {
        key: dict(value) if key == "curves" else plain(value)
        for key, value in vars(view).items()
        if value != usual[key]
    }


def _view_keys(view: View, defaults: View, state: tuple[str, ...]) -> dict[str, object]:
    data = view_data(view, defaults)
    # A page takes a name that the model lacks for the first state, but a file would be refused.
    return data if view.state in (*state, "") else data | {"state": ""}


def _experiment(experiment: Experiment, view: View, state: tuple[str, ...]) -> str:
    table = {
        "title": experiment.title,
        "text": experiment.text or None,
        "changes": experiment.changes or None,
        "before": experiment.before,
        **_view_keys(experiment.view, view.inherited, state),
        "lead": experiment.lead or None,
    }
    given = {key: value for key, value in table.items() if value is not None}
    return _table("[[lesson.experiments]]", given, "text")


def _table(heading: str, table: Mapping[str, object], wrapped: str | None = None) -> str:
    lines = [heading]
    for key, value in table.items():
        written = _paragraphs(str(value)) if key == wrapped else inline(plain(value))
        lines.append(f"{inline_key(key)} = {written}")
    return "\n".join(lines) + "\n"


def _paragraphs(text: str) -> str:
    wrapper = textwrap.TextWrapper(_WIDTH, break_long_words=False, break_on_hyphens=False)
    wrapped = "\n".join(map(wrapper.fill, text.split("\n")))
    if "\n" in wrapped and "'''" not in text and text.replace("\n", "").isprintable():
        return f"'''\n{wrapped}\n'''"
    return inline(text)
