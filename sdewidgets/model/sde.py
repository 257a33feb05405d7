"""The model that users write."""

import copy
import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, Literal, TypeAlias

import numpy as np
import sympy

from sdewidgets import limits, validate
from sdewidgets.errors import InputError, brief, suggest
from sdewidgets.model import reader
from sdewidgets.model.equations import TIME, Equations, Vector, interned
from sdewidgets.model.laws import Law, Value, number_or_law, public
from sdewidgets.model.noise import Noise, Wiener
from sdewidgets.model.parsed import ParsedModel
from sdewidgets.model.typeset import equations_as_latex
from sdewidgets.model.walls import Pair, read_walls
from sdewidgets.validate import Array

Name: TypeAlias = str | sympy.Symbol
Formula: TypeAlias = str | float | sympy.Expr
Row: TypeAlias = Sequence[Formula] | Array | sympy.MatrixBase | Formula


class SDE:
    """dX = drift(X, t) dt + diffusion(X, t) dW. A model never changes once it is made.

    Entries are text, numbers or SymPy expressions, in the states, the parameters and the time `t`.
    `diffusion` has one row per state and one column per noise. `parameters` are numbers, or frozen
    scipy.stats distributions. `noise` drives every column independently, or is a list with one
    process per column. `units` maps states, parameters and "t" to labels. `walls` maps a state to
    the (low, high) at which it is reflected, with None for an open side.
    """

    def __init__(
        self,
        state: Sequence[Name],
        drift: Row,
        diffusion: Sequence[Row] | Row,
        parameters: Mapping[str, Value] | Mapping[sympy.Symbol, Value] | None = None,
        *,
        calculus: Literal["ito", "stratonovich"] = "ito",
        noise: Noise | Sequence[Noise] | None = None,
        units: Mapping[str, str] | None = None,
        name: str = "",
        walls: Mapping[str, Pair] | None = None,
    ) -> None:
        given = _mapping(parameters, "parameters")
        self._state = tuple(_name(entry, "state") for entry in _entries(state))
        names = [*self._state, *(_name(key, "parameter") for key in given)]
        _check_names(names, len(self._state))
        values = {str(k): number_or_law(v, f"The parameter {k}") for k, v in given.items()}
        self._calculus = validate.choice(calculus, "calculus", ("ito", "stratonovich"))
        self._units = _units(_mapping(units, "units"), [*names, "t"])
        if not isinstance(name, str):
            raise InputError(f"The model's name must be text, but it is {brief(name)}.")
        self._name = name
        self._walls = read_walls(_mapping(walls, "walls"), self._state)

        drift_text, diffusion_text = _texts(self._state, drift, diffusion)
        symbols = {name: sympy.Symbol(name, real=True) for name in names} | {"t": TIME}
        u = tuple(
            reader.read(text, symbols, f"the drift of {x}")
            for x, text in zip(self._state, drift_text, strict=True)
        )
        g = tuple(
            tuple(reader.read(text, symbols, f"the diffusion of {x}") for text in row)
            for x, row in zip(self._state, diffusion_text, strict=True)
        )
        self._noise = Wiener() if noise is None else noise
        if isinstance(self._noise, list):
            self._noise = tuple(self._noise)
        noises = _column_noises(self._noise, len(g[0]))
        equations, mixing = self._ito_form([symbols[name] for name in names], u, g, noises)
        self._parsed = ParsedModel(
            drift_text, diffusion_text, u, g, equations, noises, values, mixing
        )

    def _ito_form(
        self,
        symbols: list[sympy.Symbol],
        drift: Vector,
        diffusion: tuple[Vector, ...],
        noises: tuple[Noise, ...],
    ) -> tuple[Equations, tuple[float, ...]]:
        """Correlation becomes further parameters, so that changing it compiles nothing."""
        mixing = {}
        if isinstance(self._noise, Wiener) and self._noise.correlation is not None:
            size = len(noises)
            factor = self._noise.mixing(size)
            entry = {
                (j, k): sympy.Symbol(f"L_{{{j + 1},{k + 1}}}", real=True)
                for j in range(size)
                for k in range(j + 1)
            }
            mixing = {symbol: float(factor[at]) for at, symbol in entry.items()}
            diffusion = tuple(
                tuple(sum(row[j] * entry[j, k] for j in range(k, size)) for k in range(size))
                for row in diffusion
            )
        states = len(self._state)
        kinds = tuple(noise.kind for noise in noises)
        equations = Equations(
            tuple(symbols[:states]), (*symbols[states:], *mixing), drift, diffusion, kinds
        )
        if self._calculus == "stratonovich":
            if not equations.is_wiener:
                raise InputError('calculus="stratonovich" is defined here for Wiener noise only.')
            terms = zip(drift, interned(equations).ito_correction, strict=True)
            equations = replace(equations, drift=tuple(u + shift for u, shift in terms))
        return interned(equations), tuple(mixing.values())

    @property
    def parsed(self) -> ParsedModel:
        """For the package's own use, and no part of the interface."""
        return self._parsed

    @property
    def state(self) -> tuple[str, ...]:
        return self._state

    @property
    def drift(self) -> Vector:
        return self._parsed.drift

    @property
    def diffusion(self) -> tuple[Vector, ...]:
        return self._parsed.diffusion

    @property
    def parameters(self) -> Mapping[str, Value]:
        """A read-only view. `with_parameters` gives a model with other values."""
        return MappingProxyType(
            {name: public(value) for name, value in self._parsed.parameters.items()}
        )

    @property
    def calculus(self) -> str:
        return self._calculus

    @property
    def noise(self) -> Noise | Sequence[Noise]:
        return self._noise

    @property
    def units(self) -> Mapping[str, str]:
        return MappingProxyType(self._units)

    @property
    def name(self) -> str:
        return self._name

    @property
    def walls(self) -> Mapping[str, Pair]:
        return MappingProxyType(self._walls)

    def with_parameters(self, /, **values: Value | Law) -> "SDE":
        """The same equations with other values. They share their compiled code."""
        parameters = dict(self._parsed.parameters)
        known = {reader.normalise(name): name for name in parameters}
        for key, value in values.items():
            if (name := known.get(reader.normalise(key))) is None:
                raise InputError(f"There is no parameter {key!r}. {suggest(key, parameters)}")
            parameters[name] = number_or_law(value, f"The parameter {name}")
        changed = copy.copy(self)
        changed._parsed = replace(self._parsed, parameters=parameters)  # noqa: SLF001 (an SDE too)
        return changed

    def _key(self) -> tuple[object, ...]:
        parsed, labels = self._parsed, (self._name, frozenset(self._units.items()))
        numbers = tuple(parsed.constants), tuple(self._walls.items())
        return (parsed.equations, self._calculus, self._noise, numbers, labels)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SDE) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __copy__(self) -> "SDE":
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __reduce__(self) -> tuple[object, ...]:
        # Unpickling lets SymPy rewrite an expression, so a worker reads the same text instead.
        options = {"calculus": self._calculus, "noise": self._noise, "units": self._units}
        rebuild = functools.partial(SDE, **options, name=self._name, walls=self._walls)  # type: ignore[arg-type]
        parsed = self._parsed
        return rebuild, (self._state, parsed.drift_text, parsed.diffusion_text, parsed.parameters)

    def __repr__(self) -> str:
        parsed = self._parsed
        values = ", ".join(f"{name!r}: {value}" for name, value in parsed.parameters.items())
        walls = f", walls={self._walls}" if self._walls else ""
        return (
            f"SDE(state={list(self._state)}, drift={list(parsed.drift_text)}, "
            f"diffusion={[list(row) for row in parsed.diffusion_text]}, "
            f"parameters={{{values}}}{walls})"
        )

    def latex(self) -> str:
        """The equations as LaTeX, without delimiters."""
        return equations_as_latex(self._parsed, self._calculus, self._walls)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"


