"""Random mixes of all rules, against enumeration."""

import itertools
import pickle
from fractions import Fraction

import lagsur
import numpy as np
import pytest

AGENTS, JOBS = 3, 4


def draw(seed):
    random = np.random.default_rng(seed)

    def some(values):
        return [value if random.random() < 0.5 else None for value in values]

    costs = np.where(random.random((AGENTS, JOBS)) < 0.1, np.inf, random.integers(-8, 40, (AGENTS, JOBS)) / 4)
    rules = {
        "minimum": some(random.integers(0, 4, AGENTS)),
        "max_jobs": some(random.integers(2, 4, AGENTS)),
        "min_jobs": some([1] * AGENTS),
        "fixed_cost": some(random.integers(0, 9, AGENTS)),
        "agents_needed": [1, 1, *random.integers(1, 3, JOBS - 2)],
        "unassigned_penalty": some(random.integers(0, 20, JOBS)),
        "pinned_to": [-1, -1, int(np.argmin(costs[:, 2])), -1],
        "together": ["a", "a", None, None],
        "apart": [None, "b", "b|c", ["c"]],
        "resource": {"ram": random.integers(0, 5, [JOBS, (AGENTS, JOBS)][seed % 2])},
        "start": random.integers(0, AGENTS, JOBS),
        "maximize": True,
        "balance": True,
    }
    rules = {name: value for name, value in rules.items() if random.random() < 0.35}
    rules.update({"ram_capacity": random.integers(4, 9, AGENTS)} if "resource" in rules else {})
    rules.update({"move_cost": 1.5} if "start" in rules else {})
    return costs, random.integers(0, 6, (AGENTS, JOBS)), random.integers(5, 12, AGENTS), rules


def score(chosen, costs, weights, capacities, rules):
    """The peak and the cost of a matrix of choices, or None if it breaks a rule."""

    def each(name, count):
        return enumerate(rules.get(name, [None] * count))

    sign, counts = -1 if rules.get("maximize") else 1, chosen.sum(axis=1)
    total = sign * costs[chosen].sum()
    for job, penalty in each("unassigned_penalty", JOBS):
        empty = rules.get("agents_needed", [1] * JOBS)[job] - chosen[:, job].sum()
        if empty < 0 or (empty > 0 and penalty is None):
            return None
        total += empty * (penalty or 0) + rules.get("move_cost", 0) * (
            chosen[:, job].sum() - chosen[rules.get("start", [0] * JOBS)[job], job]
        )
    rows = [
        ((weights * chosen).sum(axis=1), rules.get("minimum"), capacities),
        (counts, rules.get("min_jobs"), rules.get("max_jobs")),
    ]
    rows += (
        [((rules["resource"]["ram"] * chosen).sum(axis=1), None, rules["ram_capacity"])] if "resource" in rules else []
    )
    peak = 0
    for agent, fixed_cost in each("fixed_cost", AGENTS):
        if fixed_cost is None or counts[agent]:
            total += fixed_cost or 0
            for loads, minimums, limits in rows:
                least, most = (None if own is None else own[agent] for own in (minimums, limits))
                if loads[agent] < (least or 0) or (most is not None and loads[agent] > most):
                    return None
                peak = max(peak, Fraction(int(loads[agent]), int(most))) if most and "balance" in rules else peak
    is_broken = (
        np.isinf(total)
        or ("pinned_to" in rules and not chosen[rules["pinned_to"][2], 2])
        or ("together" in rules and (chosen[:, 0] != chosen[:, 1]).any())
        or ("apart" in rules and (chosen[:, 2] & (chosen[:, 1] | chosen[:, 3])).any())
    )
    return None if is_broken else (peak, total)


@pytest.mark.filterwarnings("ignore:the peak goes before")
@pytest.mark.parametrize("seed", range(120))
def test_a_mix_has_the_optimum_of_enumeration(seed):
    costs, weights, capacities, rules = mix = draw(seed)
    columns = [
        [column for column in itertools.product([False, True], repeat=AGENTS) if sum(column) <= need]
        for need in rules.get("agents_needed", [1] * JOBS)
    ]
    scores = (score(np.array(chosen).T, *mix) for chosen in itertools.product(*columns))
    best = min((own for own in scores if own is not None), default=None)
    problem = lagsur.Problem(costs, weights, capacities, **rules)
    for result in lagsur.solve_many([problem, pickle.loads(pickle.dumps(problem))]):
        assert result.status == ("infeasible" if best is None else "optimal")
        if best is not None:
            chosen = np.zeros((AGENTS, JOBS), bool)
            chosen[result.pairs[:, 1], result.pairs[:, 0]] = True
            assert score(chosen, *mix) == best
            assert result.objective == (-1 if rules.get("maximize") else 1) * best[1]
            assert problem.check(result) == []


def test_times_alone_give_the_makespan_also_after_pickling():
    problem = lagsur.Problem(weights=[[4, 3, 5, 2], [6, 3, 2, 4]], balance=True)
    assert [lagsur.solve(own).peak for own in (problem, pickle.loads(pickle.dumps(problem)))] == [6, 6]
    with pytest.raises(ValueError, match="give times as weights"):
        lagsur.solve([[4, 3], [6, 3]], balance=True)


def test_bin_packing_needs_no_matrix():
    assert lagsur.solve(weights=[5, 4, 3, 3, 3, 2], capacities=[10] * 4, fixed_cost=1).objective == 2
