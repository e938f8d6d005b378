"""The limits and settings of a solve, as the solver takes them."""

from __future__ import annotations

import math
import operator
from fractions import Fraction
from os import PathLike, fspath
from typing import Any

from . import _durations, _kinds

Kept = tuple[str, tuple[int, int] | None]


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


def kept(checkpoint: str | PathLike[str] | None, shard: tuple[int, int] | None, method: str) -> Kept | None:
    """The folder of a checkpoint, with the shard."""
    if checkpoint is None:
        if shard is not None:
            raise ValueError("shard needs a checkpoint")
        return None
    if method != "auto":
        raise ValueError(f"the method {method!r} has no proof to keep in a checkpoint; use 'auto'")
    if shard is None:
        return fspath(checkpoint), None
    if not (isinstance(shard, (tuple, list)) and len(shard) == 2 and 0 <= shard[0] < shard[1]):
        raise ValueError(f"shard is {shard!r}, but must be (k, n) with k from 0 to n - 1")
    return fspath(checkpoint), (operator.index(shard[0]), operator.index(shard[1]))


def prices_jobs(relax: str) -> bool:
    if relax not in ("capacity", "assignment"):
        raise ValueError(f"relax is {relax!r}, but must be 'capacity' or 'assignment'")
    return relax == "assignment"
