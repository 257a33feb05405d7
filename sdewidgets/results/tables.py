"""Histories as pandas tables, indexed by time."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.validate import Array

if TYPE_CHECKING:
    import pandas as pd


def frame(
    times: Array,
    state: tuple[str, ...],
    statistics: Mapping[str, Array],
    more: Mapping[str, Array] | None = None,
) -> "pd.DataFrame":
    import pandas as pd

    columns = {
        f"{statistic}_{name}": values[:, k]
        for statistic, values in statistics.items()
        for k, name in enumerate(state)
    }
    return pd.DataFrame({**columns, **(more or {})}, index=pd.Index(times, name="t"))


def covariance_columns(state: tuple[str, ...], cov: Array) -> dict[str, Array]:
    pairs = zip(*np.triu_indices(len(state)), strict=True)
    return {f"cov_{state[i]}_{state[j]}": cov[:, i, j] for i, j in pairs}


def moments_frame(history: MomentHistory) -> "pd.DataFrame":
    averaged, state = history.averaged(), history.problem.model.state
    covariances = covariance_columns(state, averaged.cov)
    return frame(history.times, state, history.statistics(averaged), covariances)
