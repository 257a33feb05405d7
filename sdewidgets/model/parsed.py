"""A model once its text has been read: what the rest of the package needs of an `SDE`."""

from collections.abc import Mapping
from dataclasses import dataclass

from sdewidgets.model.equations import Equations, Vector
from sdewidgets.model.laws import Law
from sdewidgets.model.noise import Noise


@dataclass(frozen=True, eq=False)
class ParsedModel:
    """`drift` and `diffusion` are as they were written, and `equations` is their Itô form.

    `column_noises` has the process behind each column of the diffusion. `mixing` holds the factor
    of their correlation, whose entries the equations have as further parameters.
    """

    drift_text: tuple[str, ...]
    diffusion_text: tuple[tuple[str, ...], ...]
    drift: Vector
    diffusion: tuple[Vector, ...]
    equations: Equations
    column_noises: tuple[Noise, ...]
    parameters: Mapping[str, float | Law]
    mixing: tuple[float, ...]

    @property
    def constants(self) -> list[float | Law]:
        """A value for each of `equations.parameters`."""
        return [*self.parameters.values(), *self.mixing]
