"""Any SDE, from the gallery or typed in: panel serve apps/sandbox.py"""

from sdewidgets.views.pages import SandboxPage, template

page = SandboxPage()
template(
    "SDE sandbox",
    sidebar=[page.model_chooser, page.controls, page.lesson_writer, page.citation],
    main=[page.link_error, page.lesson, page.dashboard.layout],
).servable()
