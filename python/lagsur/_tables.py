"""Problems from files and data frames, by the same rules of layout."""

from __future__ import annotations

import csv
import errno
import io
import os
import shlex
import sys
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from . import _durations, _kinds, _messages
from ._lagsur import Layout, Model
from ._members import Members

# The roles that the single numbers of some arguments have.
_AMOUNTS = {"costs": "cost", "weights": "weight", "capacities": "capacity"}


class ReadingWarning(UserWarning):
    """Something in the input could be read, but may not be what was meant."""


class Origin(NamedTuple):
    """What a file with a solution tells of the input."""

    name: str | None = None
    layout: Layout | None = None
    warnings: Sequence[str] = ()
    #: The files that were read.
    paths: Sequence[str] = ()
    #: What `carry` has named.
    carried: Sequence[str] = ()

    def warn_if_lost(self) -> None:
        """Warns if columns were to be carried, but the layout that holds them is gone."""
        if self.carried and self.layout is None:
            message = "the carried columns did not come back from the pickle; solve a problem that is read from its tables again"
            warnings.warn(message, stacklevel=3)

    def protect(self, path: str | os.PathLike[str]) -> None:
        """Refuses to write to one of the files that were read."""
        if os.path.isfile(path) and any(os.path.isfile(own) and os.path.samefile(own, path) for own in self.paths):
            raise ValueError(f"{os.fspath(path)}: this is an input, and is never overwritten; choose another name")


class Read(NamedTuple):
    """A problem, and what its tables said beside it."""

    model: Model
    agents: Members
    jobs: Members
    layout: str | None
    #: The header of each role.
    headers: dict[str, str]
    guesses: dict[str, Any]
    start: list[tuple[int, int]] | None
    origin: Origin


def _joined(cell: Any) -> Any:
    """A list in a cell holds labels."""
    if not _kinds.is_several(cell):
        return cell
    return "|".join(str(label) for label in cell if not _kinds.is_missing(label))


def _with_labels(column: Any) -> Any:
    """Other cells keep their types, which `map` would not."""
    if column.dtype.kind != "O":
        return column
    return type(column)([_joined(cell) for cell in column], index=column.index, dtype=object)


def _csv(table: Any, name: str) -> str:
    table = _kinds.widened(table)
    if _kinds.is_polars_frame(table):
        polars = sys.modules["polars"]
        clocks = polars.col(polars.Duration).map_elements(_durations.clock, return_dtype=polars.String)
        lists = [header for header, kind in table.lazy().collect_schema().items() if kind == polars.List]
        labels = [polars.col(header).cast(polars.List(polars.String)).list.join("|") for header in lists]
        return str(table.lazy().with_columns(clocks, *labels).collect().write_csv(quote_style="non_numeric"))
    if _kinds.is_pandas_frame(table):
        if any(dtype.kind == "m" for dtype in table.dtypes):
            table = table.apply(lambda own: own.map(_durations.clock) if own.dtype.kind == "m" else own)
        if any(dtype.kind == "O" for dtype in table.dtypes):
            table = table.apply(_with_labels)
        has_labels = any(table.index.names) or list(table.index) != list(range(len(table)))
        return str(table.to_csv(index=has_labels, quoting=csv.QUOTE_NONNUMERIC))
    text = io.StringIO()
    header = ("agent", "capacity") if name in ("agents", "capacities") else ("job", "weight")
    csv.writer(text).writerows([header, *((label, _durations.clock(own)) for label, own in table.items())])
    return text.getvalue()


def _keys(tables: Sequence[Any], header: str | None) -> Iterator[Sequence[Any]]:
    """Wherever labels may stand in the frames."""
    for table in filter(_kinds.is_frame, tables):
        frame = table if _kinds.is_pandas_frame(table) else table.lazy().collect()
        yield from (list(frame[column]) for column in frame.columns if str(column) == header)
        yield from (list(frame.index), list(frame.columns)) if _kinds.is_pandas_frame(table) else ()


