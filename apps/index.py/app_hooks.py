"""Gives `panel serve apps/*.py` its front page, before the first visitor comes.

Panel runs a script only when it is visited, but runs a folder's hooks when the server starts. So
this app is a folder, and its name ends in .py for that pattern to include it.
"""

from sdewidgets.views import front_page


def on_server_loaded(context: object) -> None:
    front_page.install()
