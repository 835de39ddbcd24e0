"""Limits on the time and memory of one run."""

from __future__ import annotations

import math
import time

from .errors import Stopped

_MEMORY_CHECK_SECONDS = 0.1


def resident_megabytes() -> float:
    import psutil

    return float(psutil.Process().memory_info().rss) / 2**20


class Limits:
    """A clock that started at ``began``, a deadline on it, and a cap on the memory of the process."""

    def __init__(self, seconds: float | None = None, megabytes: float | None = None, began: float | None = None):
        self.began = time.monotonic() if began is None else began
        self.seconds = math.inf if seconds is None else seconds
        self.megabytes = megabytes
        self.reserve = 0.0
        """Seconds before the deadline at which to stop, so that the result can still be put together."""
        self._held: dict[str, float] = {}
        self._next_memory_check = 0.0

    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def remaining(self) -> float:
        return self.seconds - self.elapsed()

    def hold(self, purpose: str, seconds: float) -> None:
        """Set what one purpose adds to the reserve."""
        self._held[purpose] = seconds
        self.reserve = min(self.seconds / 5, sum(self._held.values()))

    def restart(self, seconds: float) -> None:
        self.began, self.seconds, self.reserve, self._next_memory_check = time.monotonic(), seconds, 0.0, 0.0
        self._held.clear()

    def part(self, seconds: float) -> Limits:
        """Limits for a stage that starts now and may take ``seconds`` of what is left."""
        return Limits(min(seconds, self.remaining() - self.reserve), self.megabytes)

    def check(self) -> None:
        """Raise Stopped if a limit is reached."""
        now = self.elapsed()
        if now + self.reserve >= self.seconds:
            raise Stopped("time")
        if self.megabytes is not None and now >= self._next_memory_check:
            if resident_megabytes() > self.megabytes:
                raise Stopped("memory")
            self._next_memory_check = now + _MEMORY_CHECK_SECONDS
