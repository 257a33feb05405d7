"""The tables of docs/benchmarks.md.

python -m benchmarks [headline] [speed] [grid] [scaling] [served] [honesty]
python -m benchmarks conjunctions FOLDER [TABLE]
"""

import sys
import warnings

import sdewidgets as sw
from benchmarks import conjunctions, headline, honesty, scaling, served
from benchmarks.timing import print_table

warnings.simplefilter("ignore", sw.AccuracyWarning)  # the paper's own settings raise them
wanted = sys.argv[1:] or ["headline", "speed", "grid", "scaling", "served"]
if wanted[0] == "conjunctions":
    conjunctions.report(wanted[1:])
    sys.exit()
if "headline" in wanted:
    print_table("Against Monte Carlo", headline.HEADER, headline.rows())
if "speed" in wanted:
    from benchmarks import speed

    print_table("Against peers", ["Work", "Time", "Ratio", "Target", ""], speed.rows())
if "grid" in wanted:
    from benchmarks import grid

    print_table("The grid, and solve()", grid.HEADER, grid.rows())
if "scaling" in wanted:
    print_table("Growth", ["States", *(f"N = {n}" for n in scaling.ORDERS)], scaling.rows())
if "honesty" in wanted:
    print_table("The checks on random models", honesty.HEADER, honesty.rows())
if "served" in wanted:
    print_table("The served app", ["Situation", "Measured", "Target", ""], served.rows())
