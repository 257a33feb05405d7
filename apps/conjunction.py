"""Will two satellites collide? panel serve apps/conjunction.py"""

from sdewidgets.views.conjunction.page import ConjunctionPage
from sdewidgets.views.pages import template

page = ConjunctionPage()
template(
    "Will two satellites collide?",
    sidebar=[page.controls, page.citation],
    main=[page.link_error, page.lesson, page.layout],
).servable()
