"""The changes that lead from one problem to another, as the plain data that a file holds."""

from collections.abc import Collection, Mapping

from sdewidgets.errors import InputError, brief, suggest
from sdewidgets.files import layout, scenario_tables, values
from sdewidgets.files.layout import ENTRY_KEYS, Section
from sdewidgets.files.places import at, placed
from sdewidgets.model.formulas import names
from sdewidgets.model.sde import SDE
from sdewidgets.problem import Problem
from sdewidgets.saving import model_data, plain, settings_data
from sdewidgets.scenario import SETTINGS, changed


def apply_changes(base: Problem, changes: Mapping[str, object]) -> Problem:
    """Return the problem after changes that are as a file writes them, or as for `replace`."""
    read: Section = {}
    for key, given in changes.items():
        with at(key):
            if (name := name_of(key, base.model, SETTINGS)) in read:
                raise InputError(f"{name} is changed twice.")
            if name == "model":
                read[name] = _changed_model(base.model, given)
            elif name in SETTINGS:
                read[name] = scenario_tables.read_setting(name, given, base.model.state)
            else:
                read[name] = values.value(given, f"The parameter {name}")
    return values.built(lambda **some: changed(base, some), read, read)


def name_of(key: str, model: SDE, settings: Collection[str]) -> str:
    """Return the setting or the parameter that a key spells. A name of both is the setting."""
    parameters = model.parsed.parameters
    name = key if key in settings else names.find(key, parameters) or layout.spelt(key, settings)
    if name in settings or (name in parameters and name not in SETTINGS):
        return name
    if name in SETTINGS:
        raise InputError(f"{name} cannot be used here. Use a parameter, or {', '.join(settings)}.")
    if state := names.find(key, model.state):
        raise InputError(
            f"{state} is a state, and not a parameter. An experiment sets the start with `initial`."
        )
    hint = suggest(key, [*parameters, *settings])
    if key in layout.MODEL_KEYS and "model" in settings:
        hint = f"Write model = {{ {key} = … }}."
    elif key in layout.VIEW_KEYS:
        hint = "It belongs under [view], or on a line of its own in an experiment."
    raise InputError(f"There is no setting or parameter {brief(key)}. {hint}")


def _changed_model(base: SDE, given: object) -> SDE:
    """Return the model with some keys of [model] replaced. Other parameters keep their values."""
    if isinstance(given, SDE):
        return given
    new = layout.section(given, "model", layout.MODEL_KEYS)
    old = {key: value for key, value in model_data(base).items() if value}
    if "equations" in new or new.keys() >= set(ENTRY_KEYS):
        old = {key: value for key, value in old.items() if key not in ("equations", *ENTRY_KEYS)}
    parameters = new.get("parameters")
    if isinstance(parameters, dict) and parameters.keys() != base.parsed.parameters.keys():
        new["parameters"] = old.get("parameters", {}) | parameters
    model = scenario_tables.read_model(scenario_tables.with_spaced_commas(old) | new)
    if model.state != base.state or model.parsed.parameters.keys() != base.parsed.parameters.keys():
        raise placed("An experiment must keep the lesson's states and parameters.")
    return model


def changes_between(base: Problem, problem: Problem) -> dict[str, object]:
    """Return the changes for which `apply_changes(base, changes)` gives `problem`.

    They are numbers, text, lists and dictionaries, so TOML and JSON can hold them. An `InputError`
    is raised if the states or the parameters have other names, or a file cannot hold a value.
    """
    old, new = base.model.parsed.parameters, problem.model.parsed.parameters
    if problem.model.state != base.model.state or old.keys() != new.keys():
        raise InputError("An experiment must keep the lesson's states and parameters.")
    moved = {name: value for name, value in new.items() if value != old[name]}
    changes: Section = plain(moved)
    if moved.keys() & set(SETTINGS) or base.model.with_parameters(**moved) != problem.model:
        changes = {"model": _model_changes(base.model, problem.model)}
    settings = settings_data(base)
    return changes | {k: v for k, v in settings_data(problem).items() if v != settings[k]}


def _model_changes(base: SDE, model: SDE) -> Section:
    old, new = model_data(base), scenario_tables.with_spaced_commas(model_data(model))
    is_rewritten = any(old.get(key) != new.get(key) for key in ENTRY_KEYS)
    # The order of the parameters matters too, and repr shows it.
    changes = {
        key: value
        for key, value in new.items()
        if repr(value) != repr(old.get(key)) or (is_rewritten and key in ENTRY_KEYS)
    }
    return changes | {"noise": "wiener"} if changes.get("noise", "") is None else changes
