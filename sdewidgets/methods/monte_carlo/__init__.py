"""Monte Carlo, by the same schemes as the series. Start with `sampler.py`.

sampler.py      the one loop over batches of paths, which `paths.py` steps
end_states.py   the reducer that keeps the paths' last states, as a `sample.py`
moment_sums.py  the reducer that keeps the moments at every saved time
passage.py      the reducer that counts the paths that reach a level, by `barriers.py`
convergence.py  the number of paths, and the length of step, that a tolerance needs
pilot.py        a few paths that show every method where the SDE goes
"""

from sdewidgets.methods.monte_carlo.end_states import draw_sample
from sdewidgets.methods.monte_carlo.method import SamplingPlan, moments_by_paths
from sdewidgets.methods.monte_carlo.paths import monte_carlo_seconds
from sdewidgets.methods.monte_carlo.pilot import PilotRun, pilot_for, pilot_run
from sdewidgets.methods.monte_carlo.sample import Sample

__all__ = [
    "PilotRun",
    "Sample",
    "SamplingPlan",
    "draw_sample",
    "moments_by_paths",
    "monte_carlo_seconds",
    "pilot_for",
    "pilot_run",
]
