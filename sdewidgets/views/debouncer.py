"""Decides when a slider has come to rest, so that slow work can start."""

import math

#: Background work waits at least this long for the next change.
SHORTEST_REST_SECONDS = 0.25
#: It waits at most this long, and a change after a longer pause begins a new drag.
_LONGEST_REST_SECONDS = 1.0


class Debouncer:
    """Times a drag. A slider rests once it has been still for twice the drag's longest pause.

    A slow page sends a drag's moves far apart, and work begun between them would slow it further.
    """

    def __init__(self) -> None:
        self.rest_seconds = SHORTEST_REST_SECONDS
        #: This is true if the latest change began a drag.
        self.has_just_begun = False
        self._last_change = -math.inf

    def seconds_to_rest(self, now: float) -> float:
        return self._last_change + self.rest_seconds - now

    def note_change(self, now: float) -> None:
        pause, self._last_change = now - self._last_change, now
        self.has_just_begun = pause > _LONGEST_REST_SECONDS
        if self.has_just_begun:
            self.rest_seconds = SHORTEST_REST_SECONDS
        else:
            self.rest_seconds = min(max(self.rest_seconds, 2 * pause), _LONGEST_REST_SECONDS)
