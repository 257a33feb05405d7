"""What a page teaches. Each gallery model has a lesson file here, which `catalogue.py` opens.

`general.py` has the experiments for a scenario that comes without a lesson.
"""
