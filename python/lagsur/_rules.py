"""Rules and solutions as the solver takes them: by the positions of jobs and agents."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from typing import Any, SupportsFloat, Union

from . import _arrays, _durations, _kinds
from ._lagsur import Model
from ._members import Members

#: One number for all, a sequence in which None is no rule, a dict or Series by label, or the header of a column.
Amounts = Union[SupportsFloat, timedelta, Iterable[Any]]
#: The same with labels in place of the numbers.
Labels = Union[int, Iterable[Any]]
#: A header, several, or a dict of names with labels.
Tags = Union[str, Sequence[str], Mapping[str, Any]]

OF_AGENTS = ("minimum", "max_jobs", "min_jobs", "fixed_cost", "agents_apart")
OF_JOBS = ("agents_needed", "unassigned_penalty", "pinned_to", "together", "apart", "starts_at", "ends_at")

# The keywords for columns of labels, with whether those are of the jobs.
TAGS = {"per": True, "quota": True, "agent_quota": False, "apart_by": False, "group": False}

# The rules with keywords of their own. The names of the others depend on the user's resources, groups and quotas.
FIXED = (*OF_AGENTS, "overtime_cost", "overtime_limit", *OF_JOBS)

# The keywords that are off when they are False, and all that state a rule for the problem as a whole.
_SWITCHES = ("allow_unassigned", "balance", "worst_first")
OF_PROBLEMS = (*_SWITCHES, "resource", "peak_of", "max_agents", "move_cost", "max_moves", *TAGS)

_ENDINGS = ("_capacity", "_minimum", "overtime_cost", "overtime_limit", "_max_jobs", "_min_jobs", "_max_agents")


def stated(arguments: Mapping[str, Any], names: Sequence[str] = (*FIXED, *OF_PROBLEMS)) -> dict[str, Any]:
    """The rules that a call states, from its `locals()`: under these `names`, or among its further keywords."""
    given = {name: own for name in names if (own := arguments[name]) is not None}
    return {name: own for name, own in given.items() if own is not False or name not in _SWITCHES} | dict(
        arguments["rules"]
    )


def is_rule(name: str, tags: Mapping[str, Any]) -> bool:
    is_quota = name.startswith(("max_", "min_")) and ("quota" in tags or "agent_quota" in tags)
    return name in OF_AGENTS or name in OF_JOBS or name.endswith(_ENDINGS) or is_quota


def is_named_after(name: str, tags: Mapping[str, Any]) -> bool:
    """Whether a rule limits one of the `tags`, which map names to labels."""
    is_quota = name.startswith(("max_", "min_")) and name not in OF_AGENTS
    groups = tuple(f"{header}_" for header in tags.get("group", ()))
    return name.startswith(groups) or (is_quota and ("quota" in tags or "agent_quota" in tags))


def count(value: Any, name: str) -> int:
    if operator.index(value) < 0:
        raise ValueError(f"{name} is {value}, but must be 0 or more")
    return min(operator.index(value), 2**31)


def several(entry: Any) -> list[Any]:
    return list(entry) if _kinds.is_several(entry) else [entry]


def pairs(value: Any, name: str, agents: Members, jobs: Members) -> list[tuple[int, int]]:
    """Each job with each agent that an assignment gives it."""
    is_by_label = _kinds.is_labelled(value)
    found = (
        (job, agents.referred(agent, f"{name}[{jobs.labels[job]!r}]", is_by_label))
        for job, entry in jobs.entries(value, name, is_solution=name != "pinned_to")
        for agent in several(entry)
    )
    return [(job, agent) for job, agent in found if agent is not None]


def _labels(value: Any, rule: str, jobs: Members) -> list[tuple[int, str]]:
    given = ((job, label) for job, entry in jobs.entries(value, rule) for label in several(entry))
    # pandas turns whole labels into floats as soon as one is missing, and -1 is none, as in an assignment.
    spelt = (
        (job, label if isinstance(label, str) else str(label).removesuffix(".0"))
        for job, label in given
        if not _kinds.is_missing(label) and label != -1
    )
    return [(job, part.strip()) for job, label in spelt for part in label.split("|") if part.strip()]


def _times(value: Any, rule: str, jobs: Members) -> list[tuple[int, str]]:
    entries = [] if value is None else jobs.entries(value, rule)
    given = ((job, str(_durations.clock(entry))) for job, entry in entries if not _kinds.is_missing(entry))
    return [(job, text) for job, text in given if text not in ("", "NaT")]


def _numbers(
    value: Any, rule: str, agents: Members, jobs: Members, is_of_jobs: bool, may_be_inf: bool
) -> list[tuple[int, Any]]:
    found: list[tuple[int, Any]] = []
    members = jobs if is_of_jobs else agents
    for position, entry in members.entries(value, rule):
        # In pandas NaN is an empty cell. Elsewhere it is an accident.
        if entry is None or (_kinds.is_missing(entry) and _kinds.is_labelled(value) and not isinstance(value, Mapping)):
            continue
        place = f"{rule}[{members.labels[position]!r}]"
        text = _kinds.text(entry, place, least=-math.inf if rule == "unassigned_penalty" else 0, may_be_inf=may_be_inf)
        if rule in ("agents_needed", "max_jobs", "min_jobs") and text != "inf" and entry != int(entry):
            raise ValueError(f"{place} is {entry}, but must be a whole number")
        found.append((position, min(int(entry), 2**31) if rule == "agents_needed" else text))
    return found


def _resource(model: Model, name: str, usage: Any, agents: Members, jobs: Members) -> tuple[str, Any, bool]:
    if name == "jobs" or name in dict(model.capacities()):
        raise ValueError(f"there is already a resource {name!r}")
    place = f"resource[{name!r}]"
    array, ends = _arrays.aligned(usage, place, agents, jobs), []
    if len(array.shape) == 2:
        ends = model.ends()[::-1]
        array, _ = _arrays.at(array, place, *ends)
    _arrays.ensure_sound(array, place, True, True, ends)
    return name, _arrays.cells(array, place), bool(ends)


def _tag(keyword: str, columns: Any, agents: Members, jobs: Members) -> list[tuple[str, str, list[tuple[int, str]]]]:
    if not isinstance(columns, Mapping) or not all(isinstance(header, str) for header in columns):
        raise TypeError(f"{keyword} takes the header of a table, or a name with labels, as in {{'week': [1, 1, 2]}}")
    members = jobs if TAGS[keyword] else agents
    return [(keyword, name, _labels(labels, f"{keyword}[{name!r}]", members)) for name, labels in columns.items()]


def impose(
    model: Model,
    resources: Mapping[str, Any],
    tags: Mapping[str, Any],
    rules: Mapping[str, Any],
    agents: Members,
    jobs: Members,
) -> Model:
    for name in resources:
        if not any(f"_{rule}".endswith((f"_{name}_capacity", f"_{name}_minimum")) for rule in rules):
            raise ValueError(f"the resource {name!r} needs {name}_capacity or {name}_minimum")
    entries: list[tuple[str, Any]] = []
    for rule, value in rules.items():
        numbers = functools.partial(_numbers, value, rule, agents, jobs)
        if rule == "pinned_to":
            entries.append((rule, pairs(value, rule, agents, jobs)))
        elif rule in ("together", "apart", "agents_apart"):
            entries.append((rule, _labels(value, rule, jobs if rule in OF_JOBS else agents)))
        elif rule in ("max_agents", "max_moves"):
            entries.append((rule, count(value, rule)))
        elif rule not in OF_JOBS + OF_AGENTS:
            entries.append((rule, numbers))
        elif rule not in ("starts_at", "ends_at"):
            entries.append((rule, numbers(rule in OF_JOBS, rule in ("max_jobs", "unassigned_penalty"))))
    if "starts_at" in rules or "ends_at" in rules:
        entries.append(("times", [_times(rules.get(rule), rule, jobs) for rule in ("starts_at", "ends_at")]))
    columns = [column for keyword, own in tags.items() for column in _tag(keyword, own, agents, jobs)]
    return model.with_rules([_resource(model, *item, agents, jobs) for item in resources.items()], columns, entries)
