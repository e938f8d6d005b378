from decimal import Decimal
from fractions import Fraction

import lagsur
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

COSTS, WEIGHTS, CAPACITIES = [[3, 1, 4], [1, 5, 9]], [2, 2, 3], [5, 4]


@pytest.mark.parametrize("seed", range(60))
def test_linear_assignment_agrees_with_scipy(seed):
    random = np.random.default_rng(seed)
    jobs = int(random.integers(1, 60))
    shape, maximize = (jobs + seed % 3 * 5, jobs), seed % 2 == 1
    costs = [random.random(shape), random.integers(-9, 9, shape), random.normal(size=shape) * 1e9][seed // 6 % 3]
    if seed % 5 == 0:
        costs = np.where(
            (random.random(shape) < 0.5) & ~np.eye(*shape, dtype=bool), -np.inf if maximize else np.inf, costs
        )
    result = lagsur.solve(costs, capacities=1, maximize=maximize)
    assert result.status == "optimal"
    assert len(set(result.assignment)) == jobs
    assert result.objective == pytest.approx(costs[linear_sum_assignment(costs, maximize)].sum(), rel=1e-12)
    assert result.objective == pytest.approx(costs[result.assignment, np.arange(jobs)].sum(), rel=1e-12)


@pytest.mark.parametrize("dtype", [*"bBhHiIlLefdgO", ">i4", ">f8"])
def test_every_dtype_and_order_is_the_same_problem(dtype):
    costs = np.array(COSTS, dtype)
    for matrix in (costs, np.asfortranarray(costs), np.repeat(costs, 2, axis=1)[:, ::2], costs[::-1].copy()[::-1]):
        for weights in (np.array(WEIGHTS, dtype), np.broadcast_to(np.array(WEIGHTS, dtype), (2, 3)), [WEIGHTS]):
            result = lagsur.solve(matrix, weights, np.array(CAPACITIES, dtype))
            assert (result.objective, list(result.assignment), list(result.loads)) == (6, [1, 0, 0], [5, 2])


@pytest.mark.parametrize("number", [float, np.float32, np.float16, Decimal, Fraction])
def test_decimals_are_exact(number):
    weights = np.array([number("0.1"), number("0.2")])
    result = lagsur.solve([weights], weights, [number("0.3")])
    assert (result.status, result.exact_objective) == ("optimal", Decimal("0.3"))


def test_no_digit_is_lost():
    assert lagsur.solve([[0.9], [0.4]], 1, 1).assignment[0] == 1
    assert lagsur.solve([[1 + 2**-52], [1.0]], 1, 1).assignment[0] == 1
    assert lagsur.solve([[1, 1]], [0.5, 0.5 + 2**-53], 1).status == "infeasible"
    for costs in (np.array([[2**62 + 1], [2**62]]), [[2**70 + 1], [2**70]], [[2**62 + 1], [2**62], [np.inf]]):
        result = lagsur.solve(costs, 1, 1)
        assert (result.status, result.assignment[0], result.objective) == ("optimal", 1, costs[1][0])


def test_missing_masked_and_infinite_entries_are_forbidden_but_a_stored_zero_is_not():
    stored = sparse.coo_array(([0, 7, 5, 1], ([0, 0, 1, 1], [0, 1, 0, 2])), shape=(2, 3))
    dense = np.array([[0, 7, np.inf], [5, np.inf, 1]])
    kinds = [stored, stored.tocsc(), sparse.csr_matrix(stored), dense, np.ma.masked_invalid(dense)]
    for costs, weights in [*((costs, 1) for costs in kinds), (np.nan_to_num(dense, posinf=0), stored)]:
        assert list(lagsur.solve(costs, weights, 9).assignment) == [0, 0, 1]
    assert lagsur.solve(stored, sparse.csr_array([[0, 1, 1], [1, 1, 1]]), 9).objective == 13


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"costs": [[3, 1, 4], [1, 5, np.nan]]}, "costs[1, 2] is NaN"),
        ({"costs": [[3, -np.inf, 4], [1, 5, 9]]}, "costs[0, 1] is -inf"),
        ({"costs": [[3, 1e300, 4], [1, 5, 9]]}, "costs[0, 1] is outside the range"),
        ({"costs": [[3, 1, None], [1, 5, 9]]}, "costs[0, 2] is None"),
        ({"costs": sparse.csr_array([[3, 0, 4], [0, np.nan, 9]])}, "costs[1, 1] is NaN"),
        ({"costs": [[3, 1], [1, 5, 9]]}, "costs has rows of different lengths"),
        ({"costs": [3, 1, 4]}, "costs has the shape (3,)"),
        ({"costs": np.ones((2, 0))}, "costs has the shape (2, 0)"),
        ({"costs": np.ones((2, 3), complex)}, "costs holds complex128"),
        ({"weights": [2, -2, 3]}, "weights[1] is negative"),
        ({"weights": [[2, 2, 3], [np.nan, 2, 3]]}, "weights[1, 0] is NaN"),
        ({"weights": np.ones((3, 2))}, "weights has the shape (3, 2)"),
        ({"capacities": [5, 4, 3]}, "capacities has 3 entries, but there are 2 agents"),
        ({"capacities": [5, np.nan]}, "capacities[1] is NaN"),
        ({"capacities": [-5, 4]}, "capacities[0] is -5"),
        ({"capacities": None}, "capacities is missing"),
        ({"minimum": [9, 0]}, "agent 0"),
        ({"fixed_cost": [1, np.nan]}, "fixed_cost[1] is NaN"),
        ({"agents_needed": 1.5}, "must be a whole number"),
        ({"pinned_to": [0, 2, -1]}, "pinned_to[1] is 2"),
        ({"pinned_to": {7: 0}}, "names the job 7"),
        ({"ram_capacity": 4}, "ram_capacity needs resource"),
        ({"resource": {"ram": [1, 2, 3]}}, "needs ram_capacity"),
        ({"move_cost": 1}, "start and move_cost"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"method": "simplex"}, "the methods are"),
        ({"method": "lagrangean", "fixed_cost": 1}, "need the method auto"),
        ({"sheet": "a"}, "for tables only"),
    ],
)
def test_bad_input_names_its_place(arguments, message):
    with pytest.raises(ValueError) as error:
        lagsur.solve(**{"costs": COSTS, "weights": WEIGHTS, "capacities": CAPACITIES, **arguments})
    assert message in str(error.value)


