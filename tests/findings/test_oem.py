"""An ephemeris is passed on to people who have no Python, and no page."""

from datetime import UTC, datetime

import numpy as np
from support import doubts_allowed

from sdewidgets.space.body import Body


def test_an_oem_keeps_a_doubt_and_leaves_out_the_advice_for_python(tmp_path):
    state, epoch = np.array([7000, 0, 0, 0, 7.5, 0]), datetime(2030, 1, 1, tzinfo=UTC)
    body = Body("WREN", epoch, state, np.zeros((6, 6)))
    with doubts_allowed():
        moments = body.scenario(6 * 3600, sigma=1e-3).moments()
    body.write_oem(path := tmp_path / "out.oem", moments)
    comments = path.read_text("ascii").replace("\nCOMMENT ", " ")
    doubt = next(finding for finding in moments.findings if "solve()" in finding.message)
    assert f"Warning: {doubt.code}: {doubt.message.partition('. ')[0]}." in comments
    assert "solve()" not in comments
    assert "Go by" not in comments
