"""The model that users write."""

import copy
import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, Literal, TypeAlias

import numpy as np
import sympy

from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError, brief, suggest
from sdewidgets.model import typeset
from sdewidgets.model.equations import TIME, Equations, Vector, interned
from sdewidgets.model.formulas import from_sympy, names
from sdewidgets.model.formulas.reader import Reader
from sdewidgets.model.formulas.system import read_system
from sdewidgets.model.laws import Law, Value, public
from sdewidgets.model.noise import Noise, Wiener
from sdewidgets.model.parsed import ParsedModel
from sdewidgets.model.readers import arguments, from_functions, from_text
from sdewidgets.model.table import Table
from sdewidgets.model.terms import Tabulated, unsealed
from sdewidgets.model.walls import Pair, read_walls

Name: TypeAlias = str | sympy.Symbol
Formula: TypeAlias = str | float | sympy.Expr
Parameters: TypeAlias = Mapping[str, Value | Table] | Mapping[sympy.Symbol, Value | Table]
Row: TypeAlias = Sequence[Formula] | Array | sympy.MatrixBase | Formula


class SDE:
    """dX = drift(X, t) dt + diffusion(X, t) dW. A model never changes once it is made.

    Entries are text, numbers or SymPy expressions, in the states, the parameters and the time `t`.
    `diffusion` has one row per state and one column per noise. `parameters` are numbers, tables
    or scipy.stats distributions. `noise` drives every column independently, or is a list with one
    process per column. `units` maps states, parameters and "t" to labels. `walls` maps a state to
    the (low, high) at which it is reflected, with None for an open side.
    """

    def __init__(
        self,
        state: Sequence[Name],
        drift: Row,
        diffusion: Sequence[Row] | Row,
        parameters: Parameters | None = None,
        *,
        calculus: Literal["ito", "stratonovich"] = "ito",
        noise: Noise | Sequence[Noise] | None = None,
        units: Mapping[str, str] | None = None,
        name: str = "",
        walls: Mapping[str, Pair] | None = None,
    ) -> None:
        self._state, values = arguments.states(state), arguments.parameters(parameters)
        declared = [*self._state, *values]
        arguments.require_distinct(declared)
        self._calculus = validate.choice(calculus, "calculus", ("ito", "stratonovich"))
        self._units = arguments.units(units, [*declared, "t"])
        if not isinstance(name, str):
            raise InputError(f"The model's name must be text, but it is {brief(name)}.")
        self._name = name
        self._walls = read_walls(arguments.mapping(walls, "walls"), self._state)

        drift_text, diffusion_text = arguments.texts(self._state, drift, diffusion, declared)
        tables = {k: Tabulated(k, v) for k, v in values.items() if isinstance(v, Table)}
        symbols = {k: sympy.Symbol(k, real=True) for k in declared if k not in tables}
        read = Reader(symbols | tables | {"t": TIME}, self._state)
        rows = zip(self._state, drift_text, diffusion_text, strict=True)
        u, g = [], []
        for x, text, row in rows:
            u.append(read(text, f"the drift of {x}"))
            g.append([read(entry, f"the diffusion of {x}") for entry in row])
        self._noise = Wiener() if noise is None else noise
        if isinstance(self._noise, list):
            self._noise = tuple(self._noise)
        noises = arguments.column_noises(self._noise, len(g[0]))
        written = tuple(e for _, e in u), tuple(tuple(e for _, e in row) for row in g)
        trees = tuple(n for n, _ in u), tuple(tuple(n for n, _ in row) for row in g)
        equations, mixing = self._ito_form(list(symbols.values()), *written, noises)
        self._parsed = ParsedModel(
            drift_text, diffusion_text, *trees, *written, equations, noises, values, mixing
        )

    @classmethod
    def from_text(
        cls,
        text: str,
        parameters: Parameters | None = None,
        *,
        calculus: Literal["ito", "stratonovich"] | None = None,
        noise: Noise | Sequence[Noise] | Mapping[str, Noise] | None = None,
        units: Mapping[str, str] | None = None,
        name: str = "",
        walls: Mapping[str, Pair] | None = None,
    ) -> "SDE":
        """From equations as a book prints them, one to a line, in plain text, Unicode or LaTeX.

        The states and noises come from the differentials, and ∘ dW is Stratonovich's. A noise such
        as dN is given by its name, as in `noise={"N": Poisson(2)}`.
        """
        if isinstance(text, list | tuple) and all(isinstance(line, str) for line in text):
            text = "\n".join(text)
        values = arguments.parameters(parameters)
        system = read_system(text, values, [k for k, v in values.items() if isinstance(v, Table)])
        options = calculus, noise, arguments.mapping(walls, "walls")
        read = from_text.arguments_of(system, list(values), *options)
        return _written_as(cls(**read, parameters=values, units=units, name=name), text)  # type: ignore[arg-type]

    @classmethod
    def from_functions(
        cls,
        f: Callable[..., object],
        g: Callable[..., object],
        state: Sequence[Name],
        parameters: Parameters | None = None,
        **options: Any,
    ) -> "SDE":
        """From the drift f(x, t) and the diffusion g(x, t), written with NumPy.

        They are traced once into formulas, which are then tested against them. Further arguments
        of theirs that are named in `parameters` stay parameters. The `options` are those of `SDE`.
        """
        state, values = arguments.states(state), arguments.parameters(parameters)
        drift, diffusion, tables = from_functions.formulas_of(f, g, state, values)
        return cls(state, drift, diffusion, values | tables, **options)  # type: ignore[arg-type]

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
        return tuple(map(unsealed, self._parsed.drift))

    @property
    def diffusion(self) -> tuple[Vector, ...]:
        return tuple(tuple(map(unsealed, row)) for row in self._parsed.diffusion)

    @property
    def parameters(self) -> Mapping[str, Value | Table]:
        """A read-only view. `with_parameters` gives a model with other values."""
        given = self._parsed.parameters.items()
        return MappingProxyType({k: v if isinstance(v, Table) else public(v) for k, v in given})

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

    def with_parameters(self, /, **values: Value | Law | Table) -> "SDE":
        """The same equations with other values. They share their compiled code, unless a table
        has changed."""
        parameters, tables = dict(self._parsed.parameters), self._parsed.tables
        for key, value in values.items():
            if (name := names.find(key, parameters)) is None:
                raise InputError(f"There is no parameter {key!r}. {suggest(key, parameters)}")
            parameters[name] = arguments.value(value, name)
        if (new := replace(self._parsed, parameters=parameters).tables) != tables:
            rebuild, described = self._recipe(parameters)
            source = self._parsed.source if new.keys() == tables.keys() else None
            return _written_as(rebuild(*described), source)
        changed = copy.copy(self)
        changed._parsed = replace(self._parsed, parameters=parameters)  # noqa: SLF001 (an SDE too)
        return changed

    def _key(self) -> tuple[object, ...]:
        parsed, labels = self._parsed, (self._name, frozenset(self._units.items()))
        numbers = tuple(parsed.constants), tuple(parsed.tables.items()), tuple(self._walls.items())
        noises = () if parsed.equations.is_wiener and parsed.mixing else parsed.column_noises
        return (parsed.equations, self._calculus, noises, numbers, labels)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SDE) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __copy__(self) -> "SDE":
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def _recipe(self, parameters: object) -> tuple[Callable[..., "SDE"], tuple[object, ...]]:
        options = {"calculus": self._calculus, "noise": self._noise, "units": self._units}
        rebuild = functools.partial(SDE, **options, name=self._name, walls=self._walls)  # type: ignore[arg-type]
        parsed = self._parsed
        return rebuild, (self._state, parsed.drift_text, parsed.diffusion_text, parameters)

    def __reduce__(self) -> tuple[object, ...]:
        # Unpickling lets SymPy rewrite an expression, so a worker reads the same text instead.
        return *self._recipe(self._parsed.parameters), self._parsed.source

    def __setstate__(self, source: str) -> None:
        _written_as(self, source)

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
        return typeset.as_latex(self._parsed, self._calculus, self._walls)

    def text(self) -> str:
        """The equations as they were understood, with every operator written out."""
        return typeset.as_text(self._parsed, self._calculus, self._walls)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"


def _written_as(model: SDE, source: str | None) -> SDE:
    """Gives a new model the text that it was read from."""
    model._parsed = replace(model.parsed, source=source)  # noqa: SLF001
    return model


def state_index(state: tuple[str, ...], coordinate: str | int) -> int:
    """The position of a state, given by its name or its number."""
    if isinstance(coordinate, int | np.integer) and 0 <= coordinate < len(state):
        return int(coordinate)
    if name := from_sympy.name_among(coordinate, state):
        return state.index(name)
    raise InputError(f"There is no state {brief(coordinate)}. {suggest(coordinate, state)}")
