"""Reads what users give for a model: its arguments, its equations as text, or NumPy functions.

The grammar of a single formula is in `formulas/`, beside this folder.
"""
