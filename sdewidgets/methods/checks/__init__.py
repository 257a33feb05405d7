"""Reasons to doubt the series. Start with `examination.py`, which is `Scenario.check`.

`symptoms.py` reads a finished run at no cost, so ordinary calls use it too, and `density.py` gives
them a short trial. `step.py` and `rounding.py` rerun the recursion. `paths.py` holds it against the
SDE's own paths, with `causes.py` to say why they differ, and `remedies.py` tries what would help.
`wording.py` puts a discrepancy into words.
"""
