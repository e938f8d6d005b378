"""The questions that follow a solve."""

from __future__ import annotations

import json
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _kinds, _lagsur, _messages, _settings
from ._prices import Prices, arrays
from ._problem import Problem
from ._result import Result
from ._solve import problem_and_start

_Pair = tuple[Hashable, Hashable]


class Change(NamedTuple):
    """A job that moves, by labels. An empty place is None."""

    job: Hashable
    from_agent: Hashable
    to_agent: Hashable


class Saving(NamedTuple):
    """What more capacity for one agent gains: at least `saving`, and at most `saving_bound`.

    The other fields describe the best solution with that capacity.
    """

    agent: Hashable
    saving: float | None
    saving_bound: float | None
    status: str
    objective: float | None
    left_out: int | None = None
    peak: float | None = None
    worst: float | None = None


class ConflictRule(NamedTuple):
    """A rule by its keyword and in words, with the labels of its job and its agent if it has those."""

    rule: str
    words: str
    job: Hashable
    agent: Hashable


class Conflict(NamedTuple):
    """Jobs, by labels, and rules that cannot hold together. If it is `minimal`, they can without any one of them."""

    jobs: list[Hashable]
    rules: list[ConflictRule]
    minimal: bool


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """What `explain` has found out. What was not asked, or is not known, is None.

    Attributes:
        result: The result for the problem as it is.
        proven, stop: Whether all is proven, and what ended the search.
        extra, extra_bound: The most and the least that the best solution with the pairs loses against the best of all.
        changes, with_pairs: The jobs that move for that, and that solution.
        explanation: Why there is no solution, or none with the pairs.
        conflict: The jobs and rules that are the cause.
        savings: What more capacity is worth, for each agent in order.
        extra_capacity: For an infeasible problem, what to add to each agent's capacity so that the total is least.
        extra_resource_capacity: The same for each resource by name.
        extra_total, extra_total_bound: That total, and one below which there is no solution.
        extra_status: "optimal" if it is proven, and "infeasible" if no capacity would be enough.
    """

    result: Result
    proven: bool
    stop: str
    seconds: float
    extra: float | None
    extra_bound: float | None
    changes: list[Change] | None
    with_pairs: Result | None
    explanation: str | None
    conflict: Conflict | None
    savings: list[Saving] | None
    extra_capacity: NDArray[np.float64] | None
    extra_resource_capacity: dict[str, NDArray[np.float64]] | None
    extra_total: float | None
    extra_total_bound: float | None
    extra_status: str | None

    def __repr__(self) -> str:
        known = {field.name: getattr(self, field.name) for field in fields(self)}
        return f"Answer({', '.join(f'{name}={own!r}' for name, own in known.items() if own is not None)})"


def explain(
    costs: Any = None,
    weights: Any = None,
    capacities: Any = None,
    *,
    pair: _Pair | Sequence[_Pair] | Mapping[Any, Any] | None = None,
    more: Any = None,
    start: Any = None,
    time_limit: float | None = None,
    work_limit: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    **rules: Any,
) -> Answer:
    """Solves a problem and answers questions about it. If it is infeasible, this finds the least to give up.

    Args:
        costs, weights, capacities, **rules: As for `solve`. `costs` may also be a `Result`, which is then the start.
        pair: A job and an agent by their labels, or a list or a dict of such pairs that must all hold.
        more: The capacity that each agent gets in turn, or `{resource: amount}`. It may be negative.
        start: The solution that changes count from, in place of the best one.
        time_limit, work_limit, threads, seed: As for `solve`. The limits hold for all the answers together.
    """
    settings = _settings.checked(time_limit, work_limit, 0, "auto", threads, seed, 0)
    if isinstance(costs, Result):
        costs, start = costs.problem, costs if start is None and costs.pairs is not None else start
    problem, settings["start"] = problem_and_start(costs, start, weights=weights, capacities=capacities, **rules)
    with _messages.translated():
        text, *found = _lagsur.explain(problem._model, settings, _positions(problem, pair), _amount(problem, more))
    result, with_pairs = (own and Result._of(problem, own, settings) for own in found)
    return _answer(problem, json.loads(text), result=result, with_pairs=with_pairs)


def prices(
    costs: Any = None,
    weights: Any = None,
    capacities: Any = None,
    *,
    relax: Literal["capacity", "assignment"] = "capacity",
    time_limit: float | None = None,
    work_limit: int | None = None,
    threads: int | None = None,
    **rules: Any,
) -> Prices | None:
    """The multipliers of a relaxation with their bound, or None if there is provably no solution.

    The arguments are those of `bound`.
    """
    problem, _ = problem_and_start(costs, None, weights=weights, capacities=capacities, **rules)
    settings = _settings.checked(time_limit, work_limit, 0, "auto", threads, 0, 0)
    with _messages.translated():
        text = _lagsur.prices(problem._model, settings, _settings.prices_jobs(relax))
    return None if text is None else Prices._of(problem, text)


def _positions(problem: Problem, pair: Any) -> list[tuple[int, int]]:
    if isinstance(pair, Mapping):
        pairs = list(pair.items())
    elif isinstance(pair, list) and all(isinstance(own, (tuple, list)) for own in pair):
        pairs = pair
    else:
        pairs = [] if pair is None else [pair]
    if not all(isinstance(own, (tuple, list)) and len(own) == 2 for own in pairs):
        raise ValueError(f"pair is {pair!r}, but must be (job, agent), or a list or a dict of such pairs")
    return [(problem._jobs.position(job, "pair"), problem._agents.position(agent, "pair")) for job, agent in pairs]


def _amount(problem: Problem, more: Any) -> tuple[str | None, str] | None:
    if not isinstance(more, Mapping):
        return None if more is None else (None, _kinds.text(more, "more"))
    if len(more) != 1:
        raise ValueError(f"more names {len(more)} resources, but must name one")
    ((name, amount),) = more.items()
    return problem._resource(str(name)), _kinds.text(amount, "more")


def _answer(problem: Problem, record: Mapping[str, Any], **results: Any) -> Answer:
    def job(number: int | None) -> Hashable:
        return None if number is None else problem.jobs[number - 1]

    def agent(number: int | None) -> Hashable:
        return None if number is None else problem.agents[number - 1]

    changes, savings, conflict = (record.get(key) for key in ("changes", "savings", "conflict"))
    if conflict:
        rules = [
            ConflictRule(own["rule"], own["words"], job(own["job"]), agent(own["agent"])) for own in conflict["rules"]
        ]
        conflict = Conflict([job(own) for own in conflict["jobs"]], rules, conflict["minimal"])
    amounts = arrays(record.get("extra_resource_capacity") or {})
    as_printed = ("proven", "seconds", "extra", "extra_bound", "extra_total", "extra_total_bound", "extra_status")
    figures: dict[str, Any] = {key: record.get(key) for key in as_printed}
    return Answer(
        **results,
        **figures,
        stop=record["answer_stop"],
        changes=changes and [Change(job(own["job"]), agent(own["from"]), agent(own["to"])) for own in changes],
        explanation=record.get("explanation") and _messages.in_keywords(record["explanation"]),
        conflict=conflict,
        savings=savings and [Saving(**{**own, "agent": agent(own["agent"])}) for own in savings],
        extra_capacity=next(iter(amounts.values()), None),
        extra_resource_capacity=amounts or None,
    )
