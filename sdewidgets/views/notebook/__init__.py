"""What a view needs in a notebook.

scripts.py   puts Panel's scripts into each cell that makes or shows a view
outputs.py   keeps track of which outputs still exist
"""
