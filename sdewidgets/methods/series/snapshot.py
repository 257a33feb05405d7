"""One saved time of a finished run of Algorithm 1."""

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.errors import PropagationError
from sdewidgets.methods.series.moments import SHAPES, MomentHistory


class Snapshot:
    """The `averaged` moments at `history.times[index]`. It refuses ones that have overflowed."""

    def __init__(self, history: MomentHistory, index: int = -1) -> None:
        self.history, self.index = history, index % len(history.times)
        self.problem, self.time = history.problem, float(history.times[index])
        self.averaged = history.averaged(self.index)
        with np.errstate(all="ignore"):
            if not np.isfinite(self.averaged.cov).all():
                is_finite = np.isfinite(history.averaged().variance).all(axis=-1)
                time = min(float(history.times[is_finite.argmin() or -1]), self.time)
                raise PropagationError(
                    f"The solution blew up by {self.problem.when(time)}: "
                    "its variance overflows. Try an earlier t_end or a shorter step.",
                    time,
                )

    @property
    def statistics(self) -> dict[str, Array]:
        return self.history.statistics(self.averaged)

    @property
    def caption(self) -> str:
        problem = self.problem
        return f"Moments at {problem.when(self.time)}: order {problem.order}, {problem.rule}"

    def why_missing(self, shape: str) -> str:
        return (
            f"The noise's {shape} first appears at order {self.history.order_for(SHAPES[shape])}, "
            f"so order {self.problem.order} leaves it out."
        )

    @property
    def notes(self) -> list[str]:
        """What this order can and cannot show."""
        problem, order = self.problem, self.problem.order
        notes = [self.why_missing(s) for s, k in SHAPES.items() if not self.history.resolves(k)]
        if order == 1:
            notes.append("Order 1 has no second moments, so the covariance is the linearised one.")
        elif order % 2 and problem.rule == "graded" and problem.equations.is_symmetric:
            notes.append(f"With symmetric noise, order {order} adds nothing to order {order - 1}.")
        return problem.notes + notes
