"""Builds a page's view and its lesson from the tables [view] and [lesson] of a file."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets.errors import InputError, brief, suggest
from sdewidgets.files import layout, values
from sdewidgets.files.changes import apply_changes, name_of
from sdewidgets.files.layout import VIEW_KEYS, Section
from sdewidgets.files.lesson import CURVES, LARGEST_SEED, TABS, Document, Experiment, Lesson, View
from sdewidgets.files.places import at, blamed, placed
from sdewidgets.files.prose import read_prose
from sdewidgets.model.formulas import names
from sdewidgets.model.laws import Law
from sdewidgets.model.time_grid import nearest
from sdewidgets.problem import Problem
from sdewidgets.scenario import SETTINGS

#: This raises `InputError` for a document that a page may not run.
Permit = Callable[[Document], None]
#: These are the settings that are numbers, and so can have a slider.
SLIDER_SETTINGS = ("t_start", "t_end", "step", "order")
_LESSON_KEYS = ("title", "story", "equation", "sliders", "experiments")
_EXPERIMENT_KEYS = ("title", "text", "changes", "before", "lead", *VIEW_KEYS)
_COUNTS = {"paths": (2, limits.PATHS, "paths"), "seed": (0, LARGEST_SEED, "as the seed")}
#: Each experiment is a button, and is built as the file is read.
_MOST_EXPERIMENTS = 50


def read_pages(tables: Section, problem: Problem, permit: Permit) -> Document:
    """Return the document of a problem, with the view and the lesson that a file has for it."""
    _require_permitted(problem, permit)
    with at("view"):
        given = layout.section(
            tables.get("view", {}), "[view]", VIEW_KEYS, (), layout.page_placement
        )
        view = _view_of(given, View(), problem, permit)
    if "lesson" not in tables:
        return Document(problem, view)
    with at("lesson"):
        return Document(problem, view, _lesson(tables["lesson"], Document(problem, view), permit))


def _require_permitted(problem: Problem, permit: Permit) -> None:
    """Ask `permit` about a file's scenario, and place a refusal at the setting that causes it."""
    grid = problem.grid
    cheapest = {"step": max(grid.end - grid.start, grid.step), "order": 1, "chaos": "quadrature"}

    def with_cheapest(key: str) -> None:
        permit(Document(apply_changes(problem, {key: cheapest[key]})))

    try:
        permit(Document(problem))
    except InputError as error:
        raise blamed(error, cheapest, with_cheapest, "model") from None


def read_view(given: Mapping[str, object], defaults: View | None = None) -> View:
    """Return the view that plain data describe, as `view_data` gives them."""
    found = {}
    for key, value in layout.section(dict(given), "[view]", VIEW_KEYS).items():
        with at(key):
            found[key] = _view_value(key, value)
    return replace(defaults or View(), **found)  # type: ignore[arg-type]


def _view_value(key: str, given: object) -> object:
    if key in _COUNTS:
        least, most, what = _COUNTS[key]
        count = validate.whole(values.numbers(given, key), key, least)
        limits.require_within(count, most, what, "Lower it.")
        return count
    if key in ("time", "level"):
        return None if given is None else validate.number(values.numbers(given, key), key)
    if key == "curves":
        return _curves(given)
    if not isinstance(given, str):
        raise InputError(f"{key} must be a name in quotes, but it is {brief(given)}.")
    return _one_of(given, "tab", TABS) if key == "tab" and given else given


def _one_of(given: object, what: str, options: Collection[str]) -> str:
    return validate.choice(values.word(given, options), what, options)


def _curves(given: object) -> tuple[tuple[str, bool], ...]:
    if not isinstance(given, dict):
        raise InputError(
            f"curves must be a table such as {{ mixture = true }}, but it is {brief(given)}."
        )
    switches: dict[str, bool] = {}
    for key, value in given.items():
        with at(key):
            if (name := _one_of(key, "curve", CURVES)) in switches:
                raise InputError(f"The curve {name} is given twice.")
            switches[name] = validate.flag(values.truth(value), key)
    return tuple(switches.items())


def _view_of(given: Section, defaults: View, problem: Problem, permit: Permit) -> View:
    """Return the view in a table, checked against the problem that it shows."""
    view, state = read_view(given, defaults), problem.model.state
    if view.state:
        if (name := names.find(view.state, state)) is None:
            unknown = f"There is no state {brief(view.state)}. {suggest(view.state, state)}"
            raise placed(unknown, "state")
        view = replace(view, state=name)
    if view.time is not None:
        with at("time"):
            nearest(problem.grid.time(problem.grid.save_indices(1)), view.time)
    with at("paths"):
        permit(Document(problem, view))
    return view


def _lesson(given: object, document: Document, permit: Permit) -> Lesson:
    if isinstance(given, list):
        raise InputError("A file holds one lesson. Its heading is [lesson], in single brackets.")
    table = layout.section(given, "[lesson]", _LESSON_KEYS, (), layout.page_placement)
    title, story, equation = (_prose(table, key) for key in ("title", "story", "equation"))
    with at("sliders"):
        sliders = _sliders(table["sliders"], document, permit) if "sliders" in table else None
    with at("experiments"):
        experiments = _experiments(table.get("experiments", []), document, permit)
    return Lesson(document.problem, title, story, sliders, experiments, equation)


