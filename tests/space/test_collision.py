"""The probability of a collision, against closed forms, published figures and plain paths."""

import csv

import numpy as np
import pytest
from messages import COV, MU, PASSING, axes, cdm, crossing, opm
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from support import doubts_allowed, scalar

import sdewidgets as sw
from benchmarks import conjunctions
from sdewidgets.cli import main
from sdewidgets.space.ccsds.reading import parse


def risk_of(objects, *arguments):
    with doubts_allowed():
        return sw.space.collision(parse(cdm(objects)), *arguments)


def codes(risk):
    return {finding.code for finding in risk.findings}


def two_body(state, cov, duration, sigma=0.0):
    model = sw.models.orbit_3d(sigma, B=0, J2=0)
    start = sw.Gaussian(state, cov) if np.any(cov) else list(state)
    return sw.Scenario(model=model, initial=start, t_end=duration, step=20, scheme="rk4")


def round_clouds(heading, miss, std):
    cov = np.diag([std**2 / 2] * 3 + [1e-14] * 3) / 1e6
    return (crossing(0), cov), (crossing(heading, 7100 + miss / 1000, 0.01), cov)


@pytest.mark.parametrize(
    ("heading", "miss", "std"),
    [(90, 0, 50), (90, 250, 50), (180, 30, 40), (5, 30, 40), (120, 25, 8), (60, 10, 500)],
)
def test_a_fast_pass_of_round_clouds_has_a_closed_form(heading, miss, std):
    risk = risk_of(round_clouds(heading, miss, std))
    exact = stats.ncx2(2, max(miss / std, 1e-9) ** 2).cdf((20 / std) ** 2)
    assert risk.linear == pytest.approx(exact, rel=1e-6)
    assert risk.probability == pytest.approx(exact, rel=5e-3)
    assert np.trapezoid(risk.rate, risk.times) == pytest.approx(exact, rel=0.02)
    assert (risk.miss_m, risk.findings) == (pytest.approx(miss, abs=1e-6), [])
    check = risk.monte_carlo(4000)
    assert abs(check.probability - exact) < 4 * check.error < 0.15 * exact


def test_a_second_pass_is_told_apart():
    twins = [(crossing(heading), np.diag([1e-3] * 3 + [1e-14] * 3)) for heading in (0, 90)]
    both, one = risk_of(twins), risk_of(twins, None, 1488)
    assert "A window of 1488 s counts it alone" in str(both.findings)
    assert (one.probability, one.findings) == (pytest.approx(one.linear, rel=5e-3), [])
    assert both.probability > 1.05 * one.probability


@pytest.mark.parametrize(("miss", "expected"), [(10, 1), (30, 0)])
def test_clouds_far_smaller_than_the_objects_hit_or_miss(miss, expected):
    risk = risk_of(round_clouds(90, miss, 0.05))
    assert risk.probability == pytest.approx(expected, abs=0.02)


# S. Alfano, Satellite Conjunction Monte Carlo Analysis, AAS 09-233, with the probability from 10⁸
# trials in NASA's CARA Analysis Tools. Each has the radius (m), the seconds to the encounter and
# about it, the probability, the errors along TNW (m; the velocities' are 0.1 mm/s) and the states.
ALFANO = {
    1: (15, 280_800, 21_600, 0.216865, [0.3, 0.2, 0.2], [
        [-33552459.274056, -23728303.048015, 0,
         -1828.997179397, 2534.1074695609, 0],
        [-33547125.485964, -23734789.446136, -2.83403,
         -1829.5395947473, 2533.7604928826, 3.02543e-4],
    ]),
    5: (10, 172_800, 1419, 0.044466, [0.3, 0.2, 0.3], [
        [-6384206.836729, -1809788.892385, -1809788.892385,
         2832.732538267, -4996.370160103, -4996.370160103],
        [-6384500.294129, -1809180.343264, -1808975.912546,
         2831.964193712, -4996.951434909, -4996.395723317],
    ]),
    10: (6, 172_800, 21_600, 0.364046, [0.3, 0.2, 0.2], [
        [-4725169.637119, 20291999.976303, 40356009.661213,
         -1463.155077402, -263.503631408, -575.666653548],
        [-4725254.773736, 20291985.466877, 40355977.80915,
         -1463.155164909, -263.508386008, -575.676149691],
    ]),
}  # fmt: skip