def test_a_misspelt_rule_is_never_dropped():
    with pytest.raises(TypeError, match="max_job"):
        lagsur.solve(COSTS, WEIGHTS, CAPACITIES, max_job=1)
    with pytest.raises(TypeError, match="max_jobs"):
        lagsur.solve(lagsur.Problem(COSTS, WEIGHTS, CAPACITIES), max_jobs=1)


def test_an_infeasible_problem_is_explained_by_positions():
    result = lagsur.solve(COSTS, [2, 9, 3], CAPACITIES)
    assert (result.status, result.assignment, result.objective) == ("infeasible", None, None)
    assert result.explanation.startswith("job 1 ")
    assert "job 1 " in repr(result) and "job 1 " in result._repr_html_()
    assert list(lagsur.solve(COSTS, [2, 9, 3], CAPACITIES, allow_unassigned=True).assignment) == [1, -1, 0]


def test_a_problem_keeps_its_own_numbers():
    costs = np.array(COSTS) / 3
    problem = lagsur.Problem(costs, WEIGHTS, CAPACITIES)
    costs[:] = 0
    assert lagsur.solve(problem).objective == pytest.approx(2)
    assert lagsur.bound(problem) <= lagsur.bound(problem, relax="assignment") <= 2
    assert problem.check([1, 0, 0]) == []
    assert problem.check([0, 0, 0]) == ["agent 0 carries 7, which is 2 over its capacity of 5"]
