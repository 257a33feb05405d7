"""Parameter types for `Scenario`, which refuse a bad value with an `InputError` as it is set."""

from typing import Any

import param

from sdewidgets import limits, validate
from sdewidgets.errors import InputError, brief
from sdewidgets.methods.series.chaos import Chaos
from sdewidgets.model.sde import SDE
from sdewidgets.model.start import read_start


class Time(param.Number):  # type: ignore[type-arg]
    def _validate(self, value: Any) -> None:
        validate.number(value, self.name or "A time")


class Step(param.Number):  # type: ignore[type-arg]
    def _validate(self, value: Any) -> None:
        validate.positive(value, "The step h")


class Order(param.Integer):  # type: ignore[type-arg]
    def _validate(self, value: Any) -> None:
        order = validate.whole(value, "The order N", 1)
        limits.require_within(order, limits.ORDER, "as the order", "Lower it.")


class Choice(param.Selector):  # type: ignore[type-arg]
    def _validate(self, value: Any) -> None:
        validate.choice(value, self.name or "choice", list(self.objects))


class Model(param.Parameter):  # type: ignore[type-arg]
    def _validate(self, value: Any) -> None:
        if self.name and not isinstance(value, SDE):
            raise InputError(f"model must be an SDE, but it is {brief(value)}.")


class Initial(param.Parameter):  # type: ignore[type-arg]
    def _validate(self, value: Any) -> None:
        if self.name:
            read_start(value)


class ChaosMethod(param.Parameter):  # type: ignore[type-arg]
    def _validate(self, value: Any) -> None:
        if not isinstance(value, Chaos):
            raise InputError(
                f"chaos must be Quadrature() or Regression(), but it is {brief(value)}."
            )
