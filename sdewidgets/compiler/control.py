"""How another thread follows, pauses and stops running machine code."""

import ctypes

import numpy as np

from sdewidgets.errors import Cancelled


class Control:
    """Two integers shared with the code: a flag that it polls, and a count of its steps.

    On seeing the flag, the code calls `attend`. A subclass can keep it waiting there.
    """

    def __init__(self) -> None:
        self.words = np.zeros(
            16, dtype=np.int64
        )  # The padding gives them a cache line of their own.
        self.is_stopped = False

    def pause(self) -> None:
        self.words[0] = 1

    def stop(self) -> None:
        self.is_stopped = True
        self.pause()

    def attend(self) -> bool:
        """Wait out a pause, and return whether the code must stop."""
        if not self.is_stopped:
            self.words[0] = 0
            self.wait()
        return self.is_stopped

    def wait(self) -> None:
        """Block the code's thread for as long as a pause should last. By default it does not."""

    def leave(self) -> None:
        """Do whatever a subclass needs on the code's thread, once the code has returned."""

    def poll(self, done: int = 0) -> None:
        """Count `done` steps and obey the flag, for a Python loop inside `with control`."""
        self.words[1] += done
        if self.words[0] and self.attend():
            raise Cancelled("The run was cancelled.")

    def __enter__(self) -> "Control":
        return self

    def __exit__(self, *failure: object) -> None:
        self.leave()

    @property
    def steps(self) -> int:
        """The number of steps so far, counted once for each block of lanes."""
        return int(self.words[1])


_attend = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.py_object)(Control.attend)
#: The address of `attend`, which takes the `id` of a control.
ATTEND = ctypes.cast(_attend, ctypes.c_void_p).value
