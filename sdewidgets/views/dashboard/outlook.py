"""Where a visitor is looking."""

import param

TABS = ("Distribution", "Error by order", "Moments over time", "Table", "Files", "Long run")


class Outlook(param.Parameterized):
    #: The state that the plots of a single state show. One that the model lacks means its first.
    state = param.String(default="")
    #: Of the first passage, once the visitor has chosen one.
    level = param.Number(default=None, allow_None=True)
    #: It counts the presets, files and models that have been opened. A zoom lasts for one.
    topic = param.Integer(default=0)
    #: The chart that a phone shows first, if not the tab's usual one.
    lead = param.String(default="")

    def index_in(self, states: tuple[str, ...]) -> int:
        return states.index(self.state) if self.state in states else 0