@pytest.mark.long
@pytest.mark.parametrize("case", ALFANO)
def test_alfanos_slow_encounters_from_their_epoch(case):
    radius, duration, window, expected, stds, states = ALFANO[case]
    roots = [axes(np.array(x), slice(3, 6)) * [*stds, 1e-4, 1e-4, 1e-4] / 1000 for x in states]
    both = zip(np.divide(states, 1000), roots, strict=True)
    with doubts_allowed():
        risk = sw.space.collision([two_body(x, r @ r.T, duration) for x, r in both], radius, window)
    assert risk.probability == pytest.approx(expected, rel=0.01)


def flown(state, seconds):
    def rates(t, x):
        return [*x[3:], *(-MU * x[:3] / np.linalg.norm(x[:3]) ** 3)]

    return solve_ivp(rates, (0, seconds), state, "DOP853", rtol=1e-13, atol=1e-12).y[:, -1]


def hits_among_paths(satellite, debris, radius, paths):
    """Over the few seconds of the pass, gravity pulls both nearly alike."""
    position, velocity = np.hsplit(debris.monte_carlo(paths).samples - satellite, 2)
    miss = np.linalg.norm(np.cross(position, velocity), axis=1) / np.linalg.norm(velocity, axis=1)
    return (miss < radius).sum()


def test_process_noise_counts():
    meeting, duration = crossing(98), 3000
    satellite = two_body(flown(meeting, -duration), 0, duration)
    debris = two_body(
        flown(crossing(20, 7100.1, 0.01), -duration), 1e-4 * COV, duration, sigma=1e-6
    )
    with doubts_allowed():
        risk, quiet = (
            sw.space.collision([satellite, debris.replace(sigma=s)], 50) for s in (1e-6, 0)
        )
    hits = hits_among_paths(meeting, debris, 0.05, 100_000)
    assert abs(risk.probability * 100_000 - hits) < 4 * np.sqrt(hits) < 0.2 * hits
    assert quiet.probability < risk.probability / 10


def test_plain_paths_side_with_the_bent_cloud():
    meeting, duration = crossing(98), 7000
    satellite = two_body(flown(meeting, -duration), 0, duration)
    aimed = flown(crossing(20, eccentricity=0.3), -duration)
    root = axes(aimed) * [0.01, 0.01, 0.01, 1e-6, 4e-3, 1e-6]
    debris = two_body(aimed - root[:, 4], root @ root.T, duration)  # one deviation too slow
    with doubts_allowed():
        risk = sw.space.collision([satellite, debris], 100)
    hits = hits_among_paths(meeting, debris, 0.1, 200_000)
    assert abs(risk.probability * 200_000 - hits) < 4 * np.sqrt(hits) < 0.5 * hits
    assert "linear" in codes(risk)
    assert risk.linear < risk.probability / 1000


LONG = np.diag([0.01, 30, 0.02, 0.03, 1e-5, 2e-5]) ** 2
LONG[1, 3] = LONG[3, 1] = -0.9999 * 30 * 0.03
BENT = (crossing(98), COV / 100), (flown(crossing(20, eccentricity=0.3), 4), LONG)
SLOW = (crossing(98), COV / 100), (crossing(98.001, 7100.01), COV / 100)


