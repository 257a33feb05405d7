"""Reasons to doubt the series. Start with `examination.py`, which is `Scenario.check`.

`symptoms.py` reads a finished run, at no cost, so ordinary calls use it too. `step.py`, `order.py`
and `rounding.py` each change one thing, and compare the `reruns.py`.
"""
