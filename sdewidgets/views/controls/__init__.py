"""The controls that change a page's state. Start with `specs.py`, which says what each one means.

`fields.py` draws them in Panel, `sidebars.py` lists them, and `ipywidgets_controls.py` draws them
without Panel. `stops.py` chooses a slider's values. `editor.py` and `upload.py` take a whole model,
and `typed_model.py` reads a typed one. `start.py` has the start and its covariance,
`experiments.py` a lesson's buttons, and `authoring.py` the card in which a lesson is written.
"""
