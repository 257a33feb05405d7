"""The server's process: its log and its shutdown."""

import asyncio
import gc
import subprocess
import sys

from tornado.websocket import WebSocketClosedError

from sdewidgets.views import process

STOPPED_MIDWAY = """
import atexit, sdewidgets as sw
from sdewidgets.files.lesson import Document
from sdewidgets.scenario import problem_of
from sdewidgets.views.live.plan import PLAN
from sdewidgets.views.live.session import Session
from sdewidgets.views.state import PageState

@atexit.register
def go_on():  # by now the thread pools refuse new work
    work.may_fill = True
    while not work.is_idle:
        pass
    print(work.answered.results.sample, work.answered.results.troubles)

work = Session(PLAN, lambda: None, lambda: None)
work.may_fill = False
work.follow(PageState.of(Document(problem_of(sw.models.scenario("pendulum").replace(order=2)))))
while work.answered is None:
    pass
"""


def test_a_server_that_is_stopped_in_the_middle_of_its_work_logs_no_failure():
    done = subprocess.run([sys.executable, "-c", STOPPED_MIDWAY], capture_output=True, timeout=120)
    assert (done.stdout.strip(), done.stderr) == (b"None {}", b"")


def test_the_servers_log_keeps_every_lost_error_but_a_closed_tabs(caplog):
    async def fail(error_type):
        raise error_type

    async def abandon():
        tasks = [asyncio.create_task(fail(kind)) for kind in (WebSocketClosedError, KeyError)]
        await asyncio.wait(tasks)

    process.prepare()
    asyncio.run(abandon())
    gc.collect()
    assert [record.exc_info[0] for record in caplog.records] == [KeyError]
