"""A frame is all that a page draws at one moment: results, with the state that they are for."""

from collections.abc import Collection
from enum import Enum
from functools import cached_property

import numpy as np

from sdewidgets.accuracy.distances import quick_distances, sampling_error
from sdewidgets.checks.check import OF_THE_END
from sdewidgets.checks.comparison import PROMISED_DISTANCE
from sdewidgets.densities.marginal import Marginal
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.series.diagnostics import SUSPICIONS
from sdewidgets.methods.series.gram_charlier import negativity
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.series.propagation import moments_seconds
from sdewidgets.views.live.alternatives import Densities, work_for
from sdewidgets.views.live.curves import BEFORE, EXACT, KDE, MIXTURE, SERIES, curves
from sdewidgets.views.live.plan import Results, ScenarioSession, history_on_demand
from sdewidgets.views.live.session import Answered
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.state import PageState

#: A series with this much negative area counts as diverged, and its distances are not shown. This
#: is a heuristic: its total variation from any true density is then at least as large.
DIVERGED = 0.5
#: A right density is called off by chance this often, so seldom among a page's few states.
_FALSE_ALARM = 0.002
#: Two times are the same if they differ by at most this share of the time run, as by rounding.
_ROUNDING = 1e-9
#: A comparison that would take longer than this is left out, as a visitor would not wait for it.
PATIENCE_SECONDS = 20
#: This names the task for the grey curves, and their place in the cache.
EARLIER = "Earlier curve"
#: A curve that is drawn follows the time slider once that has been still for this long.
_SLIDER_REST_SECONDS = 0.05


class Agreement(Enum):
    """How a density compares with the paths, in the words of a plot's title."""

    UNKNOWN = ""
    MATCHES = "matches the paths"
    NEAR = "is slightly off"
    NEGATIVE = "dips below zero"
    MISSES = "misses the paths"
    DIVERGES = "diverges"

    @property
    def is_failure(self) -> bool:
        return self in (Agreement.NEGATIVE, Agreement.MISSES, Agreement.DIVERGES)


