"""Real satellites: CCSDS messages, their scenarios, and the probability of a collision.

Start with `body.py`, and then `risk.py`. The formats are in `ccsds/`, and the numerics of a
collision in `encounter/`.
"""

from sdewidgets.space.ccsds.reading import read
from sdewidgets.space.risk import collision

__all__ = ["collision", "read"]
