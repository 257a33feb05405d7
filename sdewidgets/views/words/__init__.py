"""How a page speaks: its `glossary.py` of terms, and `advice.py` in the names of its controls."""
