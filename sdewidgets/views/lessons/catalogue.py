"""The gallery's lessons, each read from its file once."""

import functools
from pathlib import Path

from sdewidgets import files, models
from sdewidgets.files.lesson import Document, Lesson
from sdewidgets.model.sde import SDE
from sdewidgets.models.gallery import is_listed_as
from sdewidgets.scenario import problem_of

FOLDER = Path(__file__).parent


@functools.cache
def built_in(name: str) -> Document:
    """Return a gallery model's lesson file, or just its scenario if it has none."""
    scenario, path = models.scenario(name), FOLDER / f"{name}.toml"
    return files.load_document(path) if path.is_file() else Document(problem_of(scenario))


def gallery_name(model: SDE) -> str:
    """Return the gallery's name for a model, or "" if it is not listed or has gained walls."""
    names = (name for name in models.names() if is_listed_as(model, name))
    return "" if model.walls else next(names, "")


def equation_of(model: SDE, lesson: Lesson | None) -> str:
    """Return a model's equations as LaTeX, in a lesson's own notation if there is one."""
    if not (lesson and lesson.equation) and (name := gallery_name(model)):
        lesson = built_in(name).lesson
    return (lesson and lesson.equation) or model.latex()
