"""Keeps doctests to the package, and lets nbval test the exercises' solutions.

A solution stands in a Markdown <details> block, since Run All unfolds a code cell's output. Its
Python is run after the notebook's last cell, and must print the text block after "It prints:".
"""

import os
import re
from collections import defaultdict

import param
import pytest
from _pytest.doctest import DoctestModule
from nbformat.v4 import new_code_cell, new_output
from nbval.plugin import IPyNbCell, IPyNbFile

# The notebooks' kernels inherit this. On a busy machine, a bar would appear in a compared cell.
os.environ["TQDM_DISABLE"] = "1"
_FOLDED = re.compile(r"<details>.*?</details>", re.S)
_SOLUTION = re.compile(
    r"^```python\n(.*?)^```(?:\s*It prints:\s*^```text\n(.*?)^```)?", re.M | re.S
)


@pytest.hookimpl(wrapper=True)
def pytest_collect_file(file_path, parent):
    """Look for doctests only in the package, since importing a script elsewhere would run it."""
    collectors = yield
    if file_path.is_relative_to(parent.config.rootpath / "sdewidgets"):
        return collectors
    return [collector for collector in collectors if not isinstance(collector, DoctestModule)]


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if isinstance(collector, DoctestModule) and report.passed:
        # param gives its own docstring, examples and all, to a subclass that has none.
        inherited = param.Parameter.__doc__
        report.result = [item for item in report.result if item.dtest.docstring != inherited]
    if isinstance(collector, IPyNbFile) and report.passed:
        prose = "\n".join(c.source for c in collector.nb.cells if c.cell_type == "markdown")
        solutions = _SOLUTION.findall("\n".join(_FOLDED.findall(prose)))
        for number, (code, printed) in enumerate(solutions, 1):
            outputs = [new_output("stream", text=printed)] if printed else []
            item = IPyNbCell.from_parent(
                collector,
                name=f"Solution {number}",
                cell_num=len(report.result),
                cell=new_code_cell(code, outputs=outputs, execution_count=1),
                options=defaultdict(bool, check=True),
            )
            report.result.append(item)
    return report
