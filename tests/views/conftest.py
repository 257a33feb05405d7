import pytest

from sdewidgets.views import pages, process
from sdewidgets.views.conjunction import page as conjunction
from sdewidgets.views.live.page_thread import PageThread


def post(thread, key, update):
    with thread._lock:
        thread._waiting[key] = update


@pytest.fixture
def open_page(monkeypatch, caplog):
    """Opens a page of that class at a link's field, with no server and no browser."""
    monkeypatch.setattr(process, "prepare", lambda: None)  # It would tune the tests' own process.
    monkeypatch.setattr(process, "free_memory_soon", lambda: None)
    monkeypatch.setattr(pages, "_prepare_orbits", lambda: None)
    # A server makes all updates on one thread, which here is the test's, whenever it waits.
    monkeypatch.setattr(PageThread, "post", post)
    opened = []

    def open_at(kind, field=""):
        for module in (pages, conjunction):
            monkeypatch.setattr(module, "opening_field", lambda: field)
        opened.append(kind())
        return opened[-1]

    yield open_at
    for page in opened:
        page.close()
    assert [record for record in caplog.get_records("call") if record.name == "sdewidgets"] == []