class Frame(TimeSlice):
    """The results at a state's time, with the grey curves and the other methods' densities.

    The session is asked for those that are to be drawn, which only the `offered` ones can be. With
    `wants_all` it is asked for every method's, as for a table or a file.
    """

    def __init__(
        self,
        session: ScenarioSession,
        answered: Answered[PageState, Results],
        offered: Collection[str],
        previous: "Frame | None" = None,
        is_moving: bool = False,
        wants_all: bool = False,
    ) -> None:
        self.state, results = answered.state, answered.results
        super().__init__(
            results, self.state.view.time, previous, is_moving or results.is_preliminary
        )
        self.offered, self._switched = offered, dict(self.state.view.curves)
        self.before: TimeSlice | None = self._grey(session, previous.before if previous else None)
        #: Each has its densities, the rest of a sentence on why it has none, or None for now.
        self.alternatives: dict[str, Densities | str | None] = {}
        #: This says why an alternative's run failed.
        self.troubles: dict[str, str] = {}
        #: This is true while a curve that is wanted is being computed.
        self.awaits_curve = False
        self._automatic: set[str] = set()
        self._gather_alternatives(session, wants_all)

    def _grey(self, session: ScenarioSession, previous: TimeSlice | None) -> TimeSlice | None:
        """Return the earlier result at this time, or at its own end if this is the end."""
        problem, now = self.state.before, self.state.problem
        if BEFORE not in self.offered or problem is None:
            return None
        if problem == now or problem.model.state != now.model.state:
            return None
        is_known = session.cache.slot("moments", problem, EARLIER).answer is not None
        if (seconds := 0.0 if is_known else moments_seconds(problem)) > PATIENCE_SECONDS:
            return None
        history = history_on_demand(session, EARLIER, problem, seconds)
        if not isinstance(history, MomentHistory):
            return None
        time = None if self.is_last else self.time
        grey = TimeSlice(Results(history), time, previous, self.is_hurried and not self.is_last)
        is_same_time = abs(grey.time - self.time) <= _ROUNDING * abs(self.time - now.grid.start)
        return grey if self.is_last or is_same_time else None

    def _gather_alternatives(self, session: ScenarioSession, wants_all: bool) -> None:
        """Ask for each in turn. Where the series fails, the first that does better comes on."""
        is_sought = self.series_fails
        for name, work in work_for(self.state.problem, self.time).items():
            # The mixture shares the step, so it is no help if that is all that is wrong.
            is_candidate = is_sought and (name != MIXTURE or self._fails_beyond_the_step)
            is_wanted = wants_all or (
                name in self.offered and self._switched.get(name, is_candidate)
            )
            run = session.cache.slot(name, work.question, curves()[name].label).answer
            if run is None and is_wanted and not self.results.is_preliminary:
                asked = (name, work.question), work.seconds, work.compute, _SLIDER_REST_SECONDS
                run = session.on_demand(curves()[name].label, *asked)
            if not is_wanted:  # What another visitor has computed must not change this page.
                run = None
            if isinstance(run, str):
                self.troubles[name], found = run, "has failed"
            else:
                found = run and self.once(name, lambda run=run: run(self.time), run)  # type: ignore[misc]
            self.alternatives[name] = found
            self.awaits_curve |= is_wanted and found is None
            if is_candidate and isinstance(found, Densities) and self._is_better(found):
                self._automatic.add(name)
            is_sound = isinstance(found, Densities) and not found.doubts
            is_sought &= not (is_wanted and (found is None or is_sound))

    def _is_better(self, found: Densities) -> bool:
        if found.error is not None or not found.doubts:
            return True
        gaps = [
            max(map(self.gap, marginals, self._states))
            for marginals in (found.marginals, self.series)
        ]
        return gaps[0] < gaps[1]

    @property
    def is_complete(self) -> bool:
        """Tell whether nothing is still to come, so that these are the library's own numbers."""
        results, has_all = self.results, None not in self.alternatives.values()
        is_final = results.is_checked and results.has_paths(self.state.view.paths)
        return is_final and has_all and not self.is_hurried

    def shows(self, curve: str) -> bool:
        is_usual = curve in (SERIES, KDE, EXACT, BEFORE) or curve in self._automatic
        return curve in self.offered and self._switched.get(curve, is_usual)

    def drawn_alternatives(self) -> dict[str, Densities]:
        pairs = self.alternatives.items()
        return {name: one for name, one in pairs if isinstance(one, Densities) and self.shows(name)}

    def densities(self, k: int) -> dict[str, Marginal]:
        """Return every density of a state that is known, whether or not it is drawn."""
        found = {SERIES: self.series[k], KDE: self.kdes[k], EXACT: self.exact[k]}
        for name, one in self.alternatives.items():
            found[name] = one.marginals[k] if isinstance(one, Densities) else None
        return {name: density for name, density in found.items() if density}

    def distances(self, density: Marginal, k: int) -> tuple[float, float] | None:
        """Return the total variation and the Kolmogorov distance from the paths, if any."""
        if (kde := self.kdes[k]) is None or density.negative_mass >= DIVERGED:
            return None

        def work() -> tuple[float, float]:
            variation, gap = np.minimum(quick_distances(density, kde), 1)
            return float(variation), float(gap)

        return self.once(("distances", density.label.method, k), work, density, kde)

    def gap(self, density: Marginal, k: int) -> float:
        return (self.distances(density, k) or (1.0, 1.0))[1]

    def agreement(self, density: Marginal, k: int) -> Agreement:
        if density.negative_mass >= DIVERGED:
            return Agreement.DIVERGES
        excess = 0.0
        if self.sample:
            excess = self.gap(density, k) - sampling_error(len(self.sample.samples), _FALSE_ALARM)
        if excess > 0 and self.gap(density, k) > PROMISED_DISTANCE:
            return Agreement.MISSES
        if negativity(density):
            return Agreement.NEGATIVE
        if not self.sample:
            return Agreement.UNKNOWN
        return Agreement.NEAR if excess > 0 else Agreement.MATCHES

    @cached_property
    def verdicts(self) -> list[Agreement]:
        """These say how the series does for each state. The checks can overrule a match.

        They do not if the step is wrong, since their paths then differ for that reason alone.
        """
        doubted = {
            statement.values.get("state")
            for finding in self.results.findings or ()
            for statement in finding.statements
            if finding.code == "density" and self.is_last and not self.is_step_wrong
        }
        found = map(self.agreement, self.series, self._states)
        return [
            Agreement.NEAR if one is Agreement.MATCHES and name in doubted else one
            for name, one in zip(self.problem.model.state, found, strict=True)
        ]

    @property
    def is_step_wrong(self) -> bool:
        return any(finding.code == "step" for finding in self.series_findings)

    @property
    def series_fails(self) -> bool:
        return self._fails_beyond_the_step or self.is_step_wrong

    @property
    def _fails_beyond_the_step(self) -> bool:
        """Tell whether the series would fail even if the step were right."""
        if any(verdict.is_failure for verdict in self.verdicts):
            return True
        # A mere suspicion would make curves flicker, and a wrong step fails every other check too.
        return self.results.is_checked and bool(self.series_findings) and not self.is_step_wrong

    @cached_property
    def best(self) -> str:
        """Name the most trustworthy curve that is drawn, or none if all have the step's error."""
        sound = {name: one for name, one in self.drawn_alternatives().items() if not one.doubts}
        ranked = [EXACT] * (self.shows(EXACT) and all(self.exact))
        ranked += [name for name, one in sound.items() if one.error is not None]
        if not self.is_step_wrong:
            for name, one in sound.items():
                agreements = set(map(self.agreement, one.marginals, self._states))
                ranked += [name] * (agreements <= {Agreement.MATCHES, Agreement.UNKNOWN})
            if not ranked and not self.shows(KDE):
                return "Monte Carlo" + " (switch it on in the legend)" * (KDE in self.offered)
            ranked.append(KDE)
        return curves()[ranked[0]].phrase if ranked else ""

    @cached_property
    def series_findings(self) -> list[Finding]:
        """This lists one finding of each kind: the whole run's, or else this time's worst."""
        checked, quick = self.results.findings, self.moments.findings
        found = {finding.code: finding for finding in checked or []}
        if checked is not None:
            quick = [finding for finding in quick if finding.code not in SUSPICIONS]
        if (step := found.get("step")) and step.remedy:  # One cause needs one line.
            found = {k: f for k, f in found.items() if f is step or f.remedy != step.remedy}
        if not self.is_last:
            for code in found.keys() & OF_THE_END:
                last = found[code]
                said = Say.AT_THE_END(), *last.statements
                found[code] = Finding.of(code, last.value, *said, remedy=last.remedy)
        own = [finding for density in self.series for finding in density.findings]
        return _one_of_each([*found.values(), *quick], own)

    @property
    def findings(self) -> list[Finding]:
        """These are the doubts about the series, the paths and the alternatives at hand."""
        own = list(self.results.sample.findings) if self.results.sample else []
        for one in self.alternatives.values():
            own += one.doubts if isinstance(one, Densities) else []
        return _one_of_each(self.series_findings, own)


def _one_of_each(first: list[Finding], others: list[Finding]) -> list[Finding]:
    """Keep the first finding of each kind, after putting the worst of the `others` first."""
    found: dict[str, Finding] = {}
    for finding in first + sorted(others, key=lambda finding: -finding.value):
        found.setdefault(finding.code, finding)
    return list(found.values())
