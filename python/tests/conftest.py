import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def root(monkeypatch):
    """Works in the checkout, where the examples are."""
    monkeypatch.chdir(ROOT)
    return ROOT


@pytest.fixture
def script(tmp_path):
    """Runs code in a new interpreter, and returns what it prints."""

    def run(code):
        ran = subprocess.run(
            [sys.executable, "-c", textwrap.dedent(code)],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=100,
            check=False,
        )
        assert ran.returncode == 0, ran.stderr
        return ran.stdout.strip()

    return run
