"""One proof across calls."""

import lagsur
import pytest


def test_short_calls_and_shards_add_up_to_a_proof(tmp_path):
    problem = lagsur.Problem("gen:d:10x200:2")
    whole = lagsur.solve(problem, threads=1, work_limit=10**9)
    first = lagsur.solve(problem, threads=1, work_limit=whole.work // 4, checkpoint=tmp_path)
    assert first.status == "feasible"
    for number in range(2):
        part = lagsur.solve(problem, threads=1, work_limit=10**9, checkpoint=tmp_path, shard=(number, 2))
        assert part.bound <= whole.objective
    joined = lagsur.solve(problem, work_limit=0, checkpoint=str(tmp_path))
    assert (joined.status, joined.objective) == ("optimal", whole.objective)


def test_the_share_of_the_proof_grows_from_call_to_call(tmp_path):
    problem = lagsur.Problem("gen:d:10x200:2")
    best = lagsur.solve(problem, threads=1, work_limit=10**9)
    settings = {"threads": 1, "start": best.assignment}
    limit = lagsur.solve(problem, work_limit=10**9, **settings).work // 3
    first, second = (lagsur.solve(problem, work_limit=limit, checkpoint=tmp_path, **settings) for _ in range(2))
    assert 0 < first.proof_share < second.proof_share < 1
    assert best.proof_share is None


def test_a_shard_warns_if_there_is_no_tree(tmp_path):
    problem = lagsur.Problem("gen:d:5x40:1")
    lagsur.solve(problem, work_limit=0, checkpoint=tmp_path)
    with pytest.warns(RuntimeWarning, match="no open tree"):
        lagsur.solve(problem, checkpoint=tmp_path, shard=(0, 2))


def test_mistakes_are_named(tmp_path):
    problem = "gen:c:3x12:1"
    lagsur.solve(problem, checkpoint=tmp_path)
    for keywords, words in [
        ({"checkpoint": tmp_path, "balance": True}, "another problem"),
        ({"checkpoint": tmp_path / "new", "shard": (0, 2)}, "must come first"),
        ({"checkpoint": tmp_path, "shard": (2, 2)}, "from 0"),
        ({"checkpoint": tmp_path, "shard": "0/2"}, r"\(k, n\)"),
        ({"checkpoint": tmp_path, "method": "lagrangean"}, "no proof"),
        ({"shard": (0, 2)}, "needs a checkpoint"),
    ]:
        with pytest.raises(ValueError, match=words):
            lagsur.solve(problem, **keywords)
