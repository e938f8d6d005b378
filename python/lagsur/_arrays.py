"""Problems from arrays. A matrix has a row for each agent and a column for each job."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _kinds
from ._lagsur import Model
from ._members import Members

Array = NDArray[Any]


def numeric(value: Any, name: str) -> Array:
    """An array of a type that the solver takes, in which no number has lost a digit."""
    if type(value) is not np.ndarray:
        value = _kinds.widened(value)
    if _kinds.is_polars_frame(value):
        value = value.lazy().collect().to_numpy()
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} has rows of different lengths") from error
    if array.dtype == float and not isinstance(value, np.ndarray) and (abs(array[np.isfinite(array)]) > 2**53).any():
        # Beside a float, numpy would round the large integers of a list.
        array = np.asarray(value, dtype=object)
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind == "b":
        return array.astype(np.uint8)
    if kind == "f" and size not in (4, 8):
        return array.astype(str).astype(np.float64) if size < 4 else array.astype(object)
    if kind not in "iufO":
        raise ValueError(f"{name} holds {array.dtype}, but must hold real numbers")
    return np.require(array, array.dtype.newbyteorder("="), "A")


def _place(name: str, index: Sequence[Any]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if len(index) else name


def cells(array: Array, name: str) -> tuple[Array | list[str], str]:
    """The numbers in the order of their memory, with the word for that order."""
    if array.dtype.kind == "O":
        texts = [
            "inf" if _kinds.is_number(cell) and abs(cell) == math.inf else _kinds.text(cell, _place(name, index))
            for index, cell in np.ndenumerate(array)
        ]
        return texts, "by agent" if array.ndim == 2 else "for jobs"
    if array.ndim < 2:
        return np.ascontiguousarray(array), "for jobs"
    if array.flags.f_contiguous:
        return array.T.reshape(-1), "by job"
    return np.ascontiguousarray(array).reshape(-1), "by agent"


def ensure_sound(array: Array, name: str, is_weight: bool, maximize: bool, ends: Sequence[Array] = ()) -> None:
    """Names the first entry that is no cost or weight. With `ends`, the entries are those of these pairs."""
    floats = array.astype(np.float64)
    with np.errstate(invalid="ignore"):
        sizes = np.where(np.isinf(floats) | (floats == 0), 1, abs(floats))
        faults = [
            (np.isnan(floats), "is NaN; inf forbids a pair"),
            ((floats < 0) & is_weight, "is negative"),
            ((floats == -math.inf) & (not maximize), "is -inf; inf forbids a pair"),
            ((sizes > 1e37) | (sizes < 1e-160), "is outside the range from 1e-160 to 1e37"),
        ]
    for is_faulty, fault in faults:
        for index in np.argwhere(is_faulty)[:1]:
            raise ValueError(f"{_place(name, [end[index[0]] for end in ends] or list(index))} {fault}")


def aligned(value: Any, name: str, agents: Members, jobs: Members) -> Any:
    """Numbers for each job or each pair. Those with labels are put in the order of the agents and the jobs."""
    if _kinds.is_labelled(value):
        value = jobs.all_of(value, name)
    elif _kinds.is_pandas_frame(value):
        value = value.iloc[agents.order_of(value.index, name), jobs.order_of(value.columns, name)]
    array = value if _kinds.is_sparse(value) else numeric(value, name)
    if array.shape in ((), (len(jobs),), (len(agents), len(jobs))):
        return np.full(len(jobs), array) if array.shape == () else array
    if array.shape == (1, len(jobs)) and not _kinds.is_sparse(array):
        return array[0]
    raise ValueError(
        f"{name} has the shape {array.shape}, but for {len(agents)} agents and {len(jobs)} jobs "
        f"it must be ({len(agents)}, {len(jobs)}) or ({len(jobs)},)"
    )


def at(matrix: Any, name: str, agents: Array, jobs: Array) -> tuple[Array, Array]:
    """The numbers that it has for some pairs, and for which of them it has one."""
    if not _kinds.is_sparse(matrix):
        return (matrix[agents, jobs] if matrix.ndim == 2 else matrix[jobs]), np.ones(len(jobs), bool)
    rows, columns, data = _entries(matrix, name)
    keys, wanted = (one.astype(np.int64) * matrix.shape[1] + other for one, other in ((rows, columns), (agents, jobs)))
    places = np.searchsorted(keys, wanted)
    is_there = np.append(keys, -1)[places] == wanted
    return np.append(data, data.dtype.type(0))[np.where(is_there, places, len(data))], is_there


def _entries(matrix: Any, name: str) -> tuple[Array, Array, Array]:
    """A stored 0 is an entry."""
    if matrix.format == "dia":
        # Its own conversion drops zeros, so it converts the places of its numbers instead.
        places = np.arange(1, matrix.data.size + 1).reshape(matrix.data.shape)
        entries = type(matrix)((places, matrix.offsets), shape=matrix.shape).tocoo()
        entries.data = matrix.data.reshape(-1)[entries.data - 1]
    else:
        entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    order = np.lexsort((entries.col, entries.row))
    return entries.row[order], entries.col[order], numeric(entries.data[order], name)


def _outline(costs: Any, weights: Any, capacities: Any) -> tuple[Members, Members]:
    """The first frame gives the labels, and else the capacities and the weights do."""
    given = [(name, value) for name, value in (("costs", costs), ("weights", weights)) if value is not None]
    name, shape = given[0][0], np.shape(given[0][1])
    if costs is None and len(shape) == 1 and not _kinds.is_number(capacities) and capacities is not None:
        shape = (len(capacities), *shape)
    if len(shape) != 2 or 0 in shape:
        raise ValueError(f"{name} has the shape {shape}, but must have a row for each agent and a column for each job")
    labels: Sequence[Sequence[Hashable] | None] = (None, None)
    for _, frame in reversed(given):
        labels = (list(frame.index), list(frame.columns)) if _kinds.is_pandas_frame(frame) else labels
    agents, jobs = labels[0] or _keys(capacities, shape[0]), labels[1] or _keys(weights, shape[1])
    return Members("agent", shape[0], agents), Members("job", shape[1], jobs)


def _keys(value: Any, count: int) -> list[Hashable] | None:
    """The labels of a dict or a Series, unless they are positions."""
    keys = list(value.keys()) if _kinds.is_labelled(value) else []
    return keys if len(keys) == count and set(keys) != set(range(count)) else None


def build(costs: Any, weights: Any, capacities: Any, maximize: bool) -> tuple[Model, Members, Members]:
    costs, weights = (
        value if value is None or _kinds.is_pandas_frame(value) or _kinds.is_sparse(value) or is_kept
        else numeric(value, name)
        for value, name, is_kept in ((costs, "costs", False), (weights, "weights", _kinds.is_labelled(weights)))
    )  # fmt: skip
    agents, jobs = _outline(costs, weights, capacities)
    costs = aligned(0 if costs is None else costs, "costs", agents, jobs)
    weights = aligned(1 if weights is None else weights, "weights", agents, jobs)
    limits = [
        _kinds.text(limit, f"capacities[{agents.labels[agent]!r}]", least=0, may_be_inf=True)
        for agent, limit in enumerate(agents.all_of(math.inf if capacities is None else capacities, "capacities"))
    ]
    outline = (limits, len(jobs), agents.names(), jobs.names(), maximize)
    ends: Sequence[Array] = ()
    if _kinds.is_sparse(costs) or _kinds.is_sparse(weights):
        rows, columns, _ = _entries(costs if _kinds.is_sparse(costs) else weights, "the matrix")
        (costs, has_cost), (weights, has_weight) = (
            at(costs, "costs", rows, columns),
            at(weights, "weights", rows, columns),
        )
        costs, weights, *ends = (array[has_cost & has_weight] for array in (costs, weights, rows, columns))
    numbers = cells(costs, "costs"), cells(weights, "weights")
    try:
        if ends or costs.dtype.kind == "O":
            ensure_sound(costs, "costs", False, maximize, ends)
        if not ends:
            return Model.from_matrices(outline, *numbers), agents, jobs
        return Model.from_pairs(outline, [end.astype(np.uint32) for end in ends[::-1]], *numbers), agents, jobs
    except ValueError as error:
        failure = error
    # Only now is it worth a look at every number. The weight of a forbidden pair is never read.
    ensure_sound(costs, "costs", False, maximize, ends)
    is_read = np.isfinite(costs.astype(np.float64)) if weights.shape == costs.shape else True
    ensure_sound(np.where(is_read, weights, 0), "weights", True, True, ends)
    raise failure
