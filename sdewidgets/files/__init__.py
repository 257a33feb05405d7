"""Reads and writes scenario files: TOML with a scenario, and perhaps a page's view and a lesson.

Start with `_read`, below. `reading.py` decodes the bytes, `toml_text.py` parses the text and
repairs common slips, and `layout.py` checks where each key stands. `scenario_tables.py` and
`page_tables.py` build the objects, and `places.py` finds the line of a mistake.
"""

import os

from sdewidgets.files import layout, places, prose, scenario_tables, toml_text
from sdewidgets.files.changes import apply_changes, changes_between
from sdewidgets.files.lesson import Document
from sdewidgets.files.page_tables import Permit, read_pages, read_view
from sdewidgets.files.reading import read_file
from sdewidgets.files.writing import view_data, write_document
from sdewidgets.saving import as_toml
from sdewidgets.scenario import Scenario, problem_of

__all__ = [
    "apply_changes",
    "changes_between",
    "dumps",
    "load",
    "load_document",
    "loads",
    "read_document",
    "read_view",
    "view_data",
    "write_document",
]


def load(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario from a TOML file.

    Parameters
    ----------
    path : str or path-like
        A file that `Scenario.save` wrote, or one typed in the format of docs/files.md.

    Returns
    -------
    Scenario
        A new scenario with the file's model and settings. A view or a lesson is only checked.

    Raises
    ------
    InputError
        If the file cannot be read, or holds a mistake. The message names its line.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sw.models.scenario("pendulum").save(f"{folder}/pendulum.toml")
    ...     sw.load(f"{folder}/pendulum.toml").model.state
    ('x', 'v')
    """
    return read_file(path, loads, "Is it a scenario file?")


def dumps(scenario: Scenario) -> str:
    """Return the text that `Scenario.save` writes."""
    return as_toml(problem_of(scenario))


def loads(content: str | bytes) -> Scenario:
    """Return the scenario that a file's text or bytes describe."""
    return _read(content, None)[0]


def load_document(path: str | os.PathLike[str], permit: Permit | None = None) -> Document:
    """Return all that a scenario file holds, as `read_document` does. An error names the file."""
    return read_file(path, lambda content: read_document(content, permit), "Is it a scenario file?")


def read_document(content: str | bytes, permit: Permit | None = None) -> Document:
    """Return the scenario, the view and the lesson in a file's text or bytes.

    `permit` raises `InputError` for a document that a page may not run. It is asked about the
    scenario, each experiment and its grey curves, and both ends of each slider. Any mistake or
    refusal is an `InputError` that names its line.
    """
    return _read(content, permit)[1]


def _read(content: str | bytes, permit: Permit | None) -> tuple[Scenario, Document]:
    text = prose.with_latex_escaped(toml_text.text_of(content))
    with places.naming_lines(text):
        tables = toml_text.document_of(text)
        scenario_tables.require_known_format(tables)
        top = layout.top_level(tables)
        pages = {key: top.pop(key) for key in layout.PAGE_KEYS if key in top}
        scenario = scenario_tables.read_scenario(top, text)
        return scenario, read_pages(pages, problem_of(scenario), permit or (lambda document: None))
