"""The work behind a page. Start with `session.py`, which computes for one visitor.

Its `workers.py` share the machine. Slow work waits out a drag's `pace.py`, and yields the
`right_of_way.py` to sliders. A `time_slice.py` of the results is what gets drawn, and
`page_thread.py` carries it to the page.
"""
