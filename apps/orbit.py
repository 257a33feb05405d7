"""An orbit's uncertainty, live: panel serve apps/orbit.py"""

from sdewidgets.views.pages import OrbitPage, template

page = OrbitPage()
template(
    "How an orbit's uncertainty grows",
    sidebar=[page.controls, page.orbit_file, page.citation],
    main=[page.link_error, page.lesson, page.dashboard.layout],
).servable()
