"""A model once its text has been read: what the rest of the package needs of an `SDE`."""

from collections.abc import Mapping
from dataclasses import dataclass

from sdewidgets.model.equations import Equations, Vector
from sdewidgets.model.formulas.tree import Node
from sdewidgets.model.laws import Law
from sdewidgets.model.noise import Noise
from sdewidgets.model.table import Table


@dataclass(frozen=True, eq=False)
class ParsedModel:
    """A model's entries as text, as trees and in SymPy, with their Itô form in `equations`.

    `column_noises` has the process behind each column of the diffusion. `mixing` holds the factor
    of their correlation, whose entries the equations have as further parameters. `source` is the
    text of the whole equations, if the model was read from one.
    """

    drift_text: tuple[str, ...]
    diffusion_text: tuple[tuple[str, ...], ...]
    drift_trees: tuple[Node, ...]
    diffusion_trees: tuple[tuple[Node, ...], ...]
    drift: Vector
    diffusion: tuple[Vector, ...]
    equations: Equations
    column_noises: tuple[Noise, ...]
    parameters: Mapping[str, float | Law | Table]
    mixing: tuple[float, ...]
    source: str | None = None

    @property
    def names(self) -> list[str]:
        return [*(x.name for x in self.equations.state), *self.parameters]

    @property
    def tables(self) -> dict[str, Table]:
        """The parameters that are tables, which are compiled into the equations."""
        return {k: value for k, value in self.parameters.items() if isinstance(value, Table)}

    @property
    def numbers(self) -> dict[str, float | Law]:
        """The parameters that are not tables, whether fixed or random."""
        return {k: value for k, value in self.parameters.items() if not isinstance(value, Table)}

    @property
    def constants(self) -> list[float | Law]:
        """The value of each of `equations.parameters`."""
        return [*self.numbers.values(), *self.mixing]
