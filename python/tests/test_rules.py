"""Random mixes of all rules, against enumeration."""

import datetime
import inspect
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


COSTS = [[1, 1, 1], [5, 4, 3], [9, 9, 9]]
RACKS = {"rack": ["a", "a", "b"]}
MONDAY = datetime.datetime(2027, 3, 1, 9, tzinfo=datetime.timezone.utc)
HOURS = [MONDAY + datetime.timedelta(hours=hours) for hours in range(5)]


@pytest.mark.parametrize(
    ("rules", "objective"),
    [
        ({"capacities": [1, 9, 9], "overtime_cost": [2.5, None, None]}, 7.5),
        ({"capacities": [1, 9, 9], "overtime_cost": 1, "overtime_limit": {0: 1}}, 6),
        ({"resource": {"km": 5}, "km_capacity": [14, 99, 99], "km_overtime_cost": 1}, 4),
        ({"starts_at": [1, 2, 3], "ends_at": np.array([3, 4, 5.5])}, 6),
        ({"starts_at": HOURS[:3], "ends_at": HOURS[2:]}, 6),
        ({"capacities": 1, "per": {"week": [1, 2, [1, 2]]}}, 5),
        ({"quota": {"shift": ["night", "night", "day"]}, "max_night": [1, None, None]}, 6),
        ({"agent_quota": {"level": ["junior", "senior", "senior"]}, "min_senior": {0: 1}}, 7),
        ({"agents_needed": 2, "agents_apart": ["lab", "lab", None]}, 30),
        ({"apart": ["s", "s", None], "apart_by": RACKS}, 11),
        ({"group": RACKS, "rack_capacity": [2, None, np.inf]}, 11),
        ({"group": RACKS, "resource": {"power": [5, 5, 5]}, "rack_power_capacity": 10}, 11),
        ({"capacities": [2, 3, 3], "max_agents": 1}, 12),
        ({"start": [2, 2, 1], "max_moves": 1}, 13),
        ({"start": [2, 2, 1], "max_moves": 2, "move_cost": 1}, 7),
        ({"capacities": [2, 1, 3], "worst_first": True}, 5),
    ],
)
def test_the_further_rules_are_keywords_and_survive_a_pickle(rules, objective):
    result = lagsur.solve(COSTS, **{"capacities": 9, **rules})
    again = lagsur.solve(pickle.loads(pickle.dumps(result.problem)))
    assert (result.status, result.objective, again.objective) == ("optimal", objective, objective)
    assert result.worst == again.worst == (3 if "worst_first" in rules else None)


def test_the_further_rules_take_headers_beside_tables():
    tables = {"jobs": "examples/machines.csv", "agents": "examples/racks.csv"}
    result = lagsur.solve(**tables, apart_by="rack")
    racks = [agent[:5] for job, agent in zip(*result.to_frame()[["job", "agent"]].T.values) if job.startswith("web")]
    assert len(set(racks)) == 3
    with pytest.raises(ValueError, match="names no resource, group or value"):
        lagsur.solve(COSTS, capacities=9, quota={"shift": ["a", "b", "a"]}, max_c=1)


@pytest.mark.parametrize("call", [lagsur.solve, lagsur.solve_many, lagsur.bound])
def test_each_rule_is_a_keyword_with_the_type_that_a_problem_gives_it(call):
    ours, theirs = (inspect.signature(own).parameters for own in (call, lagsur.Problem))
    assert all(ours[name] == theirs[name] for name in (*lagsur._rules.FIXED, *lagsur._rules.OF_PROBLEMS))


def test_a_keyword_states_its_rule_in_each_call_unless_it_has_its_default():
    arrays = ([[1, 1, 1], [5, 4, 3]], 1, 3)
    assert lagsur.solve(*arrays, max_jobs=2).objective == lagsur.solve_many([arrays], max_jobs=2)[0].objective == 5
    assert lagsur.bound(*arrays, pinned_to={0: 1}) == pytest.approx(7)
    assert lagsur.solve(*arrays, max_jobs=[0, None], unassigned_penalty=0).objective == 0
    assert lagsur.solve(lagsur.Problem(*arrays), balance=False, minimum=None).objective == 3
    with pytest.raises(TypeError, match="minimum cannot be given beside a Problem"):
        lagsur.solve(lagsur.Problem(*arrays), minimum=0)


def test_labels_that_are_text_keep_their_decimals():
    def objective(labels):
        return lagsur.solve([[1, 5], [5, 1]], 1, 2, together=labels).objective

    assert (objective(["v2.0", "v2"]), objective([2.0, 2])) == (2, 6)