def _prose(table: Section, key: str) -> str:
    with at(key):
        return read_prose(table.get(key, ""), key)


def _sliders(given: object, document: Document, permit: Permit) -> dict[str, tuple[float, float]]:
    if not isinstance(given, dict):
        raise InputError(
            f"sliders must be a table of ranges such as k = [0, 2], but it is {brief(given)}."
        )
    sliders, problem = {}, document.problem
    for key, ends in given.items():
        with at(key):
            if key in _LESSON_KEYS and key not in problem.model.parsed.parameters:
                raise InputError(f"{key} is no parameter. {layout.page_placement(key)}")
            if (name := name_of(key, problem.model, SLIDER_SETTINGS)) in sliders:
                raise InputError(f"{name} has two sliders.")
            sliders[name] = _range(ends, key)
            for end in sliders[name]:
                try:
                    permit(Document(_with_slider_at(problem, name, end), document.view))
                except InputError as error:
                    raise InputError(f"The slider cannot reach {end:g}. {error}") from None
    return sliders


def _range(given: object, key: str) -> tuple[float, float]:
    if not isinstance(given, list) or len(given) != 2:
        is_split = isinstance(given, list) and len(given) > 2 and {*map(type, given)} == {int}
        raise InputError(
            f"A slider takes its two ends, as in {key} = [0, 2], but this is {brief(given)}."
            + " Decimals take a point." * is_split
        )
    what = "An end of the slider"
    low, high = (validate.number(values.numbers(end, what), what) for end in given)
    if low > high:
        raise InputError(f"The range is reversed. Write {key} = [{high:g}, {low:g}].")
    if low == high:
        raise InputError(f"Both ends of the range are {low:g}. Leave the line out to fix {key}.")
    validate.number(high - low, "The length of the range")
    return low, high


def _with_slider_at(problem: Problem, name: str, end: float) -> Problem:
    """Return the problem with a slider at one end. That of a random parameter moves its mean."""
    parsed = problem.model.parsed
    if name in SLIDER_SETTINGS:
        return apply_changes(problem, {name: end})
    if name in parsed.tables:
        raise InputError(f"{name} is a table of values, which has no slider.")
    law = parsed.numbers[name]
    return apply_changes(
        problem, {name: law.shifted(end - law.mean) if isinstance(law, Law) else end}
    )


def _experiments(given: object, document: Document, permit: Permit) -> tuple[Experiment, ...]:
    if not isinstance(given, list):
        raise InputError(
            "Give each experiment the heading [[lesson.experiments]], in two brackets."
        )
    limits.require_within(len(given), _MOST_EXPERIMENTS, "experiments", "Use several files.")
    experiments: dict[tuple[str, ...], Experiment] = {}
    for index, table in enumerate(given):
        with at(index):
            experiment = _experiment(table, document, permit)
            # A page shows any run of spaces as one.
            if (words := tuple(experiment.title.split())) in experiments:
                twice = f"Two experiments have the title {brief(experiment.title)}. Change one."
                raise placed(twice, "title")
            experiments[words] = experiment
    return tuple(experiments.values())


def _experiment(given: object, document: Document, permit: Permit) -> Experiment:
    placement = partial(_placement_in_experiment, document.problem)
    table = layout.section(given, "an experiment", _EXPERIMENT_KEYS, ["title"], placement)
    title, text = _prose(table, "title"), _prose(table, "text")
    if not title.strip():
        raise placed("An experiment needs a title, which goes on its button.", "title")
    with at("changes"):
        problem = _changed(document.problem, table.get("changes", {}), permit)
    shown = {key: table[key] for key in VIEW_KEYS if key in table}
    view = _view_of(shown, document.view.inherited, problem, permit)
    if "before" in table:
        with at("before"):
            _changed(problem, table["before"], permit)
    charts = ("paths", "plane", "orbit", "zoom", *(f"density of {x}" for x in problem.model.state))
    with at("lead"):
        lead = validate.choice(table["lead"], "plot", charts) if "lead" in table else ""
    return Experiment(title, text, table.get("changes", {}), table.get("before"), view, lead)


def _placement_in_experiment(problem: Problem, key: str) -> str:
    if key in SETTINGS or names.find(key, problem.model.parsed.parameters):
        return f"Write changes = {{ {key} = … }}."
    if key == "story":
        return "Did you mean 'text'?"
    return "" if key in ("name", "states") else layout.page_placement(key)


def _changed(base: Problem, changes: object, permit: Permit) -> Problem:
    if not isinstance(changes, dict):
        raise InputError(
            f"Changes go in braces, as in {{ t_end = 2 }}, but here is {brief(changes)}."
        )

    def permitted(**some: object) -> None:
        permit(Document(apply_changes(base, some)))

    problem = apply_changes(base, changes)
    try:
        permit(Document(problem))
    except InputError:
        values.built(permitted, changes, changes)
        raise
    return problem
