"""The conjunction app. Start with `page.py`: `study.py` is its state, and `work.py` answers."""
