"""The model of docs/rules.md, built for HiGHS from a JSON instance that lagsur has written."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any


def holders(members: Sequence[Mapping[str, Any]], header: str) -> dict[str, list[int]]:
    """For each label under a header, the members that have it."""
    found = defaultdict(list)
    for number, member in enumerate(members):
        for label in member.get(header, []):
            found[label].append(number)
    return found


class Model:
    def __init__(self, problem: Mapping[str, Any], solver: Any) -> None:
        self.problem, self.solver, self.agents = problem, solver, problem["agents"]
        self.jobs = [job if isinstance(job, dict) else {} for job in problem["jobs"]]
        self.pairs = {(pair[0] - 1, pair[1] - 1): pair[2:] for pair in problem["pairs"]}
        self.chosen = {key: solver.addBinary(obj=numbers[0]) for key, numbers in self.pairs.items()}
        self.nothing = solver.addVariable(lb=0, ub=0)
        self.all_jobs, self.all_agents = range(len(self.jobs)), range(len(self.agents))
        self.periods = [*holders(self.jobs, problem["per"][0]).values()] if "per" in problem else [[*self.all_jobs]]
        self.prefixes = ["", *(f"{name}_" for name in problem.get("further_resources", []))]
        self.groups = [
            (header, members, {key: own for agent in members for key, own in self.agents[agent].items()})
            for header in problem.get("group", [])
            for members in holders(self.agents, header).values()
        ]
        self.used = [self.add_agent(agent) for agent in self.all_agents]
        for job in self.all_jobs:
            self.add_job(job)
        self.add_ties()
        self.add_shared_limits()

    def total(self, jobs: Iterable[int], agents: Iterable[int], column: int = 0) -> Any:
        """The load in the resource of a column, or for 0 the number of pairs."""
        keys = [key for key in product(jobs, agents) if key in self.chosen]
        terms = [self.pairs[key][column] * self.chosen[key] if column else self.chosen[key] for key in keys]
        return self.solver.qsum([self.nothing, *terms])

    def limit(self, total: Any, rules: Mapping[str, Any], most: str, least: str, used: Any = 1) -> None:
        self.solver.addConstrs([total <= rules[most] * used] if most in rules else [])
        self.solver.addConstrs([total >= rules[least] * used] if least in rules else [])

    def add_quota(self, total: Any, rules: Mapping[str, Any], names: Sequence[str], used: Any = 1) -> None:
        for name in names:
            self.limit(total, rules, f"max_{name}", f"min_{name}", used)

    def add_agent(self, agent: int) -> Any:
        solver, rules = self.solver, self.agents[agent]
        is_counted = any(agent in members and f"{header}_max_agents" in own for header, members, own in self.groups)
        may_idle = "fixed_cost" in rules or "max_agents" in self.problem or is_counted
        used = solver.addBinary(obj=rules.get("fixed_cost", 0)) if may_idle else solver.addVariable(lb=1, ub=1)
        solver.addConstrs(own <= used for key, own in self.chosen.items() if key[1] == agent and may_idle)
        for jobs in self.periods:
            self.limit(self.total(jobs, [agent]), rules, "max_jobs", "min_jobs", used)
            for column, prefix in enumerate(self.prefixes, 1):
                load, price = self.total(jobs, [agent], column), rules.get(f"{prefix}overtime_cost")
                most = rules.get(f"{prefix}overtime_limit", float("inf"))
                over = self.nothing if price is None else solver.addVariable(ub=most, obj=price)
                self.limit(load - over, rules, f"{prefix}capacity", "", used)
                self.limit(load, rules, "", f"{prefix}minimum", used)
            for header in self.problem.get("job_quota", []):
                for label, members in holders(self.jobs, header).items():
                    self.add_quota(self.total(set(members) & set(jobs), [agent]), rules, [header, label], used)
        return used

    def add_job(self, job: int) -> None:
        solver, rules = self.solver, self.jobs[job]
        need, placed = rules.get("agents_needed", 1), self.total([job], self.all_agents)
        if "unassigned_penalty" in rules:
            placed += solver.addIntegral(ub=need, obj=rules["unassigned_penalty"])
        solver.addConstr(placed == need)
        pins = [agent for agent in self.all_agents if self.agents[agent]["name"] in rules.get("pinned_to", [])]
        solver.addConstrs(self.total([job], [agent]) == 1 for agent in pins)
        solver.addConstrs(self.total([job], members) <= 1 for members in holders(self.agents, "apart").values())
        for header in self.problem.get("agent_quota", []):
            for label, members in holders(self.agents, header).items():
                self.add_quota(self.total([job], members), rules, [header, label])

    def add_ties(self) -> None:
        solver, total, alone = self.solver, self.total, [[agent] for agent in self.all_agents]
        times = {job: (own["starts_at"], own["ends_at"]) for job, own in enumerate(self.jobs) if "ends_at" in own}
        running = [[job for job, own in times.items() if own[0] <= start < own[1]] for start, _ in times.values()]
        solver.addConstrs(total(jobs, agents) <= 1 for jobs, agents in product(running, alone))
        racks = [own for header in self.problem.get("apart_by", []) for own in holders(self.agents, header).values()]
        apart = holders(self.jobs, "apart").values()
        solver.addConstrs(total(jobs, agents) <= 1 for jobs, agents in product(apart, alone + racks))
        for (first, *others), agents in product(holders(self.jobs, "together").values(), alone):
            solver.addConstrs(total([first], agents) == total([job], agents) for job in others)

    def add_shared_limits(self) -> None:
        solver = self.solver
        for header, members, rules in self.groups:
            self.limit(solver.qsum(self.used[agent] for agent in members), rules, f"{header}_max_agents", "")
            for jobs in self.periods:
                self.limit(self.total(jobs, members), rules, f"{header}_max_jobs", f"{header}_min_jobs")
                for column, prefix in enumerate(self.prefixes, 1):
                    load = self.total(jobs, members, column)
                    self.limit(load, rules, f"{header}_{prefix}capacity", f"{header}_{prefix}minimum")
        self.limit(solver.qsum(self.used), self.problem, "max_agents", "")
        if "max_moves" in self.problem:
            start, names = self.problem["start"], [agent["name"] for agent in self.agents]
            moves = [own for (job, agent), own in self.chosen.items() if names[agent] not in start[job]]
            solver.addConstr(solver.qsum([self.nothing, *moves]) <= self.problem["max_moves"])

    def add_worst(self) -> Any:
        """A variable in the objective that is at least the cost of each chosen pair. No cost may be negative."""
        worst = self.solver.addVariable(obj=1)
        self.solver.addConstrs(self.pairs[key][0] * own <= worst for key, own in self.chosen.items())
        return worst
