"""What a solve shows while it goes on."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

# The seconds between two drawings of the line, and the width of its bar.
_REDRAW = 0.2
_WIDTH = 20


class Progress(NamedTuple):
    """The state of the solve that last moved, and the problems that are done."""

    done: int
    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
    peak: float | None


class Line:
    """One line on standard error. Its bar is the share of the problems done, or else of the time limit."""

    def __init__(self, count: int, time_limit: float | None) -> None:
        self._count, self._time_limit, self._drawn, self._length = count, time_limit, 0.0, 0

    def __call__(self, progress: Progress) -> None:
        is_last = progress.done == self._count
        if not is_last and time.monotonic() < self._drawn + _REDRAW:
            return
        share, text = progress.done / self._count, f"{progress.done} of {self._count} solved"
        if self._count == 1:
            share = max(share, progress.seconds / self._time_limit if self._time_limit else 0)
            figures = ((name, getattr(progress, name)) for name in ("peak", "objective", "bound", "gap"))
            text = f"{progress.seconds:.1f} s" + "".join(
                f"  {name} {own:.9g}" for name, own in figures if own is not None
            )
        line = f"[{'#' * round(_WIDTH * min(share, 1)):{_WIDTH}}] {text}"
        print(f"\r{line:{self._length}}", end="\n" if is_last else "", file=sys.stderr, flush=True)
        self._drawn, self._length = time.monotonic(), len(line)


def watcher(show: Callable[[Progress], object]) -> Callable[[int, Any], object]:
    return lambda done, moment: show(Progress(done, *(moment or (0.0, None, None, None, None)))) is True
