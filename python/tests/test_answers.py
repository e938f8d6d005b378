"""Answers against solving each variant anew, and prices against scipy."""

import itertools
import pickle

import lagsur
import numpy as np
import pytest
from scipy.optimize import linprog


def drawn(seed):
    random = np.random.default_rng(seed)
    return random.integers(100, 999, (3, 7)) / 10, random.integers(2, 9, (3, 7)), np.array([11, 12, 13])


@pytest.mark.parametrize("seed", range(6))
def test_each_answer_is_what_another_solve_gives(seed):
    (costs, weights, capacities), maximize = drawn(seed), seed % 2 == 1
    sign, best = -1 if maximize else 1, lagsur.solve(costs, weights, capacities, maximize=maximize)
    answer = lagsur.explain(best, pair=(seed, 1), more=2)
    pinned = lagsur.solve(costs, weights, capacities, maximize=maximize, pinned_to={seed: 1})
    assert answer.proven and answer.extra == answer.extra_bound
    assert answer.extra == pytest.approx(sign * (pinned.objective - best.objective))
    moved = best.assignment.copy()
    for job, from_agent, to_agent in answer.changes:
        assert moved[job] == from_agent
        moved[job] = to_agent
    assert list(moved) == list(answer.with_pairs.assignment) and moved[seed] == 1
    assert [saving.agent for saving in answer.savings] == [0, 1, 2]
    for saving in answer.savings:
        wider = lagsur.solve(costs, weights, capacities + 2 * np.eye(3, dtype=int)[saving.agent], maximize=maximize)
        assert saving.saving == saving.saving_bound == pytest.approx(sign * (best.objective - wider.objective))


def test_the_alternatives_are_those_of_enumeration():
    costs, weights, capacities = drawn(7)
    result, jobs = lagsur.solve(costs, weights, capacities, alternatives=4), np.arange(7)
    totals = [
        costs[agents, jobs].sum()
        for agents in itertools.product(range(3), repeat=7)
        if all(np.bincount(agents, weights[agents, jobs], 3) <= capacities)
    ]
    result = pickle.loads(pickle.dumps(result))
    assert [own.objective for own in [result, *result.alternatives]] == pytest.approx(sorted(totals)[:5])
    assert result.alternatives_stop == "proven" and len(result.alternatives[0].to_frame()) == 7


def test_the_prices_are_those_of_the_linear_programme():
    costs, weights, capacities = drawn(8)
    rows = np.kron(np.eye(3), np.ones(7)) * weights.ravel()
    linear = linprog(costs.ravel(), rows, capacities, np.tile(np.eye(7), 3), np.ones(7))
    for prices in (
        lagsur.prices(costs, weights, capacities),
        lagsur.solve(costs, weights, capacities, prices=True).prices,
    ):
        assert prices.agent_prices == pytest.approx(-linear.ineqlin.marginals, abs=1e-3)
        assert prices.bound == pytest.approx(linear.fun) and prices.job_prices is None
    stronger = lagsur.prices(costs, weights, capacities, relax="assignment")
    assert stronger.bound >= linear.fun and len(stronger.job_prices) == 7
    assert lagsur.prices(costs, weights, 1) is None
    (rule,) = lagsur.prices([[1, 1], [5, 5]], 1, 2, group={"rack": ["a", "b"]}, rack_capacity=[1, 2]).rule_prices
    assert (rule.price, rule.limit, rule.jobs, rule.agents) == (pytest.approx(4, abs=1e-3), 1, [0, 1], [0])


def test_answers_speak_in_labels(root, tmp_path):
    answer = lagsur.explain("examples/staff.xlsx", pair={"Budget": "Ana"})
    assert answer.changes[0] == ("Budget", "Ben", "Ana") and answer.with_pairs.status == "feasible"
    answer.with_pairs.save(tmp_path / "plan.csv")
    assert "Budget,Ana" in (tmp_path / "plan.csv").read_text(encoding="utf-8") and "extra=212.5" in repr(answer)
    answer = lagsur.explain("examples/staff.xlsx", max_jobs=2)
    assert (
        answer.result.status == "infeasible" and answer.extra_total == answer.extra_resource_capacity["jobs"].sum() == 1
    )
    assert answer.conflict.minimal and [rule.agent for rule in answer.conflict.rules] == ["Ana", "Ben", "Chloé"]
    with pytest.raises(ValueError, match="names the agent 'Dora'"):
        lagsur.explain("examples/staff.xlsx", pair=("Audit", "Dora"))
    with pytest.raises(ValueError, match="must be \\(job, agent\\)"):
        lagsur.explain("examples/staff.xlsx", pair="Audit=Ana")
    with pytest.raises(ValueError, match="no resource 'ram'"):
        lagsur.explain("examples/staff.xlsx", more={"ram": 1})


def test_the_breakdown_adds_up():
    result = lagsur.solve([[9, 8, 7]], 1, 2, maximize=True, fixed_cost=1.5, unassigned_penalty=2)
    assert result.breakdown == {"pairs": 17, "fixed": -1.5, "penalties": -2, "moves": 0, "overtime": 0}
    assert sum(result.breakdown.values()) == result.objective
