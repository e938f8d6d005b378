"""The limits and settings of a solve, as the solver takes them."""

from __future__ import annotations

import math
import operator
from fractions import Fraction
from typing import Any

from . import _durations, _kinds


def checked(
    time_limit: Any, work_limit: Any, gap: Any, method: str, threads: int | None, seed: int, freeze: Any
) -> dict[str, Any]:
    def amount(value: Any, name: str) -> float:
        value = float(value) if isinstance(value, Fraction) else _durations.seconds(value)
        return float(_kinds.text(value, name, least=0, may_be_inf=True))

    if threads is not None and operator.index(threads) < 1:
        raise ValueError(f"threads is {threads}, but must be at least 1")
    if not 0 <= operator.index(seed) < 2**64:
        raise ValueError(f"seed is {seed}, but must be from 0 to 2**64 - 1")
    return {
        "time_limit": None if time_limit is None else amount(time_limit, "time_limit"),
        "work_limit": None if work_limit is None else math.floor(min(amount(work_limit, "work_limit"), 2**63)),
        "gap": amount(gap, "gap"),
        "method": method,
        "threads": threads or 0,
        "seed": seed,
        "freeze": None if freeze == "never" else amount(freeze, "freeze"),
        "start": None,
        "prices": False,
        "alternatives": 0,
    }


def prices_jobs(relax: str) -> bool:
    if relax not in ("capacity", "assignment"):
        raise ValueError(f"relax is {relax!r}, but must be 'capacity' or 'assignment'")
    return relax == "assignment"
