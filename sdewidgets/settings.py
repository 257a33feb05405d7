"""Parameter types for `Scenario`, which refuse a bad value with an `InputError` as it is set."""

from typing import TYPE_CHECKING, Generic, TypedDict, TypeVar

import param

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets.errors import InputError, brief
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.methods.series.chaos import Chaos
from sdewidgets.model.schemes import SCHEMES
from sdewidgets.model.sde import SDE
from sdewidgets.model.start import Initial, read_start
from sdewidgets.problem import BoundaryRule, Truncation

Held = TypeVar("Held")
_TIMES = {"t_start": Refuse.PART_START_TIME(), "t_end": Refuse.PART_END_TIME()}


class Settings(TypedDict, total=False):
    """The keywords that `Scenario` takes."""

    model: SDE
    initial: Initial
    t_start: float
    t_end: float
    step: float
    order: int
    scheme: str
    truncation: Truncation
    chaos: Chaos
    boundary: BoundaryRule
    name: str


class _Typed(Generic[Held]):
    """Tells editors the type of a setting's value, which param's own classes leave open."""

    __slots__ = ()

    if TYPE_CHECKING:

        def __get__(self, scenario: object, owner: object = None) -> Held: ...
        def __set__(self, scenario: object, value: Held) -> None: ...


class Time(_Typed[float], param.Number[float]):
    """A setting that is a finite time."""

    def _validate(self, value: object) -> None:
        validate.number(value, _TIMES.get(self.name or "", "A time"))


class Step(_Typed[float], param.Number[float]):
    """A setting that is a positive length of time."""

    def _validate(self, value: object) -> None:
        validate.positive(value, "The step h")


class Order(_Typed[int], param.Integer[int]):
    """A setting that is the order N of the series, within its limit."""

    def _validate(self, value: object) -> None:
        order = validate.whole(value, "The order N", 1)
        limits.require_within(order, limits.ORDER, "as the order", "Lower it.")


class Choice(_Typed[Held], param.Selector[Held]):
    """A setting that is one of a fixed list of words."""

    def _validate(self, value: object) -> None:
        validate.choice(value, self.name or "choice", list(self.objects))


class SchemeName(Choice[str]):
    """A setting that names one of `SCHEMES`, to which users may add."""

    def _validate(self, value: object) -> None:
        validate.choice(value, "scheme", SCHEMES)


class Model(_Typed[SDE], param.Parameter[SDE]):
    """A setting that is an `SDE`."""

    def _validate(self, value: object) -> None:
        if self.name and not isinstance(value, SDE):
            raise InputError(f"model must be an SDE, but it is {brief(value)}.")


class InitialState(_Typed[Initial], param.Parameter[Initial]):
    """A setting that is a start: numbers, distributions or a `Gaussian`."""

    def _validate(self, value: object) -> None:
        if self.name:
            read_start(value)


class ChaosMethod(_Typed[Chaos], param.Parameter[Chaos]):
    """A setting that is a way to fit the polynomial chaos expansion."""

    def _validate(self, value: object) -> None:
        if not isinstance(value, Chaos):
            raise InputError(
                f"chaos must be Quadrature() or Regression(), but it is {brief(value)}."
            )
