"""From a command as it was typed to the words of a program that exists."""

import os
import re
import shlex
import shutil
import sys
from collections.abc import Collection, Sequence
from pathlib import Path

from .placeholders import Pattern

_SHELLS = ("sh", "bash", "dash", "zsh", "ksh", "csh", "tcsh", "fish", "cmd", "powershell", "pwsh")
_SCRIPTS = (".py", ".sh", ".r", ".jl", ".pl", ".js", ".rb")
_OPERATOR = re.compile(r"\d?[<>]|[|&;]+$")
_IN_SCRIPT = (
    """Put that part in a script, or pass the values after it: sh -c 'sim "$1" | tail -1' sh {heat}"""
)


def split(command: str | Sequence[str | os.PathLike[str]]) -> list[str]:
    """Split a command at spaces outside quotes, as a shell would. Nothing else of a shell is done."""
    if not isinstance(command, str):
        words = [os.fspath(each) if isinstance(each, os.PathLike) else str(each) for each in command]
    else:
        try:
            words = shlex.split(
                command.replace("\\", "\\\\") if os.name == "nt" else command.replace("\\\n", "")
            )
        except ValueError as error:
            raise ValueError(f"The command cannot be split into words: {error}.") from None
        for word in re.sub(r"""\\.|'[^']*'|"(\\.|[^"\\])*"|\{[^{}\s]*\}""", "_", command).split():
            if _OPERATOR.match(word) or word.endswith(";"):
                raise ValueError(
                    f"The command runs without a shell, so {word!r} would not work. {_IN_SCRIPT}"
                )
    if not words:
        raise ValueError(
            "The command is empty. Write a program and its arguments, as in './simulate {heat}'."
        )
    return words


def check_shell(words: list[str], patterns: list[Pattern], variables: Collection[str]) -> None:
    """Refuse a value in the script of `sh -c`, where an option such as `a; b` would be run."""
    shell = next((k for k, word in enumerate(words) if Path(word).stem.lower() in _SHELLS), len(words))
    for k in range(shell + 1, len(words) - 1):
        if re.fullmatch(r"-[a-z]*c[a-z]*|/[cCkK]|-[cC]ommand", words[k]):
            if patterns[k + 1].names & set(variables):
                raise ValueError(f"A shell would run the values in {words[k + 1]!r} as code. {_IN_SCRIPT}")
            return


def program_of(word: str, home: Path) -> str:
    """Return the path of a program, which holds in any folder."""
    path = home / os.path.expanduser(word)
    found = shutil.which(path if os.path.dirname(word) else word)
    if found is None and word in ("python", "python3"):
        return sys.executable
    if found is not None:
        return os.path.abspath(found)
    if not path.is_file():
        advice = f" To set a variable, begin with: env {word}" * ("=" in word)
        raise FileNotFoundError(f"There is no program {word!r}, in this folder or on the PATH.{advice}")
    if os.access(path, os.X_OK):
        raise FileNotFoundError(
            f"There is no program {word!r} on the PATH. Write ./{word} for the file here."
        )
    raise PermissionError(
        f"{word} is not executable. Run `chmod +x {word}`, or put its interpreter before it."
    )


def is_script(word: str) -> bool:
    return word.lower().endswith(_SCRIPTS) and not word.startswith("-")


def check_script(word: str, home: Path, provided: Collection[str]) -> None:
    if os.path.normpath(word) not in provided and not (home / os.path.expanduser(word)).exists():
        raise FileNotFoundError(f"There is no script {word} in {home}.")


def anchored(word: str, home: Path, provided: Collection[str]) -> str:
    """Give a file that the word names its whole path, unless the evaluation's folder has its own."""
    flag, sign, name = word.partition("=") if word.startswith("-") else ("", "", word)
    path = home / os.path.expanduser(name)
    named = os.path.isfile(path) or (os.path.isdir(path) and os.path.dirname(name))
    own = os.path.normpath(name).split(os.sep)[0] in provided or os.path.normpath(name) in provided
    return f"{flag}{sign}{path}" if name and named and not own else word
