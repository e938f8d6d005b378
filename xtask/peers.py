"""Solves the instances of a file with a peer, and prints the results as JSON.

Usage: peers.py highs|highs-lp|cp-sat FILE SECONDS

FILE is OR-Library text, or models in an .lp file. For HiGHS it may also be a .list with the paths of JSON instances.

The problem is minimised with a relative gap of 0. Building the model is not timed.
"""

from __future__ import annotations

import json
import math
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from model import Model

# CP-SAT needs this many workers for its full portfolio, and does better with them even on two cores.
CP_SAT_WORKERS = 8

# The range that CP-SAT gets for a variable that is not binary.
LARGEST_INTEGER = 10**7

# HiGHS can hang far past its limit. After this many times the limit and these seconds, it has no answer.
OVERRUN = 2
GRACE = 10


@dataclass
class Instance:
    agents: int
    jobs: int
    # Agent by agent.
    costs: list[Decimal]
    weights: list[int]
    is_allowed: list[bool]
    capacities: list[int]


@dataclass
class Result:
    value: float | None
    bound: float | None
    proven: bool
    seconds: float


def read(path: str) -> Iterator[Instance]:
    words = iter(Path(path).read_text().split())
    for first in words:
        agents, jobs = int(first), int(next(words))
        costs, weights = list(islice(words, agents * jobs)), list(islice(words, agents * jobs))
        yield Instance(
            agents,
            jobs,
            [Decimal(word.replace("NA", "0")) for word in costs],
            [int(word.replace("NA", "0")) for word in weights],
            ["NA" not in pair for pair in zip(costs, weights, strict=True)],
            [int(word) for word in islice(words, agents)],
        )


def finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def highs(instance: Instance, seconds: float, is_integer: bool) -> Result:
    # The two solvers cannot be loaded into one process.
    import highspy

    agents, jobs, pairs = instance.agents, instance.jobs, len(instance.costs)
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = pairs, agents + jobs
    model.col_cost_ = [float(cost) for cost in instance.costs]
    model.col_lower_, model.col_upper_ = [0.0] * pairs, [float(allowed) for allowed in instance.is_allowed]
    model.row_lower_ = [-math.inf] * agents + [1.0] * jobs
    model.row_upper_ = [float(room) for room in instance.capacities] + [1.0] * jobs
    model.a_matrix_.start_ = list(range(0, 2 * pairs + 1, 2))
    model.a_matrix_.index_ = [row for pair in range(pairs) for row in (pair // jobs, agents + pair % jobs)]
    model.a_matrix_.value_ = [entry for weight in instance.weights for entry in (float(weight), 1.0)]
    if is_integer:
        model.integrality_ = [highspy.HighsVarType.kInteger] * pairs
    solver = quiet_highs()
    solver.passModel(model)
    return run_highs(solver, seconds, is_integer)


def highs_on_text(text: str, seconds: float) -> Result:
    solver = quiet_highs()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        path.write_text(text)
        if solver.readModel(str(path)).name == "kError":
            raise ValueError("HiGHS cannot read the model")
    return run_highs(solver, seconds, True)


def highs_on_json(path: Path, seconds: float) -> Result:
    solver = quiet_highs()
    model = Model(json.loads(path.read_text()), solver)
    if not model.problem.get("worst_first"):
        return run_highs(solver, seconds, True)
    costs = list(solver.getLp().col_cost_)
    worst = model.add_worst()
    solver.changeColsCost(len(costs), list(range(len(costs))), [0.0] * len(costs))
    first = run_highs(solver, seconds, True)
    if not first.proven or first.value is None:
        return Result(None, None, first.proven, first.seconds)
    # Tolerances let the variable fall short of the pairs that it is for.
    limit = max((model.pairs[key][0] for key, own in model.chosen.items() if solver.val(own) > 0.5), default=0)
    solver.addConstrs(own <= 0 for key, own in model.chosen.items() if model.pairs[key][0] > limit)
    solver.changeColsCost(len(costs) + 1, [*range(len(costs)), worst.index], [*costs, 0.0])
    second = run_highs(solver, seconds, True)
    return replace(second, seconds=first.seconds + second.seconds)


def quiet_highs() -> Any:
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    return solver


def run_highs(solver: Any, seconds: float, is_integer: bool) -> Result:
    import highspy

    solver.setOptionValue("threads", 1)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("time_limit", seconds)
    start = time.perf_counter()
    solver.run()
    elapsed = time.perf_counter() - start
    info = solver.getInfo()
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return Result(None, None, True, elapsed)
    proven = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    value = finite(info.objective_function_value)
    return Result(value, finite(info.mip_dual_bound) if is_integer else value, proven, elapsed)


def cp_sat(instance: Instance, seconds: float) -> Result:
    from ortools.sat.python import cp_model

    scale = 10 ** max(len(str(cost).partition(".")[2]) for cost in instance.costs)
    model = cp_model.CpModel()
    chosen = [model.new_bool_var("") for _ in instance.costs]
    model.add_bool_and(~choice for choice, allowed in zip(chosen, instance.is_allowed, strict=True) if not allowed)
    for job in range(instance.jobs):
        model.add_exactly_one(chosen[job :: instance.jobs])
    for agent, room in enumerate(instance.capacities):
        row = slice(agent * instance.jobs, (agent + 1) * instance.jobs)
        model.add(cp_model.LinearExpr.weighted_sum(chosen[row], instance.weights[row]) <= room)
    model.minimize(cp_model.LinearExpr.weighted_sum(chosen, [int(cost * scale) for cost in instance.costs]))
    return run_cp_sat(model, scale, seconds)


def cp_sat_on_text(text: str, seconds: float) -> Result:
    """Reads a minimisation in whole numbers, as lagsur writes it."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    text = "".join(line for line in text.splitlines(keepends=True) if not line.startswith("\\"))
    rows, _, binaries = text.partition("\nBinary\n")
    # Here all variables are whole anyway.
    rows, _, _ = rows.partition("\nGeneral\n")
    rows, _, bounds = rows.partition("\nBounds\n")
    variables = {name: model.new_bool_var("") for name in binaries.split()[:-1]}
    variables.update(
        {name: model.new_int_var(0, int(most), "") for name, _, most in map(str.split, bounds.splitlines())}
    )

    def total(words: list[str]) -> Any:
        for name in words[2::3]:
            if name not in variables:
                variables[name] = model.new_int_var(0, LARGEST_INTEGER, "")
        factors = [int(sign + size) for sign, size in zip(words[::3], words[1::3], strict=True)]
        return cp_model.LinearExpr.weighted_sum([variables[name] for name in words[2::3]], factors)

    objective, *others = rows.replace("Subject To", "").replace(": 0 nothing", ":").split(":")[1:]
    model.minimize(total(objective.split()[:-1]))
    for number, row in enumerate(others, 1):
        *words, sign, side = row.split()[: None if number == len(others) else -1]
        low = cp_model.INT_MIN if sign == "<=" else int(side)
        model.add_linear_constraint(total(words), low, cp_model.INT_MAX if sign == ">=" else int(side))
    return run_cp_sat(model, 1, seconds)


def run_cp_sat(model: Any, scale: int, seconds: float) -> Result:
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = CP_SAT_WORKERS
    solver.parameters.relative_gap_limit = 0.0
    start = time.perf_counter()
    status = solver.solve(model)
    elapsed = time.perf_counter() - start
    if status == cp_model.INFEASIBLE:
        return Result(None, None, True, elapsed)
    value = solver.objective_value / scale if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    # Without a solution it may report 0 for a bound that it never reached.
    bound = None if value is None else solver.best_objective_bound / scale
    return Result(value, bound, status == cp_model.OPTIMAL, elapsed)


def report(results: list[Result]) -> None:
    print(json.dumps([asdict(result) for result in results]), flush=True)


def give_up(results: list[Result], seconds: float) -> None:
    """Ends the process, since a solver that hangs cannot be stopped. Later instances are not tried."""
    report([*results, Result(None, None, False, seconds)])
    os._exit(0)


def solve(peer: str, instance: Instance | str | Path, seconds: float) -> Result:
    if isinstance(instance, Path):
        return highs_on_json(instance, seconds)
    if isinstance(instance, str):
        return cp_sat_on_text(instance, seconds) if peer == "cp-sat" else highs_on_text(instance, seconds)
    return cp_sat(instance, seconds) if peer == "cp-sat" else highs(instance, seconds, peer == "highs")


def main() -> None:
    peer, seconds = sys.argv[1], float(sys.argv[3])
    results: list[Result] = []
    path = sys.argv[2]
    models = [text + "\nEnd\n" for text in Path(path).read_text().split("\nEnd\n")[:-1]] if path.endswith(".lp") else []
    files = [Path(line) for line in Path(path).read_text().splitlines()] if path.endswith(".list") else []
    instances: list[Instance | str | Path] = [*models, *files]
    for instance in instances or read(path):
        watchdog = threading.Timer(OVERRUN * seconds + GRACE, give_up, (results, seconds))
        watchdog.daemon = True
        watchdog.start()
        results.append(solve(peer, instance, seconds))
        watchdog.cancel()
    report(results)


if __name__ == "__main__":
    main()
