"""A Python that lacks file locks, SQLite or `fork`, as Pyodide does, runs all that needs no journal."""

import subprocess
import sys

import pytest

CODE = """
import os, sys

sys.modules[sys.argv[1]] = None
if hasattr(os, "register_at_fork"):
    del os.fork, os.register_at_fork
from beecore import *
from beecore import study

assert minimize(sum, [(0, 1)], known=([[0.0]], [0.0]), budget=20).fun == 0
assert len(study.compare("random", "sphere", budget=5, runs=2).runs) == 2
try:
    minimize(sum, [(0, 1)], journal="run.db")
except ImportError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="locks come from another module there")
@pytest.mark.parametrize(("missing", "words"), [("fcntl", "need file locks"), ("sqlite3", "module sqlite3")])
def test_only_a_journal_needs_the_module_and_says_so(missing, words, tmp_path):
    done = subprocess.run([sys.executable, "-c", CODE, missing], cwd=tmp_path, capture_output=True, text=True)
    assert words in done.stdout, done.stderr
    assert not list(tmp_path.iterdir())
