"""A problem, from whatever the user has."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Literal

from . import _arrays, _durations, _kinds, _lagsur, _messages, _rules, _tables
from ._certificates import Claim
from ._rules import Amounts, Labels, Tags

# The resources of the roles that are not named after theirs.
_PEAKS = {"capacity": "weight", "max_jobs": "jobs"}


class Problem:
    """A problem that is checked and ready to solve. It keeps its own copy of all numbers.

    Args:
        costs: A matrix with a row for each agent and a column for each job, where `inf` or a missing sparse entry
            forbids the pair. Or a data frame, a file or a spec such as "gen:d:20x200:7", read as the command reads it.
        weights: A matrix, one number for each job, or one for all. The default is 1.
        capacities: One number for each agent, or one for all. `inf` is no limit.
        maximize: Whether `costs` are profits. The default is what a table says, and else False.
        jobs, agents: Tables of jobs and of agents. With both, `costs` may be left out. `agents` may be a count.
        set: For tables, a formula or several for each role, such as {"cost": "rate * hours", "allowed": "skill in skills"}.
        forbid_pairs: A table of pairs that are ruled out.
        resource: Further resources by name, each like `weights`, with limits under NAME_capacity and NAME_minimum.
            For tables, the header of the capacities may stand in place of the numbers.
        allow_unassigned: Place as many jobs as possible, and then optimise.
        balance: First the least peak load, and then the best objective.
        peak_of: The resource, or several, whose loads are balanced. It implies `balance`.
        worst_first: First the least highest cost of a pair, or the greatest lowest profit, and then the best objective.
        max_agents: At most so many agents have jobs.
        start, move_cost, max_moves: Each pair that `start` does not have costs `move_cost` more, and there are at most
            `max_moves` of them.
        per, quota, agent_quota, apart_by, group: Columns of labels, as the flags: a header, several, or a dict of names
            with labels, such as {"rack": ["a", "a", "b"]}. In a dict, `quota` labels jobs and `agent_quota` agents.
        carry: For tables, the header of a column that `to_frame` and `save` pass on, or several, or "all".
        column, header, sheet, forbid, unlisted_cost, keep, per_unit, decimal_mark, delimiter, encoding, instance: For
            tables and files, as the flags.
        minimum, max_jobs, min_jobs, fixed_cost, overtime_cost, overtime_limit, agents_apart: Rules for agents. Each is
            one number for all, a sequence in which None is no rule, a dict or Series by label, or the header of a column.
        agents_needed, unassigned_penalty, pinned_to, together, apart, starts_at, ends_at: The same for jobs.
        **rules: Those that are named after your resources, groups and quotas, such as ram_capacity, ram_minimum,
            ram_overtime_cost, rack_capacity and max_night.

    Raises:
        ValueError: For input that makes no problem. The message names the place.
        MemoryError: For a problem that is too large for the memory that is free.
    """

    # The header of each role. Older pickles lack it.
    _headers: Mapping[str, str] = MappingProxyType({})
    # The pairs of a column with the role `start`, where they only begin the search.
    _start: list[tuple[int, int]] | None = None
    _origin = _tables.Origin()
    #: The keywords that would say all that was guessed about the tables.
    guesses: Mapping[str, Any] = MappingProxyType({})

    @_messages.translated()
    def __init__(
        self,
        costs: Any = None,
        weights: Any = None,
        capacities: Any = None,
        *,
        maximize: bool | None = None,
        jobs: Any = None,
        agents: Any = None,
        resource: Mapping[str, Any] | None = None,
        allow_unassigned: bool = False,
        balance: bool = False,
        peak_of: str | Sequence[str] | None = None,
        start: Any = None,
        move_cost: Any = None,
        max_moves: int | None = None,
        max_agents: int | None = None,
        worst_first: bool = False,
        per: Tags | None = None,
        quota: Tags | None = None,
        agent_quota: Tags | None = None,
        apart_by: Tags | None = None,
        group: Tags | None = None,
        column: Mapping[str, str | Sequence[str]] | None = None,
        set: Mapping[str, Any] | None = None,
        forbid_pairs: Any = None,
        unlisted_cost: Any = None,
        keep: Literal["first", "last"] | None = None,
        header: Mapping[str, str | Sequence[str]] | None = None,
        carry: str | Sequence[str] | None = None,
        sheet: str | None = None,
        forbid: Any = None,
        per_unit: bool = False,
        decimal_mark: str | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        instance: int | None = None,
        minimum: Amounts | None = None,
        max_jobs: Amounts | None = None,
        min_jobs: Amounts | None = None,
        fixed_cost: Amounts | None = None,
        overtime_cost: Amounts | None = None,
        overtime_limit: Amounts | None = None,
        agents_apart: Labels | None = None,
        agents_needed: Amounts | None = None,
        unassigned_penalty: Amounts | None = None,
        pinned_to: Labels | None = None,
        together: Labels | None = None,
        apart: Labels | None = None,
        starts_at: Amounts | None = None,
        ends_at: Amounts | None = None,
        **rules: Any,
    ) -> None:
        rules = _rules.stated(locals(), _rules.FIXED)
        given = zip(_rules.TAGS, (per, quota, agent_quota, apart_by, group))
        tags = {keyword: columns for keyword, columns in given if columns is not None}
        for name in rules:
            if not _rules.is_rule(name, tags):
                raise TypeError(f"lagsur has no argument {name!r}")
        rules, resources = {name: value for name, value in rules.items() if value is not None}, dict(resource or {})
        peaks = [] if peak_of is None else [str(name) for name in _rules.several(peak_of)]
        balance = balance or bool(peaks)
        tables = {"costs": costs, "weights": weights, "capacities": capacities, "jobs": jobs, "agents": agents}
        tables["forbid_pairs"] = forbid_pairs
        tables = {name: _kinds.from_arrow(table) for name, table in tables.items() if table is not None}
        self._library = "polars" if any(map(_kinds.is_polars_frame, tables.values())) else "pandas"
        #: How tables were read, in words.
        self.layout: str | None = None
        are_tables = _are_tables(tables)
        if not are_tables:
            move_cost = _count_seconds(tables, resources, rules, move_cost)
        penalty = rules.pop("unassigned_penalty") if _kinds.is_number(rules.get("unassigned_penalty")) else None
        of_tables = (column, set, forbid_pairs, unlisted_cost, keep, header, sheet, forbid, decimal_mark, delimiter)
        if are_tables:
            flags = _flags(column or {}, forbid, decimal_mark, resources, tags, rules)
            flags.update(maximize=maximize, sheet=sheet, per_unit=per_unit, encoding=encoding, balance=balance)
            flags.update(delimiter=delimiter, may_leave_out=allow_unassigned or penalty is not None)
            flags["set"] += [(role, str(one)) for role, own in (set or {}).items() for one in _rules.several(own)]
            flags["header"] = [(table, ",".join(_rules.several(own))) for table, own in (header or {}).items()]
            flags["carry"] = [] if carry is None else [str(own) for own in _rules.several(carry)]
            unlisted = None if unlisted_cost is None else _kinds.text(unlisted_cost, "unlisted_cost", may_be_inf=True)
            read = _tables.read(tables, {**flags, "keep": keep, "unlisted_cost": unlisted}, instance)
            model, self._agents, self._jobs, self.layout, self._headers, self.guesses, self._start, self._origin = read
        elif per_unit or any(flag is not None for flag in (*of_tables, carry, encoding, instance)):
            raise ValueError(
                "column, set, forbid_pairs, unlisted_cost, keep, header, sheet, forbid, per_unit, decimal_mark, "
                "delimiter, carry, encoding and instance are for tables only"
            )
        else:
            _ensure_meant(tables, balance, has_limits=bool(resources) or "max_jobs" in rules)
            model, self._agents, self._jobs = _arrays.build(
                tables.get("costs"), tables.get("weights"), tables.get("capacities"), bool(maximize)
            )
        rules.update({} if max_agents is None else {"max_agents": max_agents})
        has_rules = resources or tags or rules
        self._model = _rules.impose(model, resources, tags, rules, self._agents, self._jobs) if has_rules else model
        has_moves = move_cost is not None or max_moves is not None
        if start is not None and self._start is not None:
            raise ValueError("give start or a column with that role, not both")
        pairs = self._start if start is None else self._pairs(start, "start")
        if (pairs is None and has_moves) or (start is not None and not has_moves):
            raise ValueError(
                "a problem takes start and move_cost or max_moves only together; start alone goes to solve"
            )
        self._add_terms(penalty, allow_unassigned, balance, pairs if has_moves else None, move_cost or 0)
        self._start = None if has_moves else self._start
        if max_moves is not None:
            self._model = _rules.impose(self._model, {}, {}, {"max_moves": max_moves}, self._agents, self._jobs)
        if worst_first:
            if balance:
                raise ValueError("give either worst_first or balance; they cannot both go first")
            self._model = self._model.with_worst_first()
        if peaks:
            self._model = self._model.with_peak_of([self._resource(name) for name in peaks])
        if (balance or worst_first) and (doubt := self._model.doubt()):
            warnings.warn(_messages.in_keywords(doubt), _tables.ReadingWarning, stacklevel=3)

    def _add_terms(self, penalty: Any, allow_unassigned: bool, balance: bool, start: Any, move_cost: Any) -> None:
        if penalty is not None and allow_unassigned:
            raise ValueError("give either one unassigned_penalty for all or allow_unassigned")
        moves = None if start is None else (start, _kinds.text(move_cost, "move_cost", least=0))
        price = None if penalty is None or penalty == math.inf else _kinds.text(penalty, "unassigned_penalty")
        if price or allow_unassigned or balance or moves:
            self._model = self._model.with_terms((price, bool(allow_unassigned), bool(balance), moves))

    def _resource(self, name: str) -> str:
        """The resource that stands under a header, or else the name as it is."""
        roles = {header: _PEAKS.get(role, role.removesuffix("_capacity")) for role, header in self._headers.items()}
        return roles.get(name, name)

    def _pairs(self, solution: Any, name: str) -> list[tuple[int, int]]:
        """A result or a frame goes by its labels, and those that are gone are skipped in a start."""
        solution = _kinds.from_arrow(solution)
        if _kinds.is_path(solution):
            return self._model.read_solution(solution, name == "start")
        if isinstance(getattr(solution, "problem", None), Problem):
            labelled = [pair for pair in solution._labelled_pairs() if pair[1] is not None]
        elif _kinds.is_frame(solution):
            labelled = [pair for pair in zip(*self._ends(solution, name)) if not _kinds.is_missing(pair[1])]
        else:
            return _rules.pairs(solution, name, self._agents, self._jobs)
        if name != "start":
            return [(self._jobs.position(job, name), self._agents.position(agent, name)) for job, agent in labelled]
        found = ((self._jobs.find(job), self._agents.find(agent)) for job, agent in labelled)
        return [(job, agent) for job, agent in found if job is not None and agent is not None]

    def _ends(self, frame: Any, name: str) -> Iterator[list[Any]]:
        """The jobs and the agents of a frame: under those words or the problem's headers, or else known by their labels."""
        frame = frame.lazy().collect() if _kinds.is_polars_frame(frame) else frame
        for members in (self._jobs, self._agents):
            wanted = (members.kind, self._headers.get(members.kind, "").lower())
            found = [header for own in wanted for header in frame.columns if str(header).lower() == own][:1]
            found = found or [header for header in frame.columns if members.are_named_by(list(frame[header]))]
            if len(found) != 1:
                raise ValueError(
                    f"cannot tell which column of {name} has the {members.kind}s; call it {members.kind!r}"
                )
            yield list(frame[found[0]])

    @property
    def agents(self) -> Sequence[Hashable]:
        """The label of each agent."""
        return self._agents.labels

    @property
    def jobs(self) -> Sequence[Hashable]:
        """The label of each job."""
        return self._jobs.labels

    @property
    def maximize(self) -> bool:
        """Whether the objective is a profit."""
        return self._model.maximize

    def check(self, solution: Any) -> list[str]:
        """Says all that is wrong with an assignment, a result, a frame or a file. The list is empty if nothing is."""
        return self._model.violations(self._pairs(solution, "the solution"))

    def verify(self, path: str | os.PathLike[str]) -> Claim:
        """Checks a certificate, without trusting the solver, and says what it proves of this problem.

        A sound certificate may prove only a bound, so look at the claim's `kind`.

        Raises:
            CertificateError: If it is no proof about this problem.
            ValueError: If the problem has rules that certificates do not cover.
        """
        if os.fspath(path) != "-":
            os.stat(path)
        with _messages.translated():
            return Claim._of(_lagsur.verify(self._model, path))

    def __repr__(self) -> str:
        words = [f"{len(self.agents)} agents × {len(self.jobs)} jobs", "maximize" if self.maximize else "minimize"]
        return f"<lagsur.Problem: {', '.join(words + self._model.rules_in_words())}>"


