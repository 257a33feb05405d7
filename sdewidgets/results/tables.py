"""Histories as pandas tables, indexed by time."""

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.methods.series.moments import MomentHistory

if TYPE_CHECKING:
    import pandas as pd


def frame(
    times: Array,
    state: tuple[str, ...],
    statistics: Mapping[str, Array],
    cov: Array | None = None,
) -> "pd.DataFrame":
    """Columns such as mean_x and cov_x_v. Those whose names would clash are spelt cov(a, b_c)."""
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
