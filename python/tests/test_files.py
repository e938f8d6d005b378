"""Solutions and certificates as files, against the command."""

import copy
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import lagsur
import pandas as pd
import polars as pl
import pytest

STORED = Path(__file__).with_name("stored")

CROWDED = ([[4, 5, 6, 7], [7, 6, 5, 3]], 3, [4, 7])


def command(*arguments):
    return subprocess.run(
        [sys.executable, "-m", "lagsur", *arguments], capture_output=True, check=True, text=True
    ).stdout


def record(path):
    return {key: value for key, value in json.loads(path.read_text()).items() if key != "seconds"}


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"costs": "examples/staff.csv", "balance": True}, "examples/staff.csv --balance"),
        ({"costs": "examples/staff.csv", "worst_first": True}, "examples/staff.csv --worst-first"),
        (
            {"jobs": "examples/shops.csv", "agents": "examples/sites.csv"},
            "--jobs examples/shops.csv --agents examples/sites.csv",
        ),
        ({"costs": "gen:c:4x20:1", "method": "lagsur-exact", "seed": 3}, "gen:c:4x20:1 --method lagsur-exact --seed 3"),
        ({"costs": "gen:c:2x6:37", "allow_unassigned": True}, "gen:c:2x6:37 --allow-unassigned"),
    ],
)
def test_save_writes_what_the_command_writes(root, tmp_path, keywords, flags):
    formats = ("csv", "tsv", "txt", "json", "html")
    outputs = [f"--output={tmp_path}/theirs.{format}" for format in formats]
    command("solve", *flags.split(), "--threads=1", "--work-limit=1000000", "--semicolon", *outputs)
    result = pickle.loads(pickle.dumps(lagsur.solve(**keywords, threads=1, work_limit=1e6)))
    for format in (*formats, "xlsx"):
        result.save(tmp_path / f"ours.{format}", semicolon=True)
    for format in formats[:3]:
        assert (tmp_path / f"ours.{format}").read_bytes() == (tmp_path / f"theirs.{format}").read_bytes()
    assert record(tmp_path / "ours.json") == record(tmp_path / "theirs.json")
    assert (tmp_path / "ours.html").read_text().count("<") == (tmp_path / "theirs.html").read_text().count("<")
    assert result.problem.check(tmp_path / "ours.xlsx") == []


def test_results_from_pickles_are_saved(tmp_path):
    new = lagsur.solve([[0.1, 1e9], [0.30000000000000004, 1e9]], 1, 1, method="lagrangean")
    for result in [*pickle.loads((STORED / "results.pickle").read_bytes()), pickle.loads(pickle.dumps(new))]:
        result.save(tmp_path / "r.json")
        saved = record(tmp_path / "r.json")
        assert [saved[key] for key in ("status", "objective", "bound")] == [
            result.status,
            result.objective,
            result.bound,
        ]
        assert result.problem.check(tmp_path / "r.json") == []
    assert saved["method"] == "lagrangean"


def test_save_says_what_is_wrong_and_leaves_its_input(root, tmp_path):
    table = Path(shutil.copy("examples/staff.csv", tmp_path))
    result = lagsur.solve(table)
    for write in (result.save, result.certify):
        with pytest.raises(ValueError, match="never overwritten"):
            write(table)
        with pytest.raises(OSError, match="cannot be written"):
            write(tmp_path / "absent" / "s.csv")
    with pytest.raises(ValueError, match="a solution is written as"):
        result.save(tmp_path / "s.lp")
    with pytest.raises(ValueError, match="there is no solution"):
        lagsur.solve(*CROWDED).save(tmp_path / "s.csv")
    assert list(tmp_path.iterdir()) == [table] and table.read_bytes() == Path("examples/staff.csv").read_bytes()


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({}, ("infeasible", None, None)),
        ({"unassigned_penalty": 10.5}, ("optimal", 22.5, None)),
        ({"allow_unassigned": True, "maximize": True}, ("optimal", 20, 1)),
    ],
)
def test_a_result_is_certified_and_verified_also_after_pickling(tmp_path, rules, expected):
    result = pickle.loads(pickle.dumps(lagsur.solve(*CROWDED, **rules)))
    certified, claim = result.certify(tmp_path / "p.gz"), lagsur.Problem(*CROWDED, **rules).verify(tmp_path / "p.gz")
    assert (claim.kind, claim.bound, claim.left_out) == expected and str(claim).startswith(claim.kind)
    assert (certified.claim, certified.not_certified, claim.exact_objective) == (claim, None, result.exact_objective)
    assert pickle.loads(pickle.dumps(certified)) == certified


