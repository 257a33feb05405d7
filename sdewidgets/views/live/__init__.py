"""The work behind a page. Start with `session.py`, which computes for one visitor.

Its `workers.py` share the machine. Slow work waits out a drag's `pace.py`, and yields the
`right_of_way.py` to sliders. Visitors share answers in the `commons.py`, some of them worked out
`in_advance.py`. A `time_slice.py` of the `results.py` is what gets drawn, beside its `ghost.py`,
and `page_thread.py` carries it to the page.
"""
