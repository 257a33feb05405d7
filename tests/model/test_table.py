"""Tables of measured values in a model."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import codes, forced, response, scalar, standard_errors

import sdewidgets as sw

RAMP = sw.Table([0, 1, 2, 3], [0, 2, 2, 0])


@pytest.mark.parametrize("between", ["linear", "step"])
@pytest.mark.parametrize("time", ["t", "t - 0.5", "mod(t, 1.5)"])
def test_a_table_between_and_beyond_its_points(between, time):
    times, values = [0.2, 0.25, 0.9, 1.4], [1, 40, -2, 3]
    shift = {"t": lambda t: t, "t - 0.5": lambda t: t - 0.5, "mod(t, 1.5)": lambda t: t % 1.5}[time]

    def function(t):
        earlier = [value for start, value in zip(times, values, strict=True) if start <= shift(t)]
        return np.interp(shift(t), times, values) if between == "linear" else [1, *earlier][-1]

    scenario = forced(f"u({time})", parameters={"u": sw.Table(times, values, between)}, step=0.11)
    expected = response(function, 3, np.arange(0.05, 3, 0.05))
    assert scenario.moments().mean == pytest.approx(expected, rel=2e-5)


def test_a_run_past_the_end_of_a_table_has_a_note():
    assert "holds its end values" in forced("u", 4, parameters={"u": RAMP}).moments().notes[0]
    assert "holds" not in str(forced("u", parameters={"u": RAMP}).moments().notes)


def test_every_method_reads_a_table():
    scenario = scalar(
        "u - x^3", "0.1*(1 + u)", 0, parameters={"u": RAMP}, t_end=2.5, order=4, scheme="rk4"
    )
    paths, grid = scenario.monte_carlo(20_000), scenario.density("x", "fokker-planck")
    assert standard_errors(scenario.moments(), paths) < 4
    assert sw.cdf_gap(scenario.density("x", "mixture"), grid) < 0.01
    assert stats.ks_1samp(paths.samples[:, 0], grid.cdf).statistic < 0.015
    assert "u(t)" in str(scenario.replace(order=2, scheme="euler").recursion())


def test_a_random_delay_spreads_the_state_through_the_tables_slope():
    parameters = {"u": sw.Table([-9, 9], [-18, 18]), "lag": stats.norm(0, 0.1)}
    scenario = scalar("u(t - lag)", 0.1, 0, parameters=parameters)
    expected = stats.norm(0.99, np.hypot(0.2, 0.1))
    assert scenario.density("x", "mixture").ppf(0.9) == pytest.approx(expected.ppf(0.9), abs=0.003)


@pytest.mark.parametrize("between", ["linear", "step"])
def test_a_hundred_thousand_noisy_points_are_all_felt_and_saved(between, tmp_path):
    rng = np.random.default_rng(0)
    series = pd.Series(rng.normal(0, 100, 100_000), np.linspace(0, 1, 100_000))
    scenario = scalar(
        "u", 0.1, 0, parameters={"u": sw.Table(series, between=between)}, scheme="rk4"
    )
    area = np.trapezoid(series, series.index) if between == "linear" else series.iloc[:-1].mean()
    assert scenario.moments().mean == pytest.approx(area, abs=2e-5)
    if between == "linear":
        scenario.save(tmp_path / "long.toml")
        assert sw.load(tmp_path / "long.toml").model == scenario.model


def test_a_long_smooth_table_does_not_dictate_the_step():
    times = np.linspace(0, 3, 100_000)
    scenario = forced("u", parameters={"u": sw.Table(times, np.sin(5 * times))})
    assert sw.scenario.problem_of(scenario).grid.taken < 1500
    assert scenario.moments().mean == pytest.approx(response(lambda t: np.sin(5 * t), 3), abs=1e-7)
    assert codes(scenario) == set()


def test_a_table_can_be_changed_copied_and_sent_away():
    scenario = forced("u", parameters={"u": 1})
    scenario.set_parameters(u=RAMP)
    assert pickle.loads(pickle.dumps(scenario)).parameters["u"] == RAMP
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert scenario.moments(executor=pool).mean == pytest.approx(1.09314, abs=1e-5)
    doubled = scenario.replace(u=sw.Table(RAMP.times, 2 * RAMP.values))
    assert doubled.moments().mean == pytest.approx(2 * 1.09314, abs=1e-4)
    assert doubled.replace(u=0).moments().mean == pytest.approx(0)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: sw.Table([0, 2, 1], [0, 0, 0]), "point 3 is at 1 and follows 2"),
        (lambda: sw.Table([0, 1, 1], [0, 0, 1]), "For a jump"),
        (lambda: sw.Table([0, 1], [0]), "2 times, but 1 values"),
        (lambda: sw.Table([0, 1]), "its times and its values"),
        (lambda: sw.Table([], []), "flat list"),
        (lambda: sw.Table(pd.Series([1, None, 2])), "1 missing, first at point 2"),
        (lambda: sw.Table(pd.Series([1, 2], pd.date_range("2020", periods=2))), "Choose its unit"),
        (lambda: sw.Table(pd.Series([1, 2], pd.to_timedelta([1, 2], "h"))), "Choose its unit"),
        (lambda: sw.Table([0, 1], np.ma.masked_equal([1, -999], -999)), "1 missing"),
        (lambda: sw.Table([0], [1], "cubic"), "Unknown between"),
        (lambda: forced("u(x)", parameters={"u": RAMP}), "function of time alone"),
        (lambda: forced("u", parameters={"u": [1, 2]}), r"use Table\(times, values\)"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(attempt, cause):
    with pytest.raises(sw.InputError, match=cause):
        attempt()
