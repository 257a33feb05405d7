"""Any SDE, from the gallery or typed in: panel serve apps/sandbox.py"""

from sdewidgets.views.pages import SandboxPage, template

page = SandboxPage()
template(
    "SDE sandbox",
    sidebar=[page.model_chooser, page.controls],
    main=[page.link_error, page.lesson, page.dashboard.layout, page.citation],
).servable()
