"""Measures the installed Python package, and prints each target with its figure and whether that meets it, as JSON."""

import json
import os
import resource
import signal
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import lagsur
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Row = tuple[str, str, bool]
RANDOM = np.random.default_rng(1)


def seconds(work: Callable[[], object], repeats: int) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(repeats))


def class_c(agents: int, jobs: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    costs, weights = RANDOM.integers(10, 51, (agents, jobs)), RANDOM.integers(5, 26, (agents, jobs))
    return costs, weights, weights.sum(axis=1) * 8 // (10 * agents)


def small() -> Row:
    problems = [class_c(5, 20) for _ in range(200)]
    times = [seconds(lambda: lagsur.solve(*problem), 5) for problem in problems]  # noqa: B023
    median = statistics.median(times)
    return (
        "a call on 5x20 takes under 0.5 ms",
        f"{1e3 * median:.2f} ms, mean {1e3 * statistics.mean(times):.2f}",
        median < 5e-4,
    )


def intake(kind: str) -> Row:
    """It needs a process of its own, whose peak memory nothing else has raised."""
    costs, weights, capacities = class_c(100, 100_000)
    if kind == "float64":
        costs = RANDOM.random(out=costs.view(np.float64))
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    taken = seconds(lambda: lagsur.Problem(costs, weights, capacities), 5)
    megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    limit = 0.5 if kind == "float64" else 0.15
    return (
        f"100x100,000 of {kind} is taken in within {limit} s",
        f"{taken:.3f} s, peak {megabytes:.0f} MB",
        taken < limit,
    )


def linear() -> Row:
    own, theirs = [], []
    for _ in range(5):
        costs = RANDOM.random((2000, 2000))
        own.append(seconds(lambda: assert_optimal(lagsur.solve(costs, capacities=1)), 1))  # noqa: B023
        theirs.append(seconds(lambda: linear_sum_assignment(costs), 1))  # noqa: B023
    ratio = sum(own) / sum(theirs)
    measured = f"{ratio:.2f} times: {statistics.mean(own):.3f} s and {statistics.mean(theirs):.3f} s"
    return "2,000x2,000 of float64 is proven within twice scipy's time", measured, ratio <= 2


def assert_optimal(result: lagsur.Result) -> None:
    assert result.status == "optimal", result


def interrupt() -> Row:
    problem, pressed = lagsur.Problem("gen:d:80x1600:1"), []

    def press() -> None:
        pressed.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    # A shell's background job starts with SIGINT ignored, and Python leaves it so.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    delays = []
    for wait in (0.05, 0.2, 0.5, 1.0, 2.0):
        threading.Timer(wait, press).start()
        try:
            lagsur.solve(problem, time_limit=30)
        except lagsur.Interrupted:
            delays.append(time.perf_counter() - pressed[-1])
    return "Ctrl-C returns within 0.2 s", f"{max(delays):.3f} s at most", max(delays) < 0.2


def cp_sat(costs: NDArray[Any], weights: NDArray[Any], capacities: NDArray[Any]) -> str:
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    chosen = np.array([[model.new_bool_var("") for _ in row] for row in costs])
    for column in chosen.T:
        model.add_exactly_one(column)
    for row, loads, capacity in zip(chosen, weights.tolist(), capacities.tolist()):
        model.add(cp_model.LinearExpr.weighted_sum(list(row), loads) <= capacity)
    model.minimize(cp_model.LinearExpr.weighted_sum(list(chosen.flat), costs.ravel().tolist()))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, 60
    return f"{solver.status_name(solver.solve(model)).lower()} {solver.objective_value:.0f}"


def beside_or_tools() -> Row:
    command = [sys.executable, "-m", "lagsur", "generate", "gen:c:20x200:1"]
    numbers = np.array(subprocess.run(command, capture_output=True, check=True).stdout.split()[-8020:], int)
    problem = numbers[:4000].reshape(20, 200), numbers[4000:8000].reshape(20, 200), numbers[8000:]
    result, ends = lagsur.solve(*problem), []
    own, theirs = seconds(lambda: lagsur.solve(*problem), 9), seconds(lambda: ends.append(cp_sat(*problem)), 1)
    measured = f"{result.status} {result.objective} in {own:.3f} s; CP-SAT {ends[0]} in {theirs:.1f} s"
    return "gen:c:20x200:1 from arrays to result, beside OR-Tools", measured, own < theirs


def main() -> None:
    if len(sys.argv) > 1:
        print(json.dumps(intake(sys.argv[1])))
        return
    intakes = [json.loads(subprocess.check_output([sys.executable, __file__, kind])) for kind in ("int64", "float64")]
    print(json.dumps([small(), *intakes, linear(), interrupt(), beside_or_tools()]))


if __name__ == "__main__":
    main()
