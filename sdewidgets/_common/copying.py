"""Copying and pickling for `param` objects, which by themselves share or drag along too much."""

import copy
from dataclasses import dataclass

import param

from sdewidgets._common import validate

#: What users adjust on one object's parameter, mostly for the sake of its widget.
_ADJUSTABLE = ("bounds", "softbounds", "step", "objects", "label", "doc", "precedence")


@dataclass(frozen=True)
class _State:
    """What a copy of a `param` object is made from.

    `watchers` are the object's own methods, each by name and with the arguments of `watch`.
    """

    values: dict[str, object]
    adjustments: list[tuple[str, str, object]]
    watchers: list[tuple[str, list[str], tuple[bool, bool, int]]]
    attributes: dict[str, object]


class Copyable(param.Parameterized):
    """A copy or a pickle has values of its own, and none of the original's widgets or watchers."""

    def __getstate__(self) -> _State:
        values = {
            name: copy.copy(value) if validate.is_sequence(value) else value
            for name, value in self.param.values().items()
            if not self.param[name].readonly
        }
        adjustments = [
            (name, slot, list(value) if isinstance(value, list) else value)
            for name in values
            for slot in _ADJUSTABLE
            if (value := getattr(self.param[name], slot, None))
            != getattr(type(self).param[name], slot, None)
        ]
        # One watcher is listed under each of its parameters. `param.depends` makes its own anew.
        own = {
            id(w): (w.fn.__name__, [*w.parameter_names], (w.onlychanged, w.queued, w.precedence))
            for kinds in self.param.watchers.values()
            for w in kinds.get("value", ())
            if getattr(w.fn, "__self__", None) is self
        }
        attributes = {k: v for k, v in vars(self).items() if not k.startswith("_param_")}
        return _State(values, adjustments, list(own.values()), attributes)

    def __setstate__(self, state: _State) -> None:
        vars(self).update(state.attributes)
        param.Parameterized.__init__(self, **state.values)
        for name, slot, value in state.adjustments:
            setattr(self.param[name], slot, value)
        for method, names, options in state.watchers:
            self.param.watch(getattr(self, method), names, "value", *options)
