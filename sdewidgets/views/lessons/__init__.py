"""What a page teaches about each model. Start with `lesson.py`; `catalogue.py` finds a model's own.

The other files hold the stories and experiments, grouped as the gallery's models are.
"""
