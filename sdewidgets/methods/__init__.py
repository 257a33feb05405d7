"""The ways to answer a question about an SDE, one folder each. Start with `series/paper.py`.

In each folder, `method.py` offers the method through `interface.py`, as `METHOD`. One method uses
another only by the names that the other's `__init__.py` exports.
"""

from importlib import import_module

from sdewidgets.methods.interface import Kind, Method

_FOLDERS = (
    "series",  # the paper's moment recursion, polynomial chaos and Gram–Charlier densities
    "mixture",  # densities that bend, as sums of Gaussians
    "fokker_planck",  # the density on a grid, for one or two states
    "monte_carlo",  # simulated paths, which also test the other methods
)
METHODS: list[Method] = [import_module(f"{__name__}.{name}.method").METHOD for name in _FOLDERS]


def plot_labels(kind: Kind) -> dict[str, str]:
    """Map the name of each method that answers that kind of question to its label in a plot."""
    return {m.name: m.label or m.title for m in METHODS if kind in m.questions}
