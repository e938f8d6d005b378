"""Tells what kind of thing an argument is, without importing the library that made it."""

from __future__ import annotations

import importlib.util
import math
import numbers
import os
import sys
from collections.abc import Mapping
from decimal import Context, Decimal, Inexact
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
    return (isinstance(value, Mapping) and not is_sparse(value)) or _is(value, "pandas", "Series")


def is_other_series(value: object) -> bool:
    return _is(value, "polars", "Series") or _is(value, "pyarrow", "ChunkedArray")


def from_arrow(value: Any) -> Any:
    """A pyarrow table as a frame. Anything else stays as it is."""
    if not _is(value, "pyarrow", "Table", "RecordBatch"):
        return value
    has_pandas = importlib.util.find_spec("pandas") is not None
    return value.to_pandas() if has_pandas else importlib.import_module("polars").from_arrow(value)


def widened(value: Any) -> Any:
    """`value` with each short float as the double that prints alike, and with inf for what is masked."""
    if isinstance(value, (list, tuple)):
        return value if set(map(type, value)) <= {int, float} else [widened(entry) for entry in value]
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        return np.where(value.mask, math.inf, widened(np.asarray(value.data)).astype(object))
    if is_polars_frame(value):
        polars = sys.modules["polars"]
        return value.with_columns(polars.col(polars.Float32).cast(polars.String).cast(polars.Float64))
    if is_pandas_frame(value):
        return value.apply(widened) if any(map(_is_short_float, value.dtypes)) else value
    if _is(value, "pandas", "Series") and _is_short_float(value.dtype):
        return type(value)(widened(value.to_numpy(f"f{value.dtype.itemsize}", na_value=np.nan)), value.index)
    if is_other_series(value):
        return widened(value.to_numpy()) if _is_short_float(value.to_numpy().dtype) else value
    if isinstance(value, (np.ndarray, np.floating)) and _is_short_float(value.dtype):
        return np.asarray(value).astype(str).astype(np.float64)[()]
    return value


def _is_short_float(dtype: Any) -> bool:
    return bool(dtype.kind == "f" and dtype.itemsize < 8)


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def is_number(value: object) -> bool:
    if isinstance(value, np.timedelta64):
        return False
    return isinstance(value, (numbers.Real, Decimal, np.bool_)) or (isinstance(value, np.ndarray) and value.ndim == 0)


def is_several(value: object) -> bool:
    """Whether one entry holds several labels or agents."""
    return isinstance(value, (list, tuple, set, frozenset, np.ndarray))


def is_missing(value: object) -> bool:
    if isinstance(value, (float, np.floating)):
        return math.isnan(value)
    if isinstance(value, (np.datetime64, np.timedelta64)):
        return bool(np.isnat(value))
    pandas = sys.modules.get("pandas")
    return (
        value is None or value is np.ma.masked or (pandas is not None and (value is pandas.NA or value is pandas.NaT))
    )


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
    if value == int(value) or not isinstance(value, numbers.Rational):
        return str(int(value)) if value == int(value) else str(float(value))
    try:
        return str(Context(prec=36, traps=[Inexact]).divide(int(value.numerator), int(value.denominator)))
    except Inexact:
        advice = "multiply all such numbers by a common denominator, or round them with float()"
        raise ValueError(f"{place} is {value}, which no decimal is; {advice}") from None


def number(text: str | None) -> float | None:
    """A total of the solver's: an int if it is whole, and else the nearest float."""
    return None if text is None else (float if "." in text else int)(text)
