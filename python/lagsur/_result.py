"""What a solve returns."""

from __future__ import annotations

import html
import importlib
import json
import math
import os
import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _kinds, _lagsur, _messages, _settings
from ._certificates import Certified, Claim
from ._prices import Prices
from ._problem import Problem

# The agents that a notebook shows, and the jobs that it names for each.
_MOST_AGENTS = 30
_MOST_JOBS = 12


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A solution and what is proven of it. Where there is no solution, what describes one is None.

    Attributes:
        status: "optimal" and "infeasible" are proofs. "unknown" is neither a solution nor a proof.
        stop: Why it ended: "proven", "gap", "converged", "time-limit", "work-limit" or "interrupted".
        objective: The total cost or profit: an int if it is whole, and else the nearest float.
        exact_objective: The same with all its digits.
        bound: A total that no solution beats.
        gap: |objective - bound| / |objective|.
        proof_share: If a limit came first, an estimate from 0 to 1 of how much of the proof's work was done.
        assignment: Each job's agent from 0, or -1 if it is left out. Of several agents it is the first.
        pairs: A row of job and agent for each pair, with all agents of each job.
        resource_loads: For each resource by name, each agent's load. Under `per` it is that of its fullest period.
        peak, peak_bound: With `balance`, the largest load / capacity, and one that no solution beats.
        worst, worst_bound: With `worst_first`, the highest cost or lowest profit of a pair, and one that none beats.
        left_out, left_out_bound: With `allow_unassigned`, the places left empty, and a number that no solution beats.
        moves: With `move_cost` or `max_moves`, the pairs that the start does not have.
        explanation: Why the problem is infeasible, if it is.
        breakdown: The parts of the objective: "pairs", "fixed", "penalties", "moves" and "overtime".
        prices: The multipliers, if they were asked for.
        alternatives: The next best results, if they were asked for. Mirrors among identical jobs or agents count once.
        alternatives_stop: "proven" if no other solution beats any of them, and otherwise what ended their search.
    """

    problem: Problem
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    stop: str
    objective: float | None
    exact_objective: Decimal | None
    bound: float | None
    gap: float | None
    assignment: NDArray[np.int64] | None
    pairs: NDArray[np.int64] | None
    resource_loads: dict[str, NDArray[np.float64]]
    peak: float | None
    peak_bound: float | None
    moves: int | None
    explanation: str | None
    seconds: float
    iterations: int
    work: int
    left_out: int | None = None
    left_out_bound: int | None = None
    worst: float | None = None
    worst_bound: float | None = None
    breakdown: dict[str, float] | None = None
    prices: Prices | None = None
    alternatives: list[Result] | None = None
    alternatives_stop: str | None = None
    proof_share: float | None = None
    # The figures with all their digits, as JSON, and the method and the seed. Older pickles lack them.
    _stored: str | None = None
    _run: tuple[str, int] = ("auto", 0)

    @classmethod
    def _of(cls, problem: Problem, fields: dict[str, Any], settings: Mapping[str, Any]) -> Result:
        fields["exact_objective"] = None if fields["objective"] is None else Decimal(fields["objective"])
        for name in ("objective", "bound", "worst", "worst_bound"):
            fields[name] = _kinds.number(fields[name])
        fields["explanation"] = fields["explanation"] and _messages.in_keywords(fields["explanation"])
        fields["pairs"] = None if fields["pairs"] is None else fields["pairs"].reshape(-1, 2)
        fields["breakdown"] = fields["breakdown"] and {name: _kinds.number(part) for name, part in fields["breakdown"]}
        fields["prices"] = fields["prices"] and Prices._of(problem, fields["prices"])
        fields["alternatives"] = fields["alternatives"] and [
            cls._of(problem, own, settings) for own in fields["alternatives"]
        ]
        del fields["doubt"]
        return cls(problem, **fields, _run=(settings["method"], settings["seed"]))

    @property
    def loads(self) -> NDArray[np.float64] | None:
        """Each agent's load, in the first resource."""
        return next(iter(self.resource_loads.values()), None)

    def _rows(self) -> list[tuple[int, int]]:
        """Each pair, and each job that is left out with -1."""
        if self.assignment is None or self.pairs is None:
            raise ValueError(
                f"there is no solution, since the status is {self.status}; {self.explanation or self.stop}"
            )
        left_out = [(job, -1) for job in np.flatnonzero(self.assignment < 0).tolist()]
        return sorted([*map(tuple, self.pairs.tolist()), *left_out])

    def _labelled_pairs(self) -> list[tuple[Hashable, Hashable]]:
        jobs, agents = self.problem.jobs, self.problem.agents
        return [(jobs[job], None if agent < 0 else agents[agent]) for job, agent in self._rows()]

    def to_frame(self, library: Literal["pandas", "polars"] | None = None) -> Any:
        """A row for each pair, with your labels, its cost or profit and its weights. A job left out has no agent.

        After these come your own names for ranks and resources, and the columns that `carry` has named.

        It is a polars frame if the problem came from one, and else a pandas frame, unless `library` says otherwise.
        """
        model, rows = self.problem._model, self._rows()
        jobs, agents = map(list, zip(*self._labelled_pairs()))
        names = ["profit" if model.maximize else "cost", *self.resource_loads]
        numbers = model.numbers([(job, agent if agent >= 0 else len(self.problem.agents)) for job, agent in rows])
        columns = {"job": jobs, "agent": agents, **{name: own for name, own in zip(names, numbers) if name != "jobs"}}
        origin = self.problem._origin
        origin.warn_if_lost()
        added = origin.layout.columns(model, [row for row in rows if row[1] >= 0]) if origin.layout else []
        columns.update((name, cells) for name, cells in added if name not in columns)
        module = importlib.import_module(library or self.problem._library)
        if module.__name__ == "polars":
            return module.DataFrame(columns).fill_nan(None)
        # Beside a None, pandas would turn whole labels into floats.
        return module.DataFrame({**columns, "agent": module.Series(agents, dtype=object if None in agents else None)})

    def save(self, path: str | os.PathLike[str], *, semicolon: bool = False) -> None:
        """Writes the solution as `lagsur solve -o` does: as .csv, .tsv, .xlsx, .json, .html for a page, or .txt.

        The file appears whole or not at all. In it, jobs and agents without labels are counted from 1.

        Args:
            semicolon: Write .csv with semicolons and decimal commas, for spreadsheets in locales that use them.

        Raises:
            ValueError: If there is no solution, if the format cannot hold it, or if the file is one that was read.
            OSError: If the file cannot be written.
        """
        origin, (method, seed) = self.problem._origin, self._run
        origin.protect(path)
        origin.warn_if_lost()
        saving = {**origin._asdict(), "method": method, "seed": seed, "semicolon": bool(semicolon)}
        with _messages.translated():
            _lagsur.save(self.problem._model, self._kept(), path, saving)

    def certify(
        self,
        path: str | os.PathLike[str],
        *,
        time_limit: float | None = None,
        work_limit: int | None = None,
        threads: int | None = None,
    ) -> Certified:
        """Writes a proof of this result, which `Problem.verify` and `lagsur verify` check.

        It takes one more round of the search. If a limit comes first, a weaker bound is certified, with a warning.

        Args:
            time_limit: Seconds. The default is 100, or none with a `work_limit`.
            work_limit, threads: As for `solve`.

        Raises:
            ValueError: If the problem has rules that certificates do not cover.
            OSError: If the file cannot be written.
        """
        self.problem._origin.protect(path)
        settings = _settings.checked(time_limit, work_limit, 0, "auto", threads, 0, 0)
        with _messages.translated():
            claim, lacking, seconds = _lagsur.certify(self.problem._model, self._kept(), path, settings)
        if lacking:
            lacking = _messages.in_keywords(lacking)
            warnings.warn(f"not certified: {lacking}", stacklevel=2)
        return Certified(None if claim is None else Claim._of(claim), lacking, seconds)

    def _kept(self) -> tuple[list[tuple[int, int]] | None, str]:
        """What the solver needs to make its own result again."""
        pairs = None if self.pairs is None else [(job, agent) for job, agent in self.pairs.tolist()]
        if self._stored is not None:
            return pairs, self._stored
        bound = self.exact_objective if self.status == "optimal" else self.bound
        exact = {"bound": bound, "worst": self.worst, "worst_bound": self.worst_bound}
        names = (
            "status",
            "stop",
            "gap",
            "peak",
            "peak_bound",
            "left_out",
            "left_out_bound",
            "seconds",
            "iterations",
            "work",
        )
        figures = {name: getattr(self, name) for name in names}
        return pairs, json.dumps({**figures, **{name: str(own) for name, own in exact.items() if own is not None}})

    def _figures(self) -> list[tuple[str, object]]:
        names = ("status", "peak", "worst", "objective", "bound", "gap", "moves", "explanation")
        shown = [name for name in names if self.status != "optimal" or name not in ("bound", "gap")]
        stop = [] if self.stop == "proven" else [("stop", self.stop)]
        return [(name, getattr(self, name)) for name in shown if getattr(self, name) is not None] + [*stop]

    def __repr__(self) -> str:
        figures = [f"{name}={figure!r}" for name, figure in self._figures()]
        if self.assignment is not None:
            figures.append("assignment=" + np.array2string(self.assignment, 1000, threshold=20, separator=", "))
        return f"Result({', '.join(figures)})"

    def _repr_html_(self) -> str:
        problem = self.problem
        figures = ", ".join(f"{name} <b>{html.escape(str(figure))}</b>" for name, figure in self._figures())
        layout = f"<pre>{html.escape(problem.layout)}</pre>" if problem.layout else ""
        if self.assignment is None or self.pairs is None:
            return f"<p>{figures}</p>{layout}"
        capacities = problem._model.capacities()
        rows = ["<th>agent</th>" + "".join(f"<th>{html.escape(name)}</th>" for name, _ in capacities) + "<th>held</th>"]
        for agent, label in enumerate(problem.agents[:_MOST_AGENTS]):
            loads = "".join(_load(self.resource_loads[name][agent], limits[agent]) for name, limits in capacities)
            held = self._names(self.pairs[self.pairs[:, 1] == agent, 0])
            rows.append(f"<td>{html.escape(str(label))}</td>{loads}<td style='text-align:left'>{held}</td>")
        more, left_out = len(problem.agents) - _MOST_AGENTS, self._names(np.flatnonzero(self.assignment < 0))
        notes = (f"<p>and {more} more agents</p>" if more > 0 else "") + (left_out and f"<p>left out: {left_out}</p>")
        return f"<p>{figures}</p><table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>{notes}{layout}"

    def _names(self, jobs: NDArray[Any]) -> str:
        more = f" and {len(jobs) - _MOST_JOBS} more" if len(jobs) > _MOST_JOBS else ""
        return html.escape(", ".join(str(self.problem.jobs[job]) for job in jobs[:_MOST_JOBS].tolist())) + more


def _load(load: float, capacity: float) -> str:
    limit = f" of {capacity:.12g} <meter max='{capacity}' value='{load}'></meter>" if capacity < math.inf else ""
    return f"<td>{load:.12g}{limit}</td>"
