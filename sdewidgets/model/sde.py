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
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.model import typeset
from sdewidgets.model.equations import TIME, Equations, Vector, interned
from sdewidgets.model.formulas import from_sympy, names
from sdewidgets.model.formulas.reader import Reader
from sdewidgets.model.formulas.system import read_system
from sdewidgets.model.laws import Law, Value, public
from sdewidgets.model.noise import Noise, Wiener, checked_kind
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
    """The stochastic differential equation dX = drift(X, t) dt + diffusion(X, t) dW.

    A model never changes once it is made. Its formulas are parsed, and never run as code.

    Parameters
    ----------
    state : sequence of str or sympy.Symbol
        The names of the n states. The name `t` is kept for the time.
    drift : sequence
        One entry for each state. An entry is text, a number or a SymPy expression, in the
        states, the parameters and `t`.
    diffusion : sequence of sequences
        One row of entries for each state, and one column for each noise.
    parameters : mapping, optional
        A value for each other name: a number, a `Table`, or a continuous distribution of
        scipy.stats with a finite variance.
    calculus : {"ito", "stratonovich"}, default "ito"
        The sense in which the noise terms are meant.
    noise : Noise or sequence of Noise, default Wiener()
        One process that drives every column, or a list with one for each column.
    units : mapping, optional
        A label for each state, each parameter and "t". Nothing is converted.
    name : str, optional
        A label for the model.
    walls : mapping, optional
        The (low, high) at which a state is reflected, with None for an open side.

    Attributes
    ----------
    state, drift, diffusion, parameters, calculus, noise, units, name, walls
        The arguments as they were understood. They are read-only.

    Raises
    ------
    InputError
        If a formula cannot be read or could mean two things, or if the shapes do not agree.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> model = sw.SDE(["x", "v"], ["v", "-k*x"], [[0], ["s"]], {"k": 2, "s": 0.1})
    >>> print(model.text())
    dx = v dt
    dv = -k*x dt + s dW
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
        """Read a model from its equations, written as a book prints them.

        Parameters
        ----------
        text : str
            The equations, one to a line, in plain text, Unicode or LaTeX. The differentials name
            the states and the noises. The rules are in docs/writing.md.
        parameters, units, name, walls : optional
            As for `SDE`.
        calculus : {"ito", "stratonovich"}, optional
            By default it is Stratonovich's if the text has ∘ dW, and otherwise Itô's.
        noise : Noise, sequence or mapping, optional
            As for `SDE`, or by name: `{"N": Poisson(2)}` is the process behind dN.

        Returns
        -------
        SDE
            The model, with its states in the order of their equations.

        Raises
        ------
        InputError
            If the text cannot be read, could mean two things, or contradicts another argument.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> model = sw.SDE.from_text("dS/S = μ dt + σ dW", {"μ": 0.03, "σ": 0.2})
        >>> model.state, model.drift
        (('S',), (S*μ,))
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
        """Make a model from a drift and a diffusion that are written with NumPy.

        Each function is called on symbols, which gives its formulas. The formulas are then
        compared with the function at test points, and the model keeps only them.

        Parameters
        ----------
        f : callable
            The drift `f(x, t)`, with one entry for each state.
        g : callable, array or list of callables
            The diffusion `g(x, t)`, with a row for each state and a column for each noise. It
            may also be a constant matrix, or a list with a function for each column.
        state : sequence of str
            The names of the entries of x.
        parameters : mapping, optional
            Values for further arguments of `f` and `g`, which stay parameters of the model.
        **options
            The other keywords of `SDE`.

        Returns
        -------
        SDE
            The model.

        Raises
        ------
        InputError
            If a function cannot be traced, as when it branches on a state with `if`, or if its
            formulas do not give its values.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> model = sw.SDE.from_functions(lambda x, t, k: -k * x, [[0.5]], ["x"], {"k": 2})
        >>> print(model.text())
        dx = -k*x dt + 0.5 dW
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
        """Return the Itô equations in independent noises, and the entries of the mixing matrix.

        Those entries are further parameters, so that a new correlation compiles nothing.
        """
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
        kinds = tuple(map(checked_kind, noises))
        equations = Equations(
            tuple(symbols[:states]), (*symbols[states:], *mixing), drift, diffusion, kinds
        )
        if self._calculus == "stratonovich":
            if not equations.is_wiener:
                raise InputError.of(Refuse.STRATONOVICH_NEEDS_WIENER())
            terms = zip(drift, interned(equations).ito_correction, strict=True)
            equations = replace(equations, drift=tuple(u + shift for u, shift in terms))
        return interned(equations), tuple(mixing.values())

    @property
    def parsed(self) -> ParsedModel:
        """The model in the package's internal form, which may change in any release."""
        return self._parsed

    @property
    def state(self) -> tuple[str, ...]:
        """The names of the states."""
        return self._state

    @property
    def drift(self) -> Vector:
        """The drift as it was written, with a SymPy expression for each state."""
        return tuple(map(unsealed, self._parsed.drift))

    @property
    def diffusion(self) -> tuple[Vector, ...]:
        """The diffusion as it was written, with a row of SymPy expressions for each state."""
        return tuple(tuple(map(unsealed, row)) for row in self._parsed.diffusion)

    @property
    def parameters(self) -> Mapping[str, Value | Table]:
        """The parameters' values by name, which `with_parameters` can replace."""
        given = self._parsed.parameters.items()
        return MappingProxyType({k: v if isinstance(v, Table) else public(v) for k, v in given})

    @property
    def calculus(self) -> str:
        """The sense of the noise terms, which is "ito" or "stratonovich"."""
        return self._calculus

    @property
    def noise(self) -> Noise | Sequence[Noise]:
        """The process that drives every column, or a tuple with one for each column."""
        return self._noise

    @property
    def units(self) -> Mapping[str, str]:
        """The unit of each state, parameter or "t" that has one."""
        return MappingProxyType(self._units)

    @property
    def name(self) -> str:
        """The model's label, which may be empty."""
        return self._name

    @property
    def walls(self) -> Mapping[str, Pair]:
        """The (low, high) of each reflected state, with None for an open side."""
        return MappingProxyType(self._walls)

    def with_parameters(self, /, **values: Value | Law | Table) -> "SDE":
        """Return a model with the same equations and other values of some parameters.

        Parameters
        ----------
        **values : float, distribution or Table
            The new values, by name.

        Returns
        -------
        SDE
            A new model. It shares this one's compiled code, unless a table has changed.

        Raises
        ------
        InputError
            If there is no such parameter, or a value cannot be used.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> sw.models.pendulum().with_parameters(gamma=0.5).parameters["gamma"]
        0.5
        """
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
        """Return a function and its arguments, which build this model with those parameters."""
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
        r"""Typeset the equations, in a form that `from_text` reads back.

        Returns
        -------
        str
            An `aligned` environment of LaTeX, without dollar signs.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> print(sw.SDE(["x"], [0], [["x"]]).latex())
        \begin{aligned}\mathrm{d}x &= x\,\mathrm{d}W\end{aligned}
        """
        return typeset.as_latex(self._parsed, self._calculus, self._walls)

    def text(self) -> str:
        """Write the equations as they were understood, in a form that `from_text` reads back.

        Returns
        -------
        str
            One equation to a line, with every operator written out. It holds neither the
            parameters' values nor the units, nor any noise other than Wiener's.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> print(sw.SDE.from_text("dx = -2 sin x dt + dW").text())
        dx = -2*sin(x) dt + dW
        """
        return typeset.as_text(self._parsed, self._calculus, self._walls)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"


def _written_as(model: SDE, source: str | None) -> SDE:
    """Record in a new model the text that it was read from, and return the model."""
    model._parsed = replace(model.parsed, source=source)  # noqa: SLF001
    return model


def state_index(state: tuple[str, ...], coordinate: str | int) -> int:
    """Return the position of a state that is given by its name or its index."""
    if isinstance(coordinate, int | np.integer) and 0 <= coordinate < len(state):
        return int(coordinate)
    if name := from_sympy.name_among(coordinate, state):
        return state.index(name)
    raise InputError(f"There is no state {brief(coordinate)}. {suggest(coordinate, state)}")
