import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import lagsur
import pandas as pd
import polars as pl
import pytest

COMMAND = Path(sys.executable).with_name("lagsur")

EXAMPLES = [
    {"costs": "staff.csv"},
    {"costs": "students.csv", "agents": "projects.csv"},
    {"jobs": "customers.csv", "agents": "depots.csv"},
    {"costs": "bids.csv", "jobs": "papers.csv", "agents": "reviewers.csv"},
    {"jobs": "machines.csv", "agents": "hosts.csv"},
    {"jobs": "shops.csv", "agents": "sites.csv"},
]


def command(*arguments):
    return json.loads(subprocess.run([COMMAND, "solve", "--json", *arguments], capture_output=True, check=True).stdout)


@pytest.mark.parametrize("tables", EXAMPLES)
@pytest.mark.parametrize("read", [str, Path, pd.read_csv, pl.read_csv, pl.scan_csv])
def test_the_examples_give_what_the_command_gives(root, tables, read):
    paths = {name: f"examples/{file}" for name, file in tables.items()}
    flags = [path if name == "costs" else f"--{name}={path}" for name, path in paths.items()]
    expected = command(*flags, "--threads=1", "--work-limit=1000000")
    result = lagsur.solve(**{name: read(path) for name, path in paths.items()}, threads=1, work_limit=1e6)
    assert (result.status, result.objective) == ("optimal", expected["objective"])
    assert list(result.assignment + 1) == expected["assignment"]
    assert list(result.problem.jobs) == expected["job_names"]
    assert result.problem.check(result.to_frame()) == []


def test_a_spec_and_a_workbook_are_read(root):
    assert lagsur.solve("gen:c:5x30:1", maximize=True).objective == command("gen:c:5x30:1", "--max")["objective"]
    assert lagsur.solve("examples/staff.xlsx").objective == 6462.5
    with pytest.raises(FileNotFoundError):
        lagsur.solve("examples/none.csv")


def test_labels_go_before_positions():
    costs = pd.DataFrame([[3, 1, 4], [1, 5, 9]], index=["Ann", "Bob"], columns=["a", "b", "c"])
    weights, capacities = pd.Series({"c": 3, "a": 2, "b": 2}), {"Bob": 4, "Ann": 5}
    for others in (
        (weights, capacities),
        ([2, 2, 3], capacities),
        (weights, [5, 4]),
        (costs.iloc[::-1] * 0 + weights, [5, 4]),
    ):
        frame = lagsur.solve(costs, *others).to_frame()
        assert frame.to_dict("list") == {
            "job": [*"abc"],
            "agent": ["Bob", "Ann", "Ann"],
            "cost": [1, 1, 4],
            "weight": [2, 2, 3],
        }
        assert lagsur.solve(costs, *others, pinned_to={"b": "Bob"}).objective == 10
    assert list(lagsur.solve(costs.to_numpy(), weights.sort_index(), [5, 4]).to_frame()["job"]) == [*"abc"]
    with pytest.raises(ValueError, match="no entry for the agent 'Bob'"):
        lagsur.solve(costs, [2, 2, 3], {"Ann": 5})


@pytest.mark.parametrize("library", [pd, pl])
def test_numbers_as_labels_stay_numbers(library):
    pairs = library.DataFrame(
        {"Order": [7, 7, 9, 9, 4], "Line": [2, 1, 2, 1, 1], "Price": [1.125, 2, 3, 5, 1], "Hours": [2, 2, 2, 2, 9]}
    )
    columns = {"job": "Order", "agent": "Line", "cost": "Price"}
    result = lagsur.solve(pairs, capacities=2, column=columns, allow_unassigned=True)
    frame = result.to_frame()
    assert isinstance(frame, library.DataFrame) and result.objective == 5
    assert dict(zip(frame["job"], frame["agent"])) == {7: 1, 9: 2, 4: None}
    moved = lagsur.solve(pairs, capacities=4, column=columns, allow_unassigned=True, start=result, move_cost=0.5)
    assert (moved.moves, moved.objective) == (1, 4.625)


def test_rules_may_be_headers_numbers_or_dicts_and_doubts_are_warnings():
    pairs = pd.DataFrame(
        {"job": [*"aabb"], "agent": [*"XYXY"], "cost": [1, 5, 1, 3], "weight": 1, "Floor": [0, 1, 0, 1]}
    )
    with pytest.warns(lagsur.ReadingWarning, match="'Floor' is not used"):
        assert lagsur.solve(pairs, capacities=9).objective == 2
    assert lagsur.solve(pairs, capacities=9, minimum="Floor").objective == 4
    for rules in ({"max_jobs": 1}, {"min_jobs": {"Y": 1}}, {"apart": pd.Series({"a": 0, "b": 0})}):
        assert lagsur.solve(pairs, capacities=9, column={"ignore": "Floor"}, **rules).objective == 4