def _are_tables(given: Mapping[str, Any]) -> bool:
    """Beside a bare array, a frame is just a matrix with labels."""
    if "jobs" in given or "agents" in given or any(map(_kinds.is_path, given.values())):
        return True
    kinds = (_kinds.is_frame, _kinds.is_labelled, _kinds.is_number, _durations.is_duration)
    costs = given.get("costs")
    if not (_kinds.is_frame(costs) and all(any(kind(table) for kind in kinds) for table in given.values())):
        return False
    if costs is None or not _kinds.is_pandas_frame(costs):
        return True
    # So is one whose columns are numbered, or whose numbered rows are the keys of the capacities.
    keys = set(given["capacities"].keys()) if _kinds.is_labelled(given.get("capacities")) else None
    is_numeric = all(dtype.kind in "iuf" for dtype in costs.dtypes) and costs.index.dtype.kind in "iu"
    return not (costs.columns.dtype.kind in "iu" or (is_numeric and keys == set(costs.index)))


def _count_seconds(arrays: dict[str, Any], resources: dict[str, Any], rules: dict[str, Any], move_cost: Any) -> Any:
    """Turns lengths of time into seconds, where all that they are compared with are such too. Returns `move_cost`."""
    moves = {"move_cost": move_cost}
    timed = [name for name in rules if name.endswith(("_capacity", "_minimum", "overtime_limit"))]
    # A limit that is named after no further resource is one on the weights.
    owners = {name: max((own for own in resources if f"_{own}_" in f"_{name}"), key=len, default="") for name in timed}
    groups = [
        [(arrays, "costs"), (rules, "fixed_cost"), (rules, "unassigned_penalty"), (moves, "move_cost")],
        [(arrays, "weights"), (arrays, "capacities"), (rules, "minimum")],
        *([(resources, name)] for name in resources),
    ]
    for resource, group in zip(["", *resources], groups[1:]):
        group += [(rules, name) for name in timed if owners[name] == resource]
        holder, name = group[0]
        if f"{resource}_overtime_cost".lstrip("_") in rules and _durations.seconds(own := holder.get(name)) is not own:
            raise ValueError(f"overtime has a price for each unit, so give {name} as plain numbers in that unit")
    for group in groups:
        given = [(holder, name) for holder, name in group if name in holder]
        counted = _durations.in_one_unit({name: holder[name] for holder, name in given})
        for holder, name in given:
            holder[name] = counted[name]
    return moves["move_cost"]


