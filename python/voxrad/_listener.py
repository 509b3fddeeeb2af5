"""What a run tells as it goes: its log, its warnings and its progress."""

import os
import sys
import time
import warnings
from collections.abc import Callable
from types import FrameType
from typing import NamedTuple

# In seconds: a solve shows nothing before the first, and then renews its line no more often than the second.
QUIET_START = 2.0
LEAST_PAUSE = 0.2


class VoxradWarning(UserWarning):
    """A fault or a cost of a run, with what to change."""


class Iteration(NamedTuple):
    """One row of `Run.history`."""

    iteration: int
    change: float
    error_estimate: float
    sweeps: float
    seconds: float


Progress = bool | Callable[[Iteration], object] | None


class Listener:
    """The native module calls its methods."""

    def __init__(self, progress: Progress = False) -> None:
        self.log: list[str] = []
        self._progress = progress
        self._next_line = time.monotonic() + (QUIET_START if progress is None else 0)
        self._line = ""
        self._is_shown = False

    def close(self) -> None:
        """Ends the line of progress."""
        if self._is_shown:
            print(f"\r{self._line}", file=sys.stderr, flush=True)
        self._is_shown = False

    def note(self, text: str) -> None:
        self.log.append(text)

    def warning(self, text: str) -> None:
        self.close()
        warnings.warn(text, VoxradWarning, stacklevel=_own_frames())

    def iteration(self, *numbers: float) -> None:
        step = Iteration(int(numbers[0]), *numbers[1:])
        if callable(self._progress):
            self._progress(step)
            return
        self._line = f"voxrad: iteration {step.iteration:3}, error {step.error_estimate:.1e}, {step.seconds:.1f} s"
        if self._progress is not False and time.monotonic() >= self._next_line:
            # A carriage return rewrites the line in a terminal and in Jupyter alike.
            print(f"\r{self._line}", end="", file=sys.stderr, flush=True)
            self._is_shown, self._next_line = True, time.monotonic() + LEAST_PAUSE


def _own_frames() -> int:
    """The `stacklevel` of the first caller outside this package."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    return level