def _members(kind: str, count: int, names: list[str] | None, tables: Sequence[Any], header: str | None) -> Members:
    """A label that was a number in its frame is that number again."""
    spelt = names or [str(number + 1) for number in range(count)]
    for keys in _keys(tables, header):
        originals: dict[str, Hashable] = {str(key).strip(): key for key in keys}
        if all(name in originals for name in spelt):
            return Members(kind, count, [originals[name] for name in spelt])
    return Members(kind, count, names or range(1, count + 1))


def _keywords(flags: Sequence[str]) -> dict[str, Any]:
    """The keywords that say what some flags of the command do."""
    keywords: dict[str, Any] = {}
    for flag, *words in map(shlex.split, flags):
        keyword = flag[2:].replace("-", "_")
        name, _, value = "".join(words).partition("=")
        if keyword in ("min", "max"):
            keywords["maximize"] = keyword == "max"
        elif keyword in ("set", "header"):
            keywords.setdefault(keyword, {})[name] = value
        elif keyword == "column":
            keywords.setdefault(keyword, {}).setdefault(name, []).append(value)
        elif keyword in ("quota", "group", "apart_by"):
            keywords.setdefault(keyword, []).extend(words)
        else:
            keywords[keyword] = words[0]
    return keywords


def read(tables: Mapping[str, Any], flags: dict[str, Any], instance: int | None) -> Read:
    """`tables` has the pairs under "costs", and the others under their flags."""
    paths, contents = {}, []
    for name, table in tables.items():
        if _kinds.is_number(table) and name not in _AMOUNTS:
            if name != "agents" or table != int(table) or table < 1:
                raise ValueError(f"{name} is {table}, but must be a table" + ", or a count" * (name == "agents"))
            paths[name] = str(int(table))
        elif _kinds.is_number(table):
            flags["set"].append((_AMOUNTS[name], _kinds.text(table, name, may_be_inf=True)))
        elif _durations.is_duration(table):
            flags["set"].append((_AMOUNTS[name], _durations.clock(table)))
        elif _kinds.is_path(table):
            paths[name] = os.fspath(table)
            if not (os.path.exists(table) or paths[name] == "-" or paths[name].lower().startswith("gen:")):
                advice = (
                    f"; for a header, give column={{'{_AMOUNTS[name]}': ...}}"
                    if name in ("weights", "capacities")
                    else ""
                )
                raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT) + advice, paths[name])
        elif _kinds.is_frame(table) or _kinds.is_labelled(table):
            # A matrix is taken for what its file is named after.
            paths[name] = "the frame" if name == "costs" else name
            contents.append((paths[name], _csv(table, name)))
        else:
            raise ValueError(f"beside a table, {name} must be a file, a data frame, a dict or one number")
    if len(contents) == len(paths) - _kinds.is_number(tables.get("agents")) and flags["decimal_comma"] is None:
        flags["decimal_comma"] = False
    found, doubts = Model.read(
        {**flags, "input": paths.pop("costs", None), "tables": [*paths.items()], "contents": contents}
    )
    for doubt in doubts:
        warnings.warn(_messages.in_keywords(doubt), ReadingWarning, stacklevel=4)
    if (instance is None and len(found) > 1) or not 1 <= (1 if instance is None else instance) <= len(found):
        raise ValueError(f"choose one problem of the file with instance=1 to {len(found)}")
    model, layout, roles, guesses, start, stem, summary = found[(instance or 1) - 1]
    files = [os.path.abspath(table) for table in tables.values() if _kinds.is_path(table)]
    origin = Origin(
        stem if _kinds.is_path(tables.get("costs", tables.get("jobs"))) else None,
        summary,
        doubts,
        files,
        flags["carry"] if summary else (),
    )
    agents, jobs = (
        _members(kind, count, names, [*tables.values()], dict(reversed(roles)).get(kind)) if layout or names
        else Members(kind, count, None)
        for kind, count, names in zip(("agent", "job"), model.shape, model.names())
    )  # fmt: skip
    if summary:
        agents.listed, jobs.listed = summary.orders(model)
    return Read(model, agents, jobs, layout, dict(reversed(roles)), _keywords(guesses), start, origin)
