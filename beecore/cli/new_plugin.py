"""`beecore new-plugin`: an installable plugin package to start from."""

import argparse
import importlib.util
import keyword
import re
import shutil
import sys
from importlib.resources import files
from pathlib import Path
from string import Template

from .. import __version__
from .._internal import registry
from ._arguments import Commands

_FILES = {
    "pyproject.toml": "pyproject.toml.in",
    "README.md": "README.md.in",
    "src/{package}/__init__.py": "package.py.in",
    "src/{package}/move.py": "move.py.in",
    "tests/test_{package}.py": "tests.py.in",
}
_LONGEST = 40  # letters of a name


def add(commands: Commands) -> None:
    summary = "write a plugin package with an example move, a recipe and tests"
    parser = commands.add_parser("new-plugin", help=summary, description=summary.capitalize() + ".")
    parser.add_argument("name", metavar="NAME", help="the package's name, and the folder to make for it")
    parser.set_defaults(handler=_write)


def _write(given: argparse.Namespace) -> None:
    name, root = given.name, Path(given.name)
    words = _words(name)
    texts = {
        root / path.format(**words): Template(
            (files(__package__) / "_template" / template).read_text(encoding="utf-8")
        ).substitute(words)
        for path, template in _FILES.items()
    }
    try:
        root.mkdir()
    except FileExistsError:
        raise FileExistsError(f"./{name} exists already. Move it, or choose another name.") from None
    try:
        for path, text in texts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
    except BaseException:  # half a package would block the next attempt
        shutil.rmtree(root)
        raise
    print(f'Wrote ./{name}. Next:\n  cd {name}\n  pip install -e ".[test]"\n  pytest\n  beecore list')


def _words(name: str) -> dict[str, str]:
    """Return what the templates need, or refuse the name."""
    package = name.lower().replace("-", "_")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name) or len(name) > _LONGEST:
        raise ValueError(
            f"{name!r} is no valid package name. Use up to {_LONGEST} ASCII letters and digits, starting "
            "with a letter, and single - or _ between words, such as my-bees."
        )
    words = {
        "name": name,
        "package": package,
        "Move": package.title().replace("_", "") + "Move",
        "recipe": package.replace("_", "-") + "-abc",
        "version": __version__,
    }
    if keyword.iskeyword(package):
        raise ValueError(
            f"{package!r} is a keyword of Python, so it cannot be imported. Choose another name."
        )
    # A bare folder on the path is found too, but has no origin.
    installed = package in sys.modules or getattr(importlib.util.find_spec(package), "origin", None)
    if installed or package in sys.stdlib_module_names:
        raise ValueError(f"There is a module {package!r} already. Choose another name, such as {name}-bees.")
    for kind, part in (("component", words["Move"]), ("recipe", words["recipe"])):
        if part in registry().tables[kind]:
            raise ValueError(f"The plugin would bring the {kind} {part}, which exists. Choose another name.")
    return words
