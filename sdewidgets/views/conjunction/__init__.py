"""The conjunction app. `page.py` shows the state in `study.py`, for which `session.py` computes."""