def _ensure_meant(given: Mapping[str, Any], balance: bool, has_limits: bool) -> None:
    if "costs" not in given and "weights" not in given:
        raise ValueError("give costs, or weights, or tables of jobs and of agents")
    if "capacities" not in given and not (balance or has_limits):
        raise ValueError("capacities is missing: give one for each agent, 1 for linear assignment, or inf for no limit")
    if balance and "weights" not in given and "capacities" not in given:
        raise ValueError("to balance, give times as weights=..., or give weights=1 beside the costs to count jobs")


def _flags(
    column: Mapping[str, Any],
    forbid: Any,
    mark: str | None,
    resources: dict[str, Any],
    tags: dict[str, Any],
    rules: dict[str, Any],
) -> dict[str, Any]:
    """Takes out of `resources`, `tags` and `rules` the headers and single numbers, which the reader must know of."""
    if mark not in (None, "point", "comma"):
        raise ValueError(f"decimal_mark is {mark!r}, but must be 'point' or 'comma'")
    headers = [(role, str(one)) for role, own in column.items() for one in _rules.several(own)]
    headers += [
        (f"{name}_capacity", resources.pop(name)) for name in list(resources) if isinstance(resources[name], str)
    ]
    headers += [(name, rules.pop(name)) for name in list(rules) if isinstance(rules[name], str)]
    clocks = [(name, _durations.clock(rules.pop(name))) for name in list(rules) if _durations.is_duration(rules[name])]
    named = [keyword for keyword in tags if not isinstance(tags[keyword], Mapping)]
    tagged = [(keyword, str(header)) for keyword in named for header in _rules.several(tags.pop(keyword))]
    shared = [
        name
        for name in rules
        if _kinds.is_number(rules[name])
        and not name.startswith(tuple(f"{own}_" for own in resources))
        and not _rules.is_named_after(name, tags)
    ]
    return {
        "tags": tagged,
        "column": headers,
        "set": clocks + [(name, _kinds.text(rules.pop(name), name, may_be_inf=True)) for name in shared],
        "forbid": [] if forbid is None else [str(value) for value in _rules.several(forbid)],
        "decimal_comma": None if mark is None else mark == "comma",
    }
