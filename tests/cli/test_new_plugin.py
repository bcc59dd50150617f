"""`beecore new-plugin`: from an empty folder to an installed, tested plugin."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from beecore.cli import main

LOOK_AROUND = """
import contextlib, io, json, pathlib, re
import beecore, beewidgets, my_bees
from beecore.cli import main

def command(*words):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(words) == 0
    return printed.getvalue()

pathlib.Path("mine.toml").write_text(beecore.recipe("my-bees-abc").to_toml())
with contextlib.redirect_stdout(io.StringIO()):
    exec(re.search("```python(.*?)```", pathlib.Path("my-bees/README.md").read_text(), re.S)[1])
workbench = beewidgets.Workbench(algorithm="my-bees-abc")
print(json.dumps({
    "home": my_bees.__file__,
    "list": command("list"),
    "run": command("run", "sphere", "--recipe", "mine.toml", "--budget", "500", "--seed", "1", "--json"),
    "choices": repr(workbench.editor.recipe),
}))
workbench.close()
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_new_plugin_installs_passes_its_tests_and_is_found(tmp_path, capsys):
    def python(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        done = subprocess.run([sys.executable, *words], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    assert main(["new-plugin", "my-bees"]) == 0
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]
    python("-m", "pip", "install", *offline, "--target", "site", "./my-bees")
    assert int(re.search(r"(\d+) passed", python("-m", "pytest", "-q", "my-bees"))[1]) > 15

    found = json.loads(python("-c", LOOK_AROUND))
    assert Path(found["home"]).is_relative_to(tmp_path / "site")
    assert re.search(r"MyBeesMove .*\[my-bees\]", found["list"])
    assert re.search(r"my-bees-abc .*\[my-bees\]", found["list"])
    assert json.loads(found["run"])["nfev"] == 500
    assert "move=MyBeesMove" in found["choices"]

    # Here the plugin is not installed.
    assert main(["run", "sphere", "--recipe", "mine.toml"]) == 2
    assert "needs the plugin 'my-bees', which is not installed" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name",
    [
        *["", ".", "../up", "a/b", "two words", "3bees", "_bees", "bees-", "a--b", "a.b", "bées", "bees\n"],
        *["b" * 300, "class", "json", "NumPy", "beecore", "beeplugins", "genetic"],
    ],
    ids=lambda name: repr(name[:12]),
)
def test_a_name_that_would_not_work_is_refused(name, tmp_path, capsys):
    assert main(["new-plugin", name]) == 2
    assert re.search("no valid package name|Choose another name", capsys.readouterr().err)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kept", ["my_bees", "my_bees/README.md"])
def test_nothing_is_overwritten(kept, tmp_path, capsys):
    (tmp_path / kept).parent.mkdir(exist_ok=True)
    (tmp_path / kept).write_text("mine")
    assert main(["new-plugin", "my_bees"]) == 2
    assert "exists already" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


def test_a_failed_write_leaves_no_half_package(tmp_path, monkeypatch):
    def full(*arguments, **keywords):
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_text", full)
    assert main(["new-plugin", "my-bees"]) == 2
    assert not list(tmp_path.iterdir())
