"""The controls that change a scenario. Start with `specs.py`, which says what each one means.

`fields.py` draws them in Panel, `sidebars.py` lists them, and `ipywidgets_controls.py` draws them
without Panel. `editor.py` and `upload.py` take a whole model; `form_text.py` reads typed values.
`start.py` has the start and its covariance, and `experiments.py` a lesson's buttons.
"""