@pytest.mark.parametrize("objects", [PASSING, BENT, SLOW], ids=["fast", "bent", "slow"])
def test_neither_the_order_nor_the_frame_matters(objects):
    risk = risk_of(objects)
    turns = Rotation.from_rotvec([[0.3, -2, 1.1], [np.radians(82), 0, 0]]).as_matrix()
    turned = ([(np.kron(np.eye(2), turn) @ x, cov) for x, cov in objects] for turn in turns)
    for other in map(risk_of, (objects[::-1], *turned)):
        assert other.probability == pytest.approx(risk.probability, rel=1e-5, abs=0)
        assert other.linear == pytest.approx(risk.linear, rel=1e-4, abs=0)
    check = risk.monte_carlo()
    assert abs(check.probability - risk.probability) < 4 * check.error < 0.1 * risk.probability


def test_the_sampled_error_is_the_true_scatter():
    risk = risk_of(PASSING)
    checks = [risk.monte_carlo(500, seed) for seed in range(30)]
    scores = [(check.probability - risk.probability) / check.error for check in checks]
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.5


@pytest.mark.parametrize(
    ("objects", "window", "code"),
    [
        (BENT, None, "linear"),
        (PASSING, (-10, 0), "window"),
        ((PASSING[0], PASSING[0]), None, "window"),
        ((PASSING[0], (PASSING[1][0], 1e8 * COV)), None, "wide"),
        ((PASSING[0], (PASSING[1][0], 0 * COV)), None, "covariance"),
        ((PASSING[0], (crossing(20, 9000), COV)), None, "apart"),
    ],
)
def test_a_doubt_is_a_finding_and_a_warning(objects, window, code):
    with pytest.warns(sw.AccuracyWarning):
        assert code in codes(sw.space.collision(parse(cdm(objects)), window=window))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([parse(cdm(radius="No size is known"))], "states no hard-body radius"),
        ([parse(cdm()), -1], "radius"),
        ([parse(cdm()), 10, (5, -5)], "window"),
        ([parse(cdm()), 10, 1e9], "Shorten the window"),
        ([parse(opm())], "needs a CDM"),
        ([[two_body(crossing(0), COV, 10)] * 2], "Scenarios have no size"),
        ([[scalar("-x", 1, 0)] * 2, 10], "no orbit"),
        ([3], "a CDM, its path, or two scenarios"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(sw.InputError, match=cause):
        sw.space.collision(*arguments)


def test_the_command_goes_on_past_a_bad_file(saved, tmp_path, capsys):
    good = saved(cdm(round_clouds(90, 0, 50), names=("=1+1", "SHARD")))
    files = [saved("broken"), saved(cdm(radius="None")), tmp_path / "absent", good]
    table = tmp_path / "t.csv"
    assert main(["collision", *map(str, files), "--csv", str(table)]) == 2
    printed = capsys.readouterr().out
    assert (printed.count("refused: "), printed.count("7.688e-02")) == (3, 1)
    assert "Give --radius-m" in printed
    with table.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [bool(row["error"]) for row in rows] == [True, True, True, False]
    assert float(rows[3]["probability"]) == pytest.approx(1 - np.exp(-0.08), rel=5e-3)
    assert rows[3]["object_1"] == "'=1+1"
    assert main(["collision", str(files[1]), "--radius-m", "5", "--check"]) == 0


def test_the_table_never_replaces_a_message(saved):
    first, second = saved(cdm()), saved(cdm())
    assert main(["collision", "--csv", str(first), str(second)]) == 2
    assert first.read_text() == cdm()


@pytest.mark.parametrize(("factor", "verdict"), [(1, "| met |"), (1.1, "| **missed** |")])
def test_the_benchmark_holds_a_folder_to_its_table(factor, verdict, saved, tmp_path, capsys):
    path, answer = saved(cdm(round_clouds(90, 0, 50))), factor * (1 - np.exp(-0.08))
    row = f"{path.name},20,{answer},{answer},{0.99 * answer},{1.01 * answer}"
    (tmp_path / "truth.csv").write_text(f"file,radius_m,linear,monte_carlo,low95,high95\n{row}\n")
    conjunctions.report([str(tmp_path)])
    printed = capsys.readouterr().out
    assert f"all within 3% {verdict}" in printed
    assert f"≤ 1% {verdict}" in printed
