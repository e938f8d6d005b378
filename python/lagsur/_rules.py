"""Rules and solutions as the solver takes them: by the positions of jobs and agents."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _arrays, _kinds
from ._lagsur import Model
from ._members import Members

OF_AGENTS = ("minimum", "max_jobs", "min_jobs", "fixed_cost")
OF_JOBS = ("agents_needed", "unassigned_penalty", "pinned_to", "together", "apart")


def is_rule(name: str) -> bool:
    return name in OF_AGENTS or name in OF_JOBS or name.endswith(("_capacity", "_minimum"))


def several(entry: Any) -> list[Any]:
    return list(entry) if isinstance(entry, (list, tuple, set, frozenset, np.ndarray)) else [entry]


def pairs(value: Any, name: str, agents: Members, jobs: Members) -> list[tuple[int, int]]:
    """Each job with each agent that an assignment gives it."""
    is_by_label = _kinds.is_labelled(value)
    found = (
        (job, agents.referred(agent, f"{name}[{jobs.labels[job]!r}]", is_by_label))
        for job, entry in jobs.entries(value, name)
        for agent in several(entry)
    )
    return [(job, agent) for job, agent in found if agent is not None]


def _labels(value: Any, rule: str, jobs: Members) -> list[tuple[int, str]]:
    given = ((job, label) for job, entry in jobs.entries(value, rule) for label in several(entry))
    # pandas turns whole labels into floats as soon as one is missing, and -1 is none, as in an assignment.
    spelt = (
        (job, str(label).removesuffix(".0")) for job, label in given if not _kinds.is_missing(label) and label != -1
    )
    return [(job, part.strip()) for job, label in spelt for part in label.split("|") if part.strip()]


def _numbers(value: Any, rule: str, members: Members) -> list[tuple[int, Any]]:
    found: list[tuple[int, Any]] = []
    may_be_inf = rule in ("max_jobs", "unassigned_penalty") or rule.endswith("_capacity")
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


def impose(
    model: Model, resources: Mapping[str, Any], rules: Mapping[str, Any], agents: Members, jobs: Members
) -> Model:
    for name in resources:
        if f"{name}_capacity" not in rules and f"{name}_minimum" not in rules:
            raise ValueError(f"the resource {name!r} needs {name}_capacity or {name}_minimum")
    entries: list[tuple[str, Any]] = []
    for rule, value in rules.items():
        if rule == "pinned_to":
            entries.append((rule, pairs(value, rule, agents, jobs)))
        elif rule in ("together", "apart"):
            entries.append((rule, _labels(value, rule, jobs)))
        else:
            entries.append((rule, _numbers(value, rule, jobs if rule in OF_JOBS else agents)))
    return model.with_rules([_resource(model, *item, agents, jobs) for item in resources.items()], entries)
