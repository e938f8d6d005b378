"""Input that could be taken for another problem."""

import datetime
import pickle
from fractions import Fraction

import lagsur
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

COSTS = [[1, 1], [5, 5]]
TENTHS = np.array([0.1, 0.2], np.float32)
PAIRS = {"Task": ["a", "a", "b", "b"], "Worker": ["X", "Y", "X", "Y"], "cost": [1, 5, 1, 5]}


def test_a_shuffled_index_is_refused_beside_positions():
    capacities = pd.Series([2, 0]).sort_values()
    with pytest.raises(ValueError, match="shuffle of the positions"):
        lagsur.solve(COSTS, 1, capacities)
    with pytest.raises(ValueError, match="shuffle of the positions"):
        lagsur.solve(COSTS, 1, 2, resource={"ram": pd.DataFrame(COSTS)[::-1]}, ram_capacity=9)
    assert lagsur.solve(COSTS, 1, capacities.to_numpy()).objective == 10
    assert lagsur.solve(COSTS, 1, capacities.sort_index()).objective == 2
    assert lagsur.solve(pd.DataFrame(COSTS), 1, capacities).objective == 2


@pytest.mark.parametrize(
    "weights",
    [
        pd.Series(TENTHS),
        pd.Series(TENTHS, dtype="Float32"),
        pl.Series(TENTHS),
        [TENTHS[0], 0.2],
        [TENTHS, [0.1, 0.2]],
        np.ma.array([TENTHS, TENTHS], mask=[[0, 0], [1, 0]]),
        pd.DataFrame({0: TENTHS[[0, 0]], 1: [0.2, 0.2]}),
        [Fraction(1, 10), Fraction(1, 5)],
    ],
)
def test_tenths_are_tenths_in_any_container(weights):
    assert lagsur.solve(COSTS, weights, [0.3, 1]).objective == 2


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_tables_keep_short_floats_and_lengths_of_time(frame):
    assert lagsur.solve(frame({**PAIRS, "weight": TENTHS[[0, 0, 1, 1]]}), capacities=0.3).objective == 2
    times = frame({**PAIRS, "duration": [datetime.timedelta(minutes=40, seconds=0.5)] * 4})
    assert lagsur.solve(times, capacities=datetime.timedelta(minutes=80, seconds=1)).objective == 2
    assert lagsur.solve(times, capacities=datetime.timedelta(minutes=80)).objective == 6


def test_lengths_of_time_are_compared_only_with_their_like():
    weights = pd.Series(pd.to_timedelta(["40min", "30min"]))
    assert lagsur.solve(COSTS, weights, np.array([1, 1], "m8[h]")).objective == 6
    assert lagsur.solve(COSTS, list(weights), datetime.timedelta(hours=2)).objective == 2
    with pytest.raises(ValueError, match="weights holds lengths of time and capacities does not"):
        lagsur.solve(COSTS, weights, 2)


def test_what_is_masked_or_missing_says_nothing():
    rows = [np.ma.array([1, 1], mask=[1, 0]), np.ma.array([5, 5])]
    assert lagsur.solve(rows, 1, 2).objective == 6
    assert lagsur.solve(COSTS, 1, 2, apart=pd.Series([pd.NaT, pd.NaT])).objective == 2
    assert lagsur.solve(COSTS, 1, 2, fixed_cost=np.ma.array([9.0, 1.0], mask=[1, 0])).objective == 2


def test_sparse_formats_keep_their_zeros():
    assert lagsur.solve(sparse.dia_array(([[0, 3], [4, 4]], [0, -1]), shape=(2, 2)), 1, 2).objective == 3
    assert lagsur.solve(sparse.dok_array(np.array(COSTS)), sparse.dok_array(np.ones((2, 2))), 1).objective == 6


def test_a_fraction_that_is_no_decimal_is_refused():
    with pytest.raises(ValueError, match="common denominator"):
        lagsur.solve(COSTS, [Fraction(2, 3), Fraction(1, 3)], 1)


def test_a_start_may_have_its_own_headers():
    for start in ({"Task": ["a", "b"], "Worker": ["Y", "Y"]}, {"who": ["Y", "Y"], "what": ["a", "b"]}):
        assert lagsur.solve(pd.DataFrame(PAIRS), capacities=2, start=pd.DataFrame(start), move_cost=9).objective == 10


def test_messages_name_keywords():
    with pytest.raises(ValueError, match="column={'weight': 'Crates out'} if so, and else weights=1") as refusal:
        lagsur.solve(pd.DataFrame({**PAIRS, "Crates out": [2, 2, 3, 3]}), capacities=9)
    assert "--" not in str(refusal.value)


def test_the_peak_can_be_chosen_and_the_choice_pickles():
    arguments = {"weights": [3, 1, 1, 1], "capacities": [10, 10], "max_jobs": 4}
    with pytest.warns(lagsur.ReadingWarning, match="peak_of='weight'"):
        assert lagsur.solve(**arguments, balance=True).peak == 0.5
    problem = pickle.loads(pickle.dumps(lagsur.Problem(**arguments, peak_of="weight")))
    assert lagsur.solve(problem).peak == 0.3
    result = lagsur.solve(COSTS, 2, [2, 1], allow_unassigned=True)
    assert (result.left_out, result.left_out_bound) == (1, 1)


def test_a_sequence_is_refused_where_the_tables_have_two_orders():
    form = pd.DataFrame({"Name": ["Amy", "Bob"], "First choice": ["Film"] * 2, "Second choice": ["Clay"] * 2})
    clubs = pd.DataFrame({"Club": ["Clay", "Film"], "Places": [2, 2]})
    with pytest.raises(ValueError, match="max_jobs goes by position, but 'Clay' has one place"):
        lagsur.solve(form, agents=clubs, max_jobs=[2, 0])
    result = lagsur.solve(form, agents=clubs, max_jobs={"Film": 0})
    assert list(result.to_frame().agent) == ["Clay"] * 2
    assert lagsur.solve(form, agents=clubs[::-1], max_jobs=[0, 2]).objective == result.objective
    assert lagsur.solve(form, agents=clubs, max_jobs=[1, 1]).objective == 3
    pairs = pd.DataFrame({"job": ["B", "B", "A", "A"], "agent": ["X", "Y"] * 2, "cost": [1, 2, 3, 5]})
    tables = {"jobs": pd.DataFrame({"job": ["A", "B"], "weight": 1}), "capacities": 1}
    with pytest.raises(ValueError, match="pinned_to goes by position"):
        lagsur.solve(pairs, pinned_to=["X", None], **tables)
    assert lagsur.solve(pairs, start=lagsur.solve(pairs, **tables).assignment, **tables).objective == 5
