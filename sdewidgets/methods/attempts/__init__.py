"""The series, the mixture and Monte Carlo as `solve` runs them: on steps that follow the SDE, and
with an estimate of their error. Each gives an `Answer`, or a sentence on why it has none."""
