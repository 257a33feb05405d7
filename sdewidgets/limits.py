"""How large a request may be. Each limit is tested before the memory is taken."""

import math

from sdewidgets.errors import InputError

EXPRESSION_LENGTH = 4_000
EQUATIONS_LENGTH = 40_000
EXPRESSION_DEPTH = 40
EXPONENT = 100
STATES = 100
NOISES = 100
PARAMETERS = 500
TABLE_POINTS = 250_000
ORDER = 12
MOMENTS = 6_000
OPERATIONS = 6_000_000
PRINTED_OPERATIONS = 400
STEPS = 1_000_000_000
PATHS = 10_000_000
STORED_NUMBERS = 250_000_000
CHAOS_NODES = 10_000
CHAOS_POLYNOMIALS = 3_000
SAVED_TIMES = 500
#: Cells times steps of the finest grid, and the masses that a grid of one state keeps.
LINE_CELL_STEPS = 200_000_000
PLANE_CELL_STEPS = 1_000_000_000
GRID_NUMBERS = 20_000_000
#: The most paths that `solve` draws, and about the longest that one run of them may take.
SOLVING_PATHS = 4_000_000
SOLVING_SECONDS = 20
#: Of the shorter orbit, in the window of a collision.
WINDOW_TURNS = 20
FILE_BYTES = 20_000_000
#: Of those, the ones that are not part of a list of numbers.
FILE_TEXT = 1_000_000


def require_within(asked: float, limit: int, what: str, remedy: str) -> None:
    """Refuse a request for more than `limit` of `what`."""
    if asked > limit:
        size = f"{math.ceil(asked):,}" if asked < 1e18 else "more than 10^18"
        raise InputError(f"This asks for {size} {what}, and the limit is {limit:,}. {remedy}")
