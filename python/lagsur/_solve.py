"""The calls that solve."""

from __future__ import annotations

import operator
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal

from . import _lagsur, _messages, _progress, _rules, _settings
from ._problem import Problem
from ._progress import Progress
from ._result import Result
from ._rules import Amounts, Labels, Tags
from ._tables import ReadingWarning

Method = Literal["auto", "lagrangean", "lagsur-approx", "lagsur-exact"]

# The solver's own time limit, when no limit is given.
_DEFAULT_SECONDS = 10


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has ended a solve. `result` is the best so far, and `results` has one for each problem of `solve_many`."""

    def __init__(self, results: Sequence[Result] = ()) -> None:
        super().__init__()
        self.results = list(results)

    @property
    def result(self) -> Result:
        return self.results[0]


def solve(
    costs: Any = None,
    weights: Any = None,
    capacities: Any = None,
    *,
    maximize: bool | None = None,
    time_limit: float | None = None,
    work_limit: int | None = None,
    gap: float = 0,
    method: Method = "auto",
    threads: int | None = None,
    seed: int = 0,
    freeze: float | Literal["never"] = 0.01,
    start: Any = None,
    prices: bool = False,
    alternatives: int = 0,
    checkpoint: str | PathLike[str] | None = None,
    shard: tuple[int, int] | None = None,
    jobs: Any = None,
    agents: Any = None,
    carry: str | Sequence[str] | None = None,
    progress: bool | Callable[[Progress], object] = False,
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
    resource: Mapping[str, Any] | None = None,
    allow_unassigned: bool = False,
    balance: bool = False,
    peak_of: str | Sequence[str] | None = None,
    worst_first: bool = False,
    max_agents: int | None = None,
    move_cost: Any = None,
    max_moves: int | None = None,
    per: Tags | None = None,
    quota: Tags | None = None,
    agent_quota: Tags | None = None,
    apart_by: Tags | None = None,
    group: Tags | None = None,
    **rules: Any,
) -> Result:
    """Gives each job to an agent, within the capacities, at least cost or most profit.

    Args:
        costs, weights, capacities, maximize, jobs, agents, carry, the rules and all further keywords: As for
            `Problem`. `costs` may also be a `Problem`.
        time_limit: Seconds. The default is 10, or none with a `work_limit`.
        work_limit: Counted work, roughly 500,000 to a second of one core. The result then repeats exactly.
        gap: Stop at this relative gap.
        method: "auto", or one of the paper's. `freeze` is the tolerance within which those keep their multiplier.
        threads: The default is all cores.
        start: An assignment, a result, its frame or a file to begin from. It is repaired if it no longer fits.
        prices: Also give the multipliers of the capacities.
        alternatives: Also give so many of the next best solutions, within the same limits.
        checkpoint: A folder that keeps the proof, so that the same call continues it. If the last save fails, a
            RuntimeWarning says so and the result is still returned.
        shard: `(k, n)` searches part k, from 0, of n of what the checkpoint has open. A call without it joins the parts.
        progress: True for a line on standard error, or a function that gets a `Progress` many times a second.
            If that returns True, the solve ends with the best result so far.

    Raises:
        ValueError: For input that makes no problem. An infeasible problem is a result, with an `explanation`.
        Interrupted: On Ctrl-C. It is a KeyboardInterrupt, whose `result` is the best so far.
    """
    rules = _rules.stated(locals())
    settings = _settings.checked(time_limit, work_limit, gap, method, threads, seed, freeze)
    if operator.index(alternatives) < 0:
        raise ValueError(f"alternatives is {alternatives}, but must not be negative")
    settings.update(prices=bool(prices), alternatives=min(alternatives, sys.maxsize))
    rules.update(maximize=maximize, jobs=jobs, agents=agents, carry=carry)
    problem, settings["start"] = problem_and_start(costs, start, weights=weights, capacities=capacities, **rules)
    return _run([problem], settings, False, progress, _settings.kept(checkpoint, shard, method))[0]


def solve_many(
    problems: Iterable[Any],
    *,
    time_limit: float | None = None,
    work_limit: int | None = None,
    gap: float = 0,
    method: Method = "auto",
    threads: int | None = None,
    seed: int = 0,
    freeze: float | Literal["never"] = 0.01,
    progress: bool | Callable[[Progress], object] = False,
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
    resource: Mapping[str, Any] | None = None,
    allow_unassigned: bool = False,
    balance: bool = False,
    peak_of: str | Sequence[str] | None = None,
    worst_first: bool = False,
    max_agents: int | None = None,
    move_cost: Any = None,
    max_moves: int | None = None,
    per: Tags | None = None,
    quota: Tags | None = None,
    agent_quota: Tags | None = None,
    apart_by: Tags | None = None,
    group: Tags | None = None,
    **rules: Any,
) -> list[Result]:
    """Solves problems side by side, each on one thread and with the limits to itself. The results are in their order.

    Each is a `Problem`, a tuple of costs, weights and capacities, a dict of arguments, a data frame or a file.
    The rules hold for all. The other arguments are those of `solve`.
    """
    rules = _rules.stated(locals())
    settings, built = _settings.checked(time_limit, work_limit, gap, method, threads, seed, freeze), []
    for number, given in enumerate(problems):
        named = dict(zip(("costs", "weights", "capacities"), given)) if isinstance(given, tuple) else given
        try:
            built.append(
                _problem(**{"costs": None, **rules, **(named if isinstance(named, dict) else {"costs": named})})
            )
        except ValueError as error:
            kind = _messages.TooLarge if isinstance(error, MemoryError) else ValueError
            raise kind(f"problems[{number}]: {error}") from None
    return _run(built, settings, True, progress) if built else []


def bound(
    costs: Any = None,
    weights: Any = None,
    capacities: Any = None,
    *,
    relax: Literal["capacity", "assignment"] = "capacity",
    time_limit: float | None = None,
    work_limit: int | None = None,
    threads: int | None = None,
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
    resource: Mapping[str, Any] | None = None,
    allow_unassigned: bool = False,
    balance: bool = False,
    peak_of: str | Sequence[str] | None = None,
    worst_first: bool = False,
    max_agents: int | None = None,
    move_cost: Any = None,
    max_moves: int | None = None,
    per: Tags | None = None,
    quota: Tags | None = None,
    agent_quota: Tags | None = None,
    apart_by: Tags | None = None,
    group: Tags | None = None,
    **rules: Any,
) -> float | None:
    """A total that no solution beats, or None if there is provably no solution.

    Relaxing "capacity" gives the bound of the linear programme. "assignment" is stronger and slower.
    """
    rules = _rules.stated(locals())
    prices_jobs = _settings.prices_jobs(relax)
    problem = _problem(costs, weights=weights, capacities=capacities, **rules)
    with _messages.translated():
        settings = _settings.checked(time_limit, work_limit, 0, "auto", threads, 0, 0)
        return _lagsur.bound(problem._model, settings, prices_jobs)


def problem_and_start(costs: Any, start: Any, **others: Any) -> tuple[Problem, list[tuple[int, int]] | None]:
    """A start that moves are counted from is part of the problem."""
    if others.get("move_cost") is not None or others.get("max_moves") is not None:
        others["start"], start = start, None
    problem = _problem(costs, **others)
    return problem, problem._start if start is None else problem._pairs(start, "start")


def _problem(costs: Any, **others: Any) -> Problem:
    if not isinstance(costs, Problem):
        return Problem(costs, **others)
    for name, value in others.items():
        if value is not None:
            raise TypeError(f"{name} cannot be given beside a Problem; give it to Problem(...)")
    return costs


def _run(
    problems: Sequence[Problem],
    settings: dict[str, Any],
    are_many: bool,
    progress: bool | Callable[[Progress], object],
    kept: _settings.Kept | None = None,
) -> list[Result]:
    watcher = None
    if callable(progress):
        watcher = _progress.watcher(progress)
    elif progress:
        seconds = settings["time_limit"] or (_DEFAULT_SECONDS if settings["work_limit"] is None else None)
        watcher = _progress.watcher(_progress.Line(len(problems), seconds))
    with _messages.translated():
        models = [problem._model for problem in problems]
        found, error, troubles = _lagsur.solve_all(models, settings, are_many, watcher, kept)
    for trouble in troubles:
        warnings.warn(trouble, RuntimeWarning, stacklevel=3)
    for doubt in filter(None, {fields["doubt"] for fields in found}):
        warnings.warn(_messages.in_keywords(doubt), ReadingWarning, stacklevel=3)
    results = [Result._of(problem, fields, settings) for problem, fields in zip(problems, found)]
    if isinstance(error, KeyboardInterrupt):
        raise Interrupted(results)
    if error is not None:
        raise error
    return results
