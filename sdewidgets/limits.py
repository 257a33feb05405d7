"""How large a request may be. Each limit is tested before the memory is taken.

The values are judgements: they leave room for real models, and refuse a slip or a hostile file that
would take all of a machine's time or memory. docs/files.md lists them for users.
"""

import math

from sdewidgets.errors import InputError

#: These bound the time to read a model. The depth also keeps the parser within Python's stack.
EXPRESSION_LENGTH = 4_000
EQUATIONS_LENGTH = 40_000
EXPRESSION_DEPTH = 40
EXPONENT = 100
#: These bound the size of a model.
STATES = 100
NOISES = 100
PARAMETERS = 500
TABLE_POINTS = 250_000
#: These bound the time to compile a step, which grows with its moments and its operations.
ORDER = 12
MOMENTS = 6_000
OPERATIONS = 6_000_000
#: A step of more operations is too long to read as equations.
PRINTED_OPERATIONS = 400
#: These bound the time and the memory of one run. The stored numbers take 2 GB.
STEPS = 1_000_000_000
PATHS = 10_000_000
STORED_NUMBERS = 250_000_000
CHAOS_NODES = 10_000
CHAOS_POLYNOMIALS = 3_000
#: A history has at most this many intervals, so that its memory does not grow with the steps.
SAVED_TIMES = 500
#: These bound the finest grid's cells times steps, and the masses that a grid of one state keeps.
LINE_CELL_STEPS = 200_000_000
PLANE_CELL_STEPS = 1_000_000_000
GRID_NUMBERS = 20_000_000
#: The most paths that `solve` draws, and about the longest that one run of them may take.
SOLVING_PATHS = 4_000_000
SOLVING_SECONDS = 20
#: The window of a collision spans at most this many turns of the faster orbit.
WINDOW_TURNS = 20
#: A file has room for long tables, in this many bytes.
FILE_BYTES = 20_000_000
#: A scenario file has at most this many characters besides its numbers.
FILE_TEXT = 1_000_000


def require_within(asked: float, limit: int, what: str, remedy: object) -> None:
    """Refuse a request for more than `limit` of `what`, with a text or a statement as `remedy`."""
    if asked > limit:
        size = f"{math.ceil(asked):,}" if asked < 1e18 else "more than 10^18"
        raise InputError.of(f"This asks for {size} {what}, and the limit is {limit:,}.", remedy)
