"""The `beecore` command."""

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence

from .. import PluginWarning, __version__
from .._internal import registry
from . import ask, compare, lab, listing, new_plugin, run, show, tell, tune

__all__ = ["main"]

# argparse takes -1e3, -inf and -pi:pi for flags, unless they start with a space. -a is a flag of ours.
_NEGATIVE = re.compile(r"-(\.?\d|(inf|infinity|pi|π)(?![a-z])|[b-z]\w*:[^\\/])", re.IGNORECASE)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0, 1 if a run failed, 2 for bad input, or 130 after Ctrl-C."""
    words = [f" {w}" if _NEGATIVE.match(w) else w for w in (sys.argv[1:] if argv is None else argv)]
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the terminal lacks must not cost the result
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _parser()
    arguments = parser.parse_args(words)
    if "handler" not in arguments:
        parser.print_help()
        return 0
    try:
        status = int(arguments.handler(arguments) or 0)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("beecore: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as in `beecore list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, TypeError, OSError, RuntimeError, ImportError) as error:
        print("beecore: error:", "\n".join([str(error), *getattr(error, "__notes__", ())]), file=sys.stderr)
        return 2
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="beecore", description="Bee-inspired black-box optimisation.")
    parser.add_argument("--version", action="version", version=f"beecore {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in (run, show, ask, tell, listing, lab, compare, tune, new_plugin):
        command.add(commands)
    for plugin, _ in registry().manager.list_name_plugin():
        taken = dict(commands.choices)
        try:
            registry().call(plugin, "beecore_commands", commands=commands)
        except Exception as error:
            message = f"The beecore plugin {plugin!r} could not add its commands: {error}"
            warnings.warn(message, PluginWarning, stacklevel=2)
            commands.choices.update(taken)
    return parser
