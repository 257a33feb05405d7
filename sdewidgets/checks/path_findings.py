"""What the Monte Carlo reference has against the series: the `paths` and `density` findings."""

from sdewidgets.accuracy.hazards import LEAKED, leak_finding
from sdewidgets.checks import description
from sdewidgets.checks.comparison import SeriesTest, leak_of
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.statement import Statement


def lost_paths(test: SeriesTest) -> Finding | None:
    """Object to paths that blow up or leave the model, which no setting mends."""
    problem, reference, times = test.history.problem, test.reference, test.reference.steps.times
    if reference.failed_share:
        first = problem.quantity(times[(reference.failed > 0).argmax()])
        failed = round(reference.failed[-1])
        seen = Say.REFERENCE_PATHS_FAIL(failed=failed, paths=reference.paths, time=first)
        return Finding.of("paths", reference.failed_share, seen, Say.HOLD_THE_PATHS())
    # Any other rule is the user's own choice, and so part of the model.
    if problem.boundary == "drop" and (leak := leak_of(reference, problem)):
        shares = reference.crossed / reference.paths
        share, first = float(shares[-1]), problem.quantity(times[(shares > LEAKED).argmax()])
        return leak_finding(
            share, Say.PART_EDGE_CROSSED_FROM(share=share, edge=str(leak.edge), time=first)
        )
    return None


def moments_finding(test: SeriesTest) -> Finding:
    """Report moments that do not pass, without a cause or advice."""
    problem, discrepancy, times = test.history.problem, test.discrepancy, test.reference.steps.times
    when, which = description.headline(discrepancy, test.objections)
    kind = Say.MOMENTS_CONTRADICTED if test.contradictions.any() else Say.MOMENTS_UNCONFIRMED
    seen = kind(
        paths=test.paths,
        onset=description.onset(problem, times, test.objections),
        time=problem.quantity(times[when]),
        subject=description.subject(problem, discrepancy, when, which),
        amount=description.amount(discrepancy, when, which),
    )
    return Finding.of("paths", abs(float(discrepancy.errors[when, which])), seen)


def density_finding(test: SeriesTest) -> Finding | None:
    """Report a density that does not pass, without a cause or advice."""
    # The test stops once it contradicts the moments, perhaps before it can tell about a density.
    is_undecided = not (test.moments_pass or test.is_density_contradicted)
    if (worst := test.worst_density) is None or is_undecided:
        return None
    time = test.history.problem.quantity(test.history.problem.grid.end)
    seen = Say.WRONG_SHAPE_AT(state=worst.name, time=time, test=worst.statement)
    return Finding.of("density", worst.distance, seen)


def cause_by_shape(test: SeriesTest) -> Statement | None:
    """Look for a cause in the paths where the moments are furthest off, or else at the end."""
    reference, discrepancy = test.reference, test.discrepancy
    if test.moments_pass:
        return description.likely_cause(reference.ends)
    when = description.headline(discrepancy, test.objections)[0]
    is_last = when == len(discrepancy.errors) - 1
    # In this direction, the series' variance falls furthest short.
    thinnest = discrepancy.directions[when, -discrepancy.states]
    return description.likely_cause(
        reference.ends if is_last else reference.kept[:, when], thinnest
    )
