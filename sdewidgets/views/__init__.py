"""The apps and the notebooks' widgets. Start with `state.py`, and then `explorer.py`.

controls     sliders, menus and boxes, each of which makes a new state
live         the background work that follows each change
plots        charts of its results
dashboard    the tabs, legend, time slider, status and warnings around them
lessons      each gallery model's lesson file, and the experiments for any other model
words        the glossary, and findings and settings in the names of the controls
browser      the scripts and styles that run on the visitor's side
notebook     what a view needs of Jupyter: its scripts, and word of its outputs
conjunction  a page of its own from those parts, for two satellites

`store.py` holds a page's state, and `binding.py` keeps a user's scenario in step with it.
`pages.py` serves an explorer, within the limits in `allowance.py`. `links.py` encodes a state, and
`address.py` keeps that in the address bar. `serving.py` starts a server, with `front_page.py` at
its root and `lesson_app.py` for each lesson's file.
"""
