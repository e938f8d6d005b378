"""Tells what kind of thing an argument is, without importing the library that made it."""

from __future__ import annotations

import math
import numbers
import os
import sys
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np


def _is(value: object, module: str, *names: str) -> bool:
    library = None if value is None or type(value) is np.ndarray else sys.modules.get(module)
    return library is not None and isinstance(value, tuple(getattr(library, name) for name in names))


def is_pandas_frame(value: object) -> bool:
    return _is(value, "pandas", "DataFrame")


def is_polars_frame(value: object) -> bool:
    return _is(value, "polars", "DataFrame", "LazyFrame")


def is_frame(value: object) -> bool:
    return is_pandas_frame(value) or is_polars_frame(value)


def is_path(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def is_labelled(value: object) -> bool:
    """Whether its entries go by name, as those of a dict or a pandas Series do."""
    return isinstance(value, Mapping) or _is(value, "pandas", "Series")


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def is_number(value: object) -> bool:
    return isinstance(value, (numbers.Real, Decimal, np.bool_)) or (isinstance(value, np.ndarray) and value.ndim == 0)


def is_missing(value: object) -> bool:
    if isinstance(value, (float, np.floating)):
        return math.isnan(value)
    return value is None or value is getattr(sys.modules.get("pandas"), "NA", None)


def text(value: Any, place: str, *, least: float = -math.inf, may_be_inf: bool = False) -> str:
    """A number with all its digits. `place` names it in an error."""
    if type(value) is int and value >= least:
        return str(value)
    if not is_number(value):
        raise ValueError(f"{place} is {value!r}, which is not a number")
    if not isinstance(value, numbers.Rational) and math.isnan(value):
        raise ValueError(f"{place} is NaN")
    if value < least:
        raise ValueError(f"{place} is {value}, but must not be negative")
    if abs(value) == math.inf:
        if value < 0 or not may_be_inf:
            raise ValueError(f"{place} is {value}, but must be finite")
        return "inf"
    if isinstance(value, (float, np.floating, Decimal)):
        return str(value)
    return str(int(value)) if value == int(value) else str(float(value))
