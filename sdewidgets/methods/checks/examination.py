"""Every check of a finished run: its symptoms, and the errors that take further runs to see."""

import numpy as np

from sdewidgets.findings import Finding
from sdewidgets.methods.checks import symptoms
from sdewidgets.methods.checks.order import order_finding
from sdewidgets.methods.checks.rounding import rounding_finding
from sdewidgets.methods.checks.step import step_finding
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.series.snapshot import Snapshot
from sdewidgets.methods.tasks import Runner

CODES = ("step", "order", "rounding", "covariance", "negative-density", "chaos")


def check(history: MomentHistory, runner: Runner) -> list[Finding]:
    """The worst finding of each kind, in the order of `CODES`."""
    snapshot, states = Snapshot(history), range(history.problem.states)
    found = {finding.code: finding for finding in symptoms.symptoms(snapshot)}
    densities = [f for k in states for f in gram_charlier.marginal(snapshot, k).findings]
    for finding in sorted(densities, key=lambda finding: -finding.value):
        found.setdefault(finding.code, finding)
    if history.problem.grid.steps:
        with np.errstate(all="ignore"):
            if step := step_finding(history, runner.part(0.4)):
                found["step"] = step
            if "rounding" not in found and (
                rounding := rounding_finding(history, runner.part(0.2))
            ):
                found["rounding"] = rounding
            is_kink = "order" in found and "kink" in found["order"].message
            if not ("rounding" in found or is_kink) and (order := order_finding(history, runner)):
                found["order"] = order
    return [found[code] for code in CODES if code in found]
