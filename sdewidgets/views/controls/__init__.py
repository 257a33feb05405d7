"""The controls that change a page's state. Start with `specs.py`, which says what each one means.

`fields.py` draws them in Panel, `sidebars.py` lists them, and `ipywidgets_controls.py` draws them
without Panel. `stops.py` chooses a slider's values, and `orbit.py`, `start.py` and `sampling.py`
have the fields of an orbit, of the start and of Monte Carlo. `experiments.py` has a lesson's
buttons, and `authoring.py` the card in which one is written. `upload.py` opens a file.

`editor.py` is the sandbox's box, whose text `typed_model.py` turns into changes. `clauses.py` cuts
it up, `typed_values.py` and `form_text.py` read values, and `edits.py` recognises an edit.
"""
