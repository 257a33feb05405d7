"""The visitor's choices of what to display, which do not change the scenario."""

import param

TABS = ("Distribution", "Error by order", "Moments over time", "Table", "Files", "Long run")


class DisplayOptions(param.Parameterized):
    #: The plots of a single state show this one. A name that the model lacks means its first.
    state = param.String(default="")
    #: This is the first passage's level, once the visitor has chosen one.
    level = param.Number(default=None, allow_None=True)
    #: This counts the presets, files and models that were opened. A zoom ends when it changes.
    topic = param.Integer(default=0)
    #: A phone shows the chart of this name first, in place of the tab's usual one.
    lead = param.String(default="")

    def index_in(self, states: tuple[str, ...]) -> int:
        return states.index(self.state) if self.state in states else 0
