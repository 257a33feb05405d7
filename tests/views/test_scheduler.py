"""Background work shares the cores: with the visitors' sliders, and with other programs."""

import os
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest
from support import scalar

import sdewidgets as sw
from sdewidgets.files.lesson import Document, View
from sdewidgets.methods.monte_carlo.end_states import draw_sample
from sdewidgets.scenario import problem_of
from sdewidgets.tasks import Runner, thread_count
from sdewidgets.views import debouncer
from sdewidgets.views.live import plan, scheduler, session, workers
from sdewidgets.views.state import PageState

LONG = scalar("-x", 1, 0, step=1e-5)


@pytest.fixture
def way(monkeypatch):
    """A right of way of the test's own, on two cores."""
    way = scheduler.PriorityScheduler()
    for module in (scheduler, workers):
        monkeypatch.setattr(module, "SCHEDULER", way)
    monkeypatch.setenv("SDEWIDGETS_THREADS", "2")
    return way


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def simulate_in_background(cancel=None):
    """The samples, and how many runs were going each time that one was let on."""
    going, counts = set(), []

    class Counted(scheduler.BackgroundControl):
        def wait(self):
            going.discard(self)
            super().wait()
            going.add(self)
            counts.append(len(going))

        def leave(self):
            going.discard(self)
            super().leave()

    runner = Runner(cancel=cancel, new_control=Counted)
    return draw_sample(problem_of(LONG), 4096, runner, seed=0).samples, counts


def test_a_claim_keeps_a_core_free_and_changes_no_result(way, monkeypatch):
    monkeypatch.setattr(scheduler, "_TURN_SECONDS", 0.002)
    way.claim("a visitor", 600)
    samples, counts = simulate_in_background()
    assert max(counts) == 1
    assert len(counts) > 8  # the eight batches were paused midway, and took turns
    np.testing.assert_array_equal(samples, LONG.monte_carlo(4096, seed=0).samples)


@pytest.mark.parametrize("end", ["released", "expired"])
def test_every_core_is_used_again_once_a_claim_ends(way, end):
    way.claim(end, 600 if end == "released" else 0)
    if end == "released":
        way.release(end)
    assert max(simulate_in_background()[1]) == 2


def test_a_run_that_waits_its_turn_can_be_cancelled(way):
    way.claim("a visitor", 600)
    way.admit(scheduler.BackgroundControl())  # takes the other core, and never leaves
    cancel = threading.Event()
    threading.Timer(0.3, cancel.set).start()
    with pytest.raises(sw.Cancelled):
        simulate_in_background(cancel)


@pytest.mark.parametrize("is_urgent", [True, False])
def test_only_an_urgent_job_has_the_right_of_way(way, is_urgent, monkeypatch):
    monkeypatch.setattr(workers, "_URGENT_SECONDS", 600)
    job, counts = workers.NewestJob(is_urgent), []
    job.submit(lambda cancel: counts.extend(simulate_in_background()[1]))
    assert job.idle.wait(120)
    assert max(counts) == (1 if is_urgent else 2)
    assert max(simulate_in_background()[1]) == 2


@pytest.mark.parametrize(
    ("pauses", "rest"),
    [
        ([], 0.25),
        ([0.03, 0.03], 0.25),
        ([0.4, 0.03], 0.8),
        ([0.9], 1.0),
        ([0.4, 5.0], 0.25),
    ],
    ids=["a click", "a smooth drag", "a slow page", "a very slow page", "a later click"],
)
def test_background_work_waits_out_the_pauses_of_a_drag(pauses, rest):
    drag = debouncer.Debouncer()
    for now in np.cumsum([0, *pauses]):
        drag.note_change(now)
    assert drag.rest_seconds == pytest.approx(rest)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux gives threads a priority each")
def test_background_work_keeps_the_priority_of_the_process():
    seen = set()

    def note_priority():
        seen.add(os.getpriority(os.PRIO_PROCESS, threading.get_native_id()))

    work = session.Session(plan.PLAN, note_priority, note_priority)
    work.follow(PageState.of(Document(problem_of(scalar("-x", 1, 0)), View(500))))
    wait_until(lambda: work.answered and work.answered.results.findings is not None)
    assert seen == {os.getpriority(os.PRIO_PROCESS, 0)}


@pytest.mark.load
def test_background_work_gets_its_share_beside_busy_programs():
    """Each of its threads should get as much as a rival does. At nice 12 it gets a fifteenth."""
    spin = [sys.executable, "-c", "while True: pass"]
    rivals = [subprocess.Popen(spin) for _ in range(2 * thread_count())]
    work = session.Session(plan.PLAN, lambda: None, lambda: None)

    def seconds_used():
        processes = [psutil.Process(), *(psutil.Process(rival.pid) for rival in rivals)]
        return np.array([sum(process.cpu_times()[:2]) for process in processes])

    try:
        work.follow(PageState.of(Document(problem_of(LONG), View(100_000))))
        wait_until(lambda: work.answered and work.answered.results.sample)
        before = seconds_used()
        time.sleep(3)
        own, *others = seconds_used() - before
    finally:
        work.stop()
        for rival in rivals:
            rival.kill()
            rival.wait()
    assert own / thread_count() > 0.4 * np.mean(others)
