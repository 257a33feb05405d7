"""These functions lay results out as pandas tables."""

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.methods.series.moments import MomentHistory, Snapshot

if TYPE_CHECKING:
    import pandas as pd

#: A spread under this share of the mean may be rounding alone, so its shares are given as 0.
_ROUNDING = 1e-13


def frame(
    times: Array,
    state: tuple[str, ...],
    statistics: Mapping[str, Array],
    cov: Array | None = None,
) -> "pd.DataFrame":
    """Tabulate statistics by time, in columns such as mean_x and cov_x_v.

    Columns whose names would clash are spelt as cov(a, b_c) and cov(a_b, c).
    """
    import pandas as pd

    columns: dict[tuple[str, ...], Array] = {
        (statistic, name): values[:, k]
        for statistic, values in statistics.items()
        for k, name in enumerate(state)
    }
    if cov is not None:
        pairs = zip(*np.triu_indices(len(state)), strict=True)
        columns |= {("cov", state[i], state[j]): cov[:, i, j] for i, j in pairs}
    uses = Counter(map("_".join, columns))
    named = {
        "_".join(key) if uses["_".join(key)] == 1 else f"{key[0]}({', '.join(key[1:])})": values
        for key, values in columns.items()
    }
    return pd.DataFrame(named, index=pd.Index(times, name="t"))


def moments_frame(history: MomentHistory) -> "pd.DataFrame":
    averaged, state = history.averaged(), history.problem.model.state
    return frame(history.times, state, history.statistics(averaged), averaged.cov)


def variance_shares(snapshot: Snapshot) -> "pd.DataFrame":
    """Tabulate each variance's shares by source, from a run made with `may_rotate=False`."""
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
    shares = table / np.where(total > (_ROUNDING * averaged.mean) ** 2, total, np.inf)
    return pd.DataFrame(
        shares, pd.Index(list(parts), name="source"), list(snapshot.problem.model.state)
    )