@pytest.mark.filterwarnings("error")
def test_an_index_of_numbers_is_a_key_or_a_leftover():
    pairs = pd.DataFrame({"job": [*"aabbc"], "agent": [101, 102, 101, 102, 102], "cost": [1, 5, 1, 3, 9]})
    limits = pd.DataFrame({"capacity": [2, 0]}, index=[102, 101])
    for agents in (limits, limits.rename_axis("agent"), limits["capacity"]):
        assert lagsur.solve(pairs[pairs["job"] != "c"].sort_values("cost"), agents=agents).objective == 8
    costs = pd.DataFrame({"a": [1, 5], "b": [1, 3]})
    assert lagsur.solve(costs, capacities={1: 2, 0: 0}).objective == 8


def test_messages_call_labels_that_count_from_one_by_those_labels():
    problem = lagsur.Problem([[1, 1], [1, 1]], [1, 9], {1: 5, 2: 5})
    for own in (problem, pickle.loads(pickle.dumps(problem))):
        assert own.check([0, 1]) == ["agent 2 carries 9, which is 4 over its capacity of 5"]
        assert lagsur.solve(own).explanation.startswith("job 1 ")


def test_a_result_pickles_and_shows_names_as_text():
    costs = pd.DataFrame([[3, 1]], index=["<b>"], columns=["a", "b&c"])
    result = pickle.loads(pickle.dumps(lagsur.solve(costs, [1, 1], [2])))
    assert repr(result) == "Result(status='optimal', objective=4, assignment=[0, 0])"
    assert "&lt;b&gt;" in result._repr_html_() and "b&amp;c" in result._repr_html_()
    assert list(result.to_frame("polars")["agent"]) == ["<b>", "<b>"]


@pytest.mark.parametrize("page", ["README.md", "python/README.md", "docs/python.md"])
def test_the_samples_in_the_docs_run_and_say_what_they_give(root, page):
    samples, names = re.findall(r"```python\n(.*?)```", (root / page).read_text(), re.DOTALL), {}
    assert samples
    for sample in samples:
        exec(re.sub(r"(?m)^(result\S+) +# (.+)$", r"assert str(\1) == '\2', \1", sample), names)  # noqa: S102


TASKS = {"task": ["T1", "T2", "T3"], "hours": [10, 20, 5], "skill": ["sql", "tax", "sql"], "now": ["Bo", "Bo", "Bo"]}
TEAM = {"person": ["Al", "Bo"], "capacity": [30, 40], "rate": [50, 80], "skills": ["sql", "sql; tax"]}
FORMULAS = {"cost": "rate * hours", "allowed": "skill in skills"}


def test_two_frames_and_formulas_are_enough():
    tables = {"jobs": pd.DataFrame(TASKS), "agents": pd.DataFrame(TEAM), "set": FORMULAS, "column": {"start": "now"}}
    assert lagsur.solve(**tables).objective == 15 * 50 + 20 * 80
    assert lagsur.solve(**tables, max_moves=1).objective == 10 * 50 + 25 * 80
    conflicts = pd.DataFrame({"person": ["Al"], "task": ["T1"]})
    assert lagsur.solve(**tables, forbid_pairs=conflicts).objective == 5 * 50 + 30 * 80
    guesses = lagsur.Problem(**tables).guesses
    assert guesses["column"]["weight"] == ["hours"]
    guesses["column"].update(tables.pop("column"))
    assert lagsur.solve(**tables, **guesses).objective == 15 * 50 + 20 * 80
    with pytest.raises(ValueError, match=r"set=\{'cost': 'rate \* hour'\}, at character 8.*is 'hours' meant"):
        lagsur.solve(**{**tables, "set": {"cost": "rate * hour"}})


def test_counts_forms_and_missing_headers_have_keywords(tmp_path):
    assert lagsur.solve(jobs=pd.DataFrame(TASKS)[["task", "hours"]], agents=2, balance=True).peak == 20
    form = pd.DataFrame({"name": ["Al", "Bo", "Al"], "choice 1": ["Clay", "Clay", "Film"]})
    assert lagsur.solve(form, capacities=1, keep="last").objective == 2
    assert lagsur.solve(form, capacities=1, keep="first", agents={"Clay": 1, "Film": 1}, unlisted_cost=5).objective == 6
    (tmp_path / "t.csv").write_text("1,1,5\n1,2,3\n2,1,4\n2,2,1\n")
    assert lagsur.solve(tmp_path / "t.csv", capacities=1, header={"pairs": ["job", "agent", "cost"]}).objective == 6


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_list_in_a_cell_holds_labels(library):
    frame = pytest.importorskip(library).DataFrame
    jobs = frame({"job": ["A", "B"], "client": ["Acme", "Bolt"]})
    agents = frame({"agent": ["X", "Y"], "capacity": [2, 2], "rate": [1, 5], "avoid": [["Acme", "Bolt"], None]})
    formulas = {"cost": "rate", "forbidden": "shares(client, avoid)"}
    assert lagsur.solve(jobs=jobs, agents=agents, set=formulas).objective == 10
