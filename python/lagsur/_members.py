"""The agents or the jobs of a problem, and the ways in which an argument can refer to them."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from . import _kinds


class Members:
    """A sequence goes by position. A dict or a pandas Series goes by label, which is the position where there are none."""

    #: Their positions in the order of their own table, if they have one.
    listed: Sequence[int] = ()

    def __init__(self, kind: str, count: int, labels: Sequence[Hashable] | None) -> None:
        self.kind = kind
        self.labels: Sequence[Hashable] = range(count) if labels is None else labels

    def __len__(self) -> int:
        return len(self.labels)

    def names(self) -> list[str]:
        """What the solver's messages call them, unless that is their positions."""
        return [] if isinstance(self.labels, range) else [str(label) for label in self.labels]

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        spelt: dict[Hashable, int] = {str(label): position for position, label in enumerate(self.labels)}
        return {**spelt, **{label: position for position, label in enumerate(self.labels)}}

    def find(self, label: Hashable) -> int | None:
        return self._positions.get(label, self._positions.get(str(label)))

    def are_named_by(self, labels: Sequence[Any]) -> bool:
        """Whether most of some labels are theirs, and are no numbers, which could mean anything."""
        words = [label for label in labels if isinstance(label, str)]
        return 2 * sum(self.find(word) is not None for word in words) > len(words)

    def position(self, label: Hashable, place: str) -> int:
        position = self.find(label)
        if position is None:
            raise ValueError(f"{place} names the {self.kind} {label!r}, but there is none")
        return position

    def referred(self, value: Any, place: str, is_by_label: bool) -> int | None:
        """The member that an entry of another argument means. -1 and None are nobody."""
        if _kinds.is_missing(value) or (value in ("", -1) and not (is_by_label and self.find(value) is not None)):
            return None
        if is_by_label or not isinstance(value, numbers.Real):
            return self.position(value, place)
        if value not in range(len(self)):
            raise ValueError(f"{place} is {value}, but the {self.kind}s are 0 to {len(self) - 1}")
        return int(float(value))

    def entries(self, value: Any, name: str, *, is_solution: bool = False) -> list[tuple[int, Any]]:
        """Each position with its entry. A single number holds for all. A solution is in the order of a result."""
        if _kinds.is_labelled(value):
            self._ensure_unshuffled(() if isinstance(value, Mapping) else value.index, name)
            return [(self.position(label, name), entry) for label, entry in _kinds.widened(value).items()]
        if _kinds.is_number(value):
            return [(position, value) for position in range(len(self))]
        if isinstance(value, str) or not isinstance(value, Iterable):
            raise TypeError(f"{name} is {value!r}, but must have an entry for each {self.kind}")
        value = _kinds.widened(value) if _kinds.is_other_series(value) else value
        value = getattr(value, "to_pylist", lambda: value)()
        if isinstance(value, np.ma.MaskedArray):
            value = [None if entry is np.ma.masked else entry for entry in value]
        # Python's own numbers are quicker, but would spell a float32 with more digits.
        entries = list(value.tolist() if isinstance(value, np.ndarray) and value.dtype.kind in "iub" else value)
        if len(entries) != len(self):
            raise ValueError(f"{name} has {len(entries)} entries, but there are {len(self)} {self.kind}s")
        if not is_solution:
            self._ensure_one_order(entries, name)
        return list(enumerate(entries))

    def _ensure_one_order(self, entries: Sequence[Any], name: str) -> None:
        """The pairs may mention them in another order than their own table, and a sequence could mean either."""
        for place, position in enumerate(self.listed):
            if repr(entries[place]) != repr(entries[position]):
                raise ValueError(
                    f"{name} goes by position, but {self.labels[position]!r} has one place in the table of "
                    f"{self.kind}s and another among the pairs; give a dict by label, or a column of that table"
                )

    def _ensure_unshuffled(self, index: Sequence[Hashable], name: str) -> None:
        """After `sort_values`, an index and the order of its rows say different things."""
        is_unlabelled = isinstance(self.labels, range) and self.labels == range(len(index))
        if is_unlabelled and list(index) != list(self.labels) and set(index) == set(self.labels):
            raise ValueError(
                f"the index of {name} is a shuffle of the positions, and the {self.kind}s have no labels; "
                "give its .to_numpy() to go by its order, or its .sort_index() to go by its index"
            )

    def all_of(self, value: Any, name: str) -> list[Any]:
        """An entry for every member, in their order."""
        entries = self.entries(value, name)
        found = dict(entries)
        for position in range(len(self)):
            if position not in found:
                raise ValueError(f"{name} has no entry for the {self.kind} {self.labels[position]!r}")
        if len(entries) > len(found):
            raise ValueError(f"{name} has some {self.kind} twice")
        return [found[position] for position in range(len(self))]

    def order_of(self, labels: Sequence[Hashable], name: str) -> list[int]:
        """Where each member stands among `labels`."""
        if list(labels) == list(self.labels):
            return list(range(len(self)))
        self._ensure_unshuffled(labels, name)
        if len(set(labels)) < len(labels):
            raise ValueError(f"{name} has some {self.kind} twice")
        return self.all_of({label: place for place, label in enumerate(labels)}, name)
