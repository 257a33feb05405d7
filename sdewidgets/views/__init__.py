"""The apps and the notebooks' widgets. Start with `explorer.py`, which joins the folders.

controls   sliders, menus and boxes that change a scenario
live       the background work that follows each change
plots      charts of its results
dashboard  the tabs, time slider and status around them

`pages.py` serves an explorer, within the `allowance.py`, and keeps its state in `links.py`.
"""