def test_certificates_are_the_commands_and_say_what_they_lack(tmp_path):
    result, path = lagsur.solve("gen:d:5x30:1"), tmp_path / "p.bin"
    with pytest.raises(FileNotFoundError):
        result.problem.verify(path)
    result.certify(path, threads=1)
    assert "verified" in command("verify", "gen:d:5x30:1", path, "--require=optimal")
    with pytest.raises(lagsur.CertificateError, match="most profit"):
        lagsur.Problem("gen:d:5x30:1", maximize=True).verify(path)
    with pytest.warns(UserWarning, match="raise time_limit or work_limit"):
        assert result.certify(path, work_limit=0).claim.kind == result.problem.verify(path).kind == "bound"
    balanced = lagsur.solve("gen:d:5x30:1", balance=True, work_limit=1000)
    for call in (balanced.certify, balanced.problem.verify):
        with pytest.raises(ValueError, match="do not cover balance=True"):
            call(path)


JOBS = {"task": ["T1", "T2", "T3"], "hours": [2.0, 9.0, 1.5], "agents_needed": [2, 2, 1], "code": ["007", "x", None]}
AGENTS = {"person": ["Al", "Bo"], "capacity": [4, 2], "phone": [11, 22]}


@pytest.mark.parametrize("library", [pd, pl])
def test_carried_columns_stay_with_their_jobs_and_agents(tmp_path, library):
    tables = {"jobs": library.DataFrame(JOBS), "agents": library.DataFrame(AGENTS)}
    result = lagsur.solve(**tables, set={"cost": "1"}, allow_unassigned=True, carry=["code", "phone"])
    frame = copy.deepcopy(result).to_frame()
    assert list(frame.columns) == ["job", "agent", "cost", "weight", "hours", "code", "phone"]
    cells = [[None if pd.isna(cell) else cell for cell in frame[name]] for name in ("job", "hours", "code", "phone")]
    assert cells == [["T1", "T1", "T2", "T3"], [2, 2, None, 1.5], ["007", "007", "x", None], [11, 22, None, 11]]
    result.save(tmp_path / "s.csv")
    assert (tmp_path / "s.csv").read_text().splitlines()[:2] == [",".join(frame.columns), "T1,Al,1,2,2,007,11"]
    assert result.problem.check(frame) == []


def test_a_frame_has_the_ranks_and_columns_that_the_command_writes(root, tmp_path):
    command(
        "solve",
        "examples/students.csv",
        "--agents=examples/projects.csv",
        "--carry=all",
        f"-o{tmp_path}/s.csv",
        "--threads=1",
    )
    result = lagsur.solve("examples/students.csv", agents="examples/projects.csv", carry="all", threads=1)
    assert {"rank", "choice", "Room"} <= set(result.to_frame().columns)
    pd.testing.assert_frame_equal(result.to_frame(), pd.read_csv(tmp_path / "s.csv"), check_dtype=False)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).to_frame(), result.to_frame())
    result.problem._origin = result.problem._origin._replace(layout=lagsur._lagsur.Layout.restore(b"[]"))
    with pytest.warns(UserWarning, match="did not come back from the pickle"):
        assert list(result.to_frame().columns) == ["job", "agent", "cost", "weight"]


def test_carry_needs_tables_that_have_the_column(root):
    with pytest.raises(ValueError, match="Rooom"):
        lagsur.Problem("examples/students.csv", agents="examples/projects.csv", carry="Rooom")
    with pytest.raises(ValueError, match="for tables only"):
        lagsur.Problem(*CROWDED, carry="all")


def test_a_checked_file_may_not_name_unknown_jobs_though_a_start_may(root, tmp_path):
    result, path = lagsur.solve(root / "examples/staff.csv"), tmp_path / "plan.csv"
    path.write_text("job,agent\nAudit,Ben\nGone,Ana\n")
    with pytest.raises(ValueError, match="Gone"):
        result.problem.check(path)
    assert lagsur.solve(result.problem, start=path).objective == result.objective
