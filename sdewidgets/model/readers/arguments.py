"""Checks the arguments of an `SDE`, and gives each in the one form that the model keeps."""

from collections import Counter
from collections.abc import Mapping, Sequence

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets.errors import InputError, brief, suggest
from sdewidgets.model.formulas import from_sympy, names, reader
from sdewidgets.model.laws import Law, is_distribution, number_or_law
from sdewidgets.model.noise import Noise, Wiener
from sdewidgets.model.table import Table

#: A unit is printed on axes and sliders, which have no room for more characters.
_LONGEST_UNIT = 40


def mapping(value: object, what: str) -> Mapping[object, object]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{what} must map names to values, but it is {brief(value)}.")
    return value or {}


def name(entry: object, role: str) -> str:
    if (found := from_sympy.name_of(entry)) is None:
        raise InputError(
            f"{brief(entry)} cannot name a {role}. Use letters, digits and underscores, "
            "and start with a letter."
        )
    return found


def value(given: object, name: str) -> float | Law | Table:
    if isinstance(given, Table):
        return given
    if (
        callable(given) and not is_distribution(given) and not hasattr(given, "is_number")
    ) or validate.is_sequence(given):
        raise InputError(
            f"The parameter {name} must be a finite number, a distribution or a Table, but it is "
            f"{brief(given)}. For values that change in time, use Table(times, values)."
        )
    return number_or_law(given, f"The parameter {name}")


def parameters(given: object) -> dict[str, float | Law | Table]:
    values = mapping(given, "parameters")
    limits.require_within(len(values), limits.PARAMETERS, "parameters", "Use fewer.")
    listed = [name(key, "parameter") for key in values]
    require_distinct(listed)
    return {key: value(entry, key) for key, entry in zip(listed, values.values(), strict=True)}


def states(given: object) -> tuple[str, ...]:
    listed = validate.entries(given)
    if not listed:
        raise InputError("A model needs at least one state.")
    limits.require_within(len(listed), limits.STATES, "states", "Use fewer.")
    return tuple(name(entry, "state") for entry in listed)


def require_distinct(declared: Sequence[str]) -> None:
    counts = Counter(map(names.normalise, declared))
    if counts["t"]:
        raise InputError("'t' is the time, and cannot name a state or a parameter.")
    for name in (name for name in declared if counts[names.normalise(name)] > 1):
        raise InputError(f"The name {name!r} is used twice among the states and parameters.")


def units(given: object, declared: Sequence[str]) -> dict[str, str]:
    found = {}
    for key, unit in mapping(given, "units").items():
        if (name := from_sympy.name_among(key, declared)) is None:
            raise InputError(f"There is a unit for the unknown {key!r}. {suggest(key, declared)}")
        if not isinstance(unit, str) or len(unit) > _LONGEST_UNIT:
            raise InputError(f"The unit of {name} must be short text, but it is {brief(unit)}.")
        found[name] = unit
    return found


def texts(
    state: tuple[str, ...], drift: object, diffusion: object, declared: Sequence[str]
) -> tuple[tuple[str, ...], tuple[tuple[str, ...], ...]]:
    """Return the drift and the diffusion as text, after checking their shapes."""
    drifts = validate.entries(drift)
    is_a_matrix = len(getattr(diffusion, "shape", ())) == 2 and hasattr(diffusion, "tolist")
    rows = diffusion.tolist() if is_a_matrix else validate.entries(diffusion)  # type: ignore[attr-defined]
    if len(drifts) != len(state):
        raise InputError(
            f"The drift needs one entry per state ({len(state)}), but it has {len(drifts)}."
        )
    if not any(validate.is_sequence(row) for row in rows):
        if len(state) > 1:
            flat = (rows * len(state))[: len(state)] or [1] * len(state)
            own = [[g if i == j else 0 for j in range(len(flat))] for i, g in enumerate(flat)]
            raise InputError(
                f"The diffusion {brief(rows)} is ambiguous: it needs a row per state and a column "
                f"per noise. For one shared noise write {[[g] for g in flat]}, and for a noise "
                f"each write {own}."
            )
        rows = [rows]
    widths = {len(row) if validate.is_sequence(row) else 0 for row in rows}
    if len(rows) != len(state) or len(widths) != 1 or 0 in widths:
        raise InputError(
            f"The diffusion needs one row per state ({len(state)}), each with one entry per noise, "
            f"but it is {brief(rows)}."
        )
    limits.require_within(max(widths), limits.NOISES, "noises", "Use fewer.")
    return (
        tuple(
            reader.as_text(u, f"the drift of {x}", declared)
            for x, u in zip(state, drifts, strict=True)
        ),
        tuple(
            tuple(reader.as_text(g, f"the diffusion of {x}", declared) for g in row)
            for x, row in zip(state, rows, strict=True)
        ),
    )


def column_noises(noise: object, count: int) -> tuple[Noise, ...]:
    """Return the process behind each of the diffusion's `count` columns."""
    if isinstance(noise, Noise):
        return (noise,) * count
    if not isinstance(noise, tuple) or not all(isinstance(entry, Noise) for entry in noise):
        raise InputError(
            "The noise must be a process such as Wiener() or Poisson(rate), or a list with one "
            f"for each column, but it is {brief(noise)}."
        )
    if len(noise) != count:
        raise InputError(f"The diffusion has {count} column(s), but {len(noise)} noises are given.")
    if any(isinstance(entry, Wiener) and entry.correlation is not None for entry in noise):
        raise InputError(
            "A noise in a list drives one column, so it cannot have a correlation. "
            "Write the correlation into the diffusion instead."
        )
    return noise
