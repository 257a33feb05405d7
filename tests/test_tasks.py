"""Progress, cancellation, threads and clusters."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from support import scalar

import sdewidgets as sw


def results(scenario, **options):
    sweep = scenario.sweep("sigma", [0.1, 0.15, 0.2], **options)
    moments = scenario.moments(**options)
    return [scenario.monte_carlo(3000, **options).samples, moments.cov, *(m.cov for m in sweep)]


@pytest.fixture(scope="module")
def scenario():
    return sw.models.scenario("pendulum").replace(
        initial=[stats.uniform(0.9, 0.2), stats.norm(0, 0.1)]
    )


def assert_identical(first, second):
    for one, other in zip(first, second, strict=True):
        np.testing.assert_array_equal(one, other)


def test_progress_rises_to_one():
    fractions = []
    scalar("-x", 1, 0).monte_carlo(20_000, progress=fractions.append)
    assert len(fractions) > 2
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


@pytest.mark.parametrize("method", ["moments", "monte_carlo", "check"])
def test_a_run_of_many_minutes_reports_progress_and_can_be_cancelled(method):
    scenario, cancel = sw.presets.orbit().replace(step=1e-3), threading.Event()
    with pytest.raises(sw.Cancelled):
        getattr(scenario, method)(progress=lambda fraction: cancel.set(), cancel=cancel)
    assert not [t for t in threading.enumerate() if t.name.startswith("sdewidgets_")]


@pytest.mark.skipif(sys.platform == "win32", reason="SIGINT cannot be sent to one process")
def test_ctrl_c_stops_a_run_that_shows_a_bar(monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE")
    program = (
        "import signal, sdewidgets as sw; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "sw.presets.orbit().replace(step=1e-3).moments()"
    )
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.PIPE) as process:
        try:
            assert b"Moments" in process.stderr.read(20)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


def test_threads_that_share_a_kernel_keep_their_own_results():
    with ThreadPoolExecutor(8) as pool:
        scenario = scalar("0*x^3", "s", 0, parameters={"s": 1}, step=1e-5)
        variances = pool.map(lambda s: scenario.replace(s=s).moments().cov[0, 0], range(1, 17))
        assert list(variances) == pytest.approx(np.arange(1, 17) ** 2)


def test_standard_executors_give_identical_results(scenario):
    local = results(scenario)
    with ThreadPoolExecutor(3) as pool:
        assert_identical(results(scenario, executor=pool), local)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_identical(results(scenario, executor=pool), local)
        with pytest.raises(sw.PropagationError) as caught:
            scalar("x^2", 1, 1, t_end=2).moments(executor=pool)
        assert 1 < caught.value.time < 1.2


@pytest.mark.load
def test_a_dask_cluster_gives_identical_results_and_survives_losing_a_worker(scenario):
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        assert_identical(results(scenario, executor=client.get_executor()), results(scenario))
        workers, killed = list(client.run(os.getpid).values()), []

        def kill_midway(fraction):
            if not killed and fraction > 0.1:
                killed.append(fraction)
                os.kill(workers[0], getattr(signal, "SIGKILL", signal.SIGTERM))

        longer = scenario.replace(step=0.002)
        survived = longer.monte_carlo(12_000, executor=client, progress=kill_midway)
        assert killed[0] < 0.9
        assert workers[0] not in client.run(os.getpid).values()
    np.testing.assert_array_equal(survived.samples, longer.monte_carlo(12_000).samples)
