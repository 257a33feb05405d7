"""Puts the browser's scripts into a cell's output, so that a view needs no internet.

Panel sends them once for each kernel. They are then lost when that cell is run again or cleared,
and the page is reloaded. So every cell with a view has them, packed, and a page unpacks them once.
"""

import base64
import functools
import gzip
import json

import panel as pn
from bokeh.util.paths import static_path
from IPython.core.getipython import get_ipython
from IPython.display import publish_display_data
from IPython.utils.capture import capture_output
from panel.io.notebook import load_notebook

from sdewidgets.views import internals
from sdewidgets.views.browser.components import source

_JAVASCRIPT = "application/javascript"


def send() -> None:
    """Add the scripts to the running cell's output, unless it has them."""
    _send_once(get_ipython().parent_header.get("msg_id"))  # type: ignore[union-attr]


@functools.lru_cache(maxsize=1)
def _send_once(request: str | None) -> None:
    if not internals.is_extension_loaded():
        with capture_output(stdout=False, stderr=False) as captured:
            pn.extension(inline=True)
        if not _is_jupyter():
            captured.show()
    for output in _packed_outputs():
        publish_display_data(output)


def _is_jupyter() -> bool:
    """Return False for VS Code and Colab, which load Panel in ways of their own."""
    return bool(pn.config.comms == "default")


@functools.cache
def _packed_outputs() -> list[dict[str, str]]:
    """Return Panel's styles, and one script that holds Panel's and MathJax."""
    with capture_output(stdout=False, stderr=False) as captured:
        if _is_jupyter():
            load_notebook(inline=True, enable_mathjax=False)
    outputs = [output.data for output in captured.outputs]
    scripts = {
        "panel": [output[_JAVASCRIPT] for output in outputs if _JAVASCRIPT in output],
        "mathjax": (static_path() / "js" / "bokeh-mathjax.min.js").read_text("utf-8"),
    }
    packed = base64.b64encode(gzip.compress(json.dumps(scripts).encode(), 6)).decode()
    loader = f'{source("loader.js")}window.sdewidgetsScripts ??= loadScripts("{packed}")'
    styles = [output for output in outputs if _JAVASCRIPT not in output]
    return [*styles, {_JAVASCRIPT: f"(() => {{\n{loader}\n}})()"}]
