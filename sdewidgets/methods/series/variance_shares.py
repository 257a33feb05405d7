"""Where the variance comes from: Sobol' indices, read off the chaos coefficients."""

from typing import TYPE_CHECKING

import numpy as np

from sdewidgets.methods.series.snapshot import Snapshot

if TYPE_CHECKING:
    import pandas as pd


def variance_shares(snapshot: Snapshot) -> "pd.DataFrame":
    """Needs an expansion whose germs were not rotated."""
    import pandas as pd

    expansion, averaged = snapshot.history.expansion, snapshot.averaged
    labels = np.array(expansion.inputs.labels)
    squares = (expansion.projection @ averaged.deviations) ** 2
    involved = [set(labels[degrees > 0].tolist()) for degrees in expansion.degrees]
    parts = {
        label: squares[[inputs == {label} for inputs in involved]].sum(axis=0)
        for label in dict.fromkeys(labels.tolist())
    }
    # Brackets keep these two apart from any input's name.
    if len(parts) > 1:
        parts["(interactions)"] = squares[[len(inputs) > 1 for inputs in involved]].sum(axis=0)
    parts["(noise)"] = averaged.average(averaged.fixed_starts.cumulants[1])
    table = np.array(list(parts.values()))
    total = table.sum(axis=0)
    shares = table / np.where(total > (1e-13 * averaged.mean) ** 2, total, np.inf)
    return pd.DataFrame(
        shares, pd.Index(list(parts), name="source"), list(snapshot.problem.model.state)
    )
