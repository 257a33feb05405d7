"""A lesson's file as an app that `sdewidgets serve` can serve."""

import functools
from pathlib import Path

import panel as pn

from sdewidgets import files
from sdewidgets.files.lesson import Document
from sdewidgets.views import allowance
from sdewidgets.views.pages import Page
from sdewidgets.views.template import template


@functools.cache
def _checked(path: Path) -> Document:
    """Read a file once, so that no later edit can bring a mistake to a visitor."""
    return files.load_document(path, allowance.permit)


def about(path: Path) -> tuple[str, str]:
    """Return a lesson's title and story, as plain text. A mistake in it raises `InputError`."""
    document = _checked(path)
    title, story = (lesson.title, lesson.story) if (lesson := document.lesson) else ("", "")
    return title or document.problem.model.name or path.stem, story


def lesson_app(path: Path) -> pn.template.BootstrapTemplate:
    """Build one visitor's page of a lesson."""
    page = Page(_checked(path), path.name)
    return template(
        about(path)[0],
        sidebar=[page.controls, page.citation],
        main=[page.link_error, page.lesson, page.dashboard.layout],
    )
