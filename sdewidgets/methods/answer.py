"""What each of the methods behind `solve` gives back: the SDE's distribution at one time."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sdewidgets._common.formatting import first_sentence, percent, round_up, written
from sdewidgets._common.validate import Array
from sdewidgets.densities.expectation import FROM_THE_TAIL, tail_share
from sdewidgets.densities.joint import Joint
from sdewidgets.densities.marginal import Marginal
from sdewidgets.findings import Finding

Method = Literal["series", "mixture", "fokker-planck", "monte-carlo"]
TOLERANCE = 0.005


@dataclass(frozen=True, eq=False)
class Answer:
    """`error` estimates the largest gap of a state's cdf, and `basis` says what it was run on."""

    method: Method
    basis: str
    error: float
    mean: Array
    cov: Array
    marginals: list[Marginal]
    joint: Joint | None = None
    findings: list[Finding] = field(default_factory=list)

    def with_findings(self, *more: Finding | None) -> "Answer":
        return replace(self, findings=[*self.findings, *filter(None, more)])


def failed(failure: Exception) -> str:
    """Its first sentence, as the end of one about a method."""
    return f"failed: {first_sentence(str(failure))}"


def settle_for(error: float) -> str:
    """The advice where no method does better than that."""
    return f"Ask for a tolerance of {written(min(round_up(error), 0.9))}, or end earlier."


def missed(what: str, error: float, tolerance: float, advice: str) -> Finding | None:
    """The finding of a result that is not as good as was asked."""
    if error <= tolerance:
        return None
    message = (
        f"{what} may be {written(error, 2)} off in its cdf, which is over the tolerance of "
        f"{written(tolerance)}. {advice}"
    )
    return Finding("tolerance", message, error)


def heavy_tail(answer: Answer) -> Finding | None:
    """A good cdf says little of a variance that comes from its far tail."""
    for density, mean in zip(answer.marginals, answer.mean, strict=True):
        x, masses = (density.grid[1:] + density.grid[:-1]) / 2, np.diff(density.grid_cdf)
        share = tail_share(masses * (x - mean) ** 2, masses, density.rarest)
        if share > FROM_THE_TAIL:
            message = (
                f"The moments of {density.label.name} are doubtful: {percent(share)} of its "
                f"variance comes from the outermost {written(density.rarest, 1)} of the "
                "probability. Its cdf holds, so use quantiles, by ppf."
            )
            return Finding("tail", message, share)
    return None
