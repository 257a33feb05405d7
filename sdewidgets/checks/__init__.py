"""Tests of the series against the SDE itself. Start with `check.py`, which is `Scenario.check`.

reference_steps.py  steps on which the best scheme follows the SDE, found without sampling
reference.py        the Monte Carlo reference, which is paths on such steps
comparison.py       the statistical test of the series against that reference
path_findings.py    what a failed test reports, with the parts of `description.py`
step.py             the scheme's own error, and a step that removes it
remedies.py         other settings, tried against the same reference
densities.py        the short test that an ordinary call for a density can afford
"""