def state_index(state: tuple[str, ...], coordinate: str | int) -> int:
    """The position of a state, given by its name or its number."""
    if isinstance(coordinate, int | np.integer) and 0 <= coordinate < len(state):
        return int(coordinate)
    for index, name in enumerate(state):
        if reader.normalise(name) == reader.normalise(str(coordinate)):
            return index
    raise InputError(f"There is no state {brief(coordinate)}. {suggest(coordinate, state)}")


def _entries(value: object) -> list[Any]:
    if isinstance(value, sympy.MatrixBase):
        return list(value)
    return list(value) if validate.is_sequence(value) else [value]


def _mapping(value: object, what: str) -> Mapping[object, object]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{what} must map names to values, but it is {brief(value)}.")
    return value or {}


def _name(entry: object, role: str) -> str:
    name = str(entry) if isinstance(entry, sympy.Symbol) else entry
    if not isinstance(name, str) or not reader.is_name(name):
        raise InputError(
            f"{brief(name)} cannot name a {role}. Use letters, digits and underscores, "
            "and start with a letter."
        )
    return name


def _check_names(names: list[str], states: int) -> None:
    if not states:
        raise InputError("A model needs at least one state.")
    limits.require_within(states, limits.STATES, "states", "Use fewer.")
    limits.require_within(len(names) - states, limits.PARAMETERS, "parameters", "Use fewer.")
    spellings = [reader.normalise(name) for name in names]
    for name, spelling in zip(names, spellings, strict=True):
        if spelling == "t":
            raise InputError("'t' is the time, and cannot name a state or a parameter.")
        if spellings.count(spelling) > 1:
            raise InputError(f"The name {name!r} is used twice among the states and parameters.")


def _units(units: Mapping[object, object], names: list[str]) -> dict[str, str]:
    for name, unit in units.items():
        if name not in names:
            raise InputError(f"There is a unit for the unknown {name!r}. {suggest(name, names)}")
        if not isinstance(unit, str) or len(unit) > 40:
            raise InputError(f"The unit of {name} must be short text, but it is {brief(unit)}.")
    return {str(name): str(unit) for name, unit in units.items()}


def _texts(
    state: tuple[str, ...], drift: object, diffusion: object
) -> tuple[tuple[str, ...], tuple[tuple[str, ...], ...]]:
    drifts = _entries(drift)
    rows = diffusion.tolist() if isinstance(diffusion, sympy.MatrixBase) else _entries(diffusion)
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
        tuple(reader.as_text(u, f"the drift of {x}") for x, u in zip(state, drifts, strict=True)),
        tuple(
            tuple(reader.as_text(g, f"the diffusion of {x}") for g in row)
            for x, row in zip(state, rows, strict=True)
        ),
    )


def _column_noises(noise: object, count: int) -> tuple[Noise, ...]:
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
