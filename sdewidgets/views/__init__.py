"""The apps and the notebooks' widgets. Start with `explorer.py`, which joins the folders.

controls     sliders, menus and boxes that change a scenario
live         the background work that follows each change
plots        charts of its results
dashboard    the tabs, time slider, status and warnings around them
lessons      each model's story and experiments
words        the glossary, and findings in the names of the controls
browser      the scripts and styles that run on the visitor's side
notebook     what a view needs of Jupyter: its scripts, and word of its outputs
conjunction  a page of its own from those parts, for two satellites

`pages.py` serves an explorer, within the limits in `allowance.py`. `links.py` encodes a page's
state, and `address.py` keeps that in the address bar. `satellite.py` is what a page remembers of an
orbit file.
"""
