"""The server's process: its log, its shutdown, and its changes to Panel and Bokeh."""

import asyncio
import gc
import subprocess
import sys

from panel.io.reload import record_modules
from tornado.websocket import WebSocketClosedError

from sdewidgets.views import process


def test_remembering_bokehs_defaults_changes_no_model():
    script = """
from bokeh import models
from sdewidgets.views import process

def read(kind):
    values = kind().properties_with_values(include_defaults=True, include_undefined=True)
    return {k: v for k, v in values.items() if "id=" not in repr(v)}

kinds = models.Row, models.Button, models.Div, models.ColumnDataSource, models.Span
expected = list(map(read, kinds))
process.remember_bokehs_defaults()
models.Row().children.append(models.Div(text="mine"))
models.Div().tags.append("mine")
assert list(map(read, kinds)) == expected == list(map(read, kinds))
"""
    subprocess.run([sys.executable, "-c", script], check=True)


STOPPED_MIDWAY = """
import atexit, sdewidgets as sw
from sdewidgets.scenario import problem_of
from sdewidgets.views.live.session import Request, Session

@atexit.register
def go_on():  # by now the thread pools refuse new work
    work.may_fill = True
    while not work.is_idle:
        pass
    print(work.results.sample, work.results.troubles)

work = Session(lambda: None, lambda: None)
work.may_fill = False
work.ask(Request(problem_of(sw.models.scenario("pendulum").replace(order=2)), 5000, 0))
while work.results is None:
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


def test_a_page_survives_an_import_that_another_thread_gives_up(monkeypatch):
    """As pandas does with a module for Windows, while the first page is being built."""
    names = ("tried_first", "tried_second")

    class Abandoned:
        @property
        def __spec__(self):  # whichever Panel looks at first, the other is then gone
            for name in names:
                sys.modules.pop(name, None)

    process.prepare()
    with record_modules():
        for name in names:
            monkeypatch.setitem(sys.modules, name, Abandoned())
    assert sys.modules.keys() >= set(names)
