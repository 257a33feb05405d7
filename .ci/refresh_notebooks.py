"""Runs notebooks, and stores only the outputs that a reader without a kernel can use.

    .venv/bin/python .ci/refresh_notebooks.py notebooks/*.ipynb

Cells tagged "live" hold sliders or Panel's scripts, which weigh megabytes and need a kernel.
"""

import sys
import time
from typing import Any

import nbformat
from nbclient import NotebookClient

_STATIC = {"text/plain", "text/html", "text/latex", "image/png"}


def _is_static(output: Any) -> bool:
    return output.get("data", {}).keys() <= _STATIC


for path in sys.argv[1:]:
    notebook, began = nbformat.read(path, as_version=4), time.monotonic()
    client = NotebookClient(notebook, timeout=600, record_timing=False, coalesce_streams=True)
    client.comm_open_handlers = {}  # its imitation of a slider's output can hang
    client.execute()
    notebook.metadata.pop("widgets", None)
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            is_live = "live" in cell.metadata.get("tags", ())
            cell.outputs = [] if is_live else list(filter(_is_static, cell.outputs))
    nbformat.write(notebook, path)
    print(f"{path}: {time.monotonic() - began:.0f} s")
