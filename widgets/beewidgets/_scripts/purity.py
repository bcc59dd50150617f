"""What in a script's code may give other values on another day. Only what is known to be steady passes."""

import ast
import re
from collections.abc import Iterator, Mapping
from types import ModuleType
from typing import Any

_STEADY = {
    *("beecore", "beeplugins", "numpy", "scipy", "math", "cmath", "statistics", "fractions", "decimal"),
    *("builtins", "abc", "bisect", "collections", "copy", "dataclasses", "enum", "functools", "heapq"),
    *("itertools", "operator", "re", "string", "types", "typing", "warnings", "logging", "_operator"),
}
_HARMLESS = {"time.sleep"}
# Within those: random numbers, files, programs, and memory that nobody has filled.
_UNSTEADY = re.compile(
    r"\b(random|rvs|qmc|io|datasets|load|loadtxt|genfromtxt|fromfile|memmap|program|read_journal|datetime64"
    r"|differential_evolution|dual_annealing|basinhopping|bootstrap|permutation_test|monte_carlo_test)\b"
)
_BUILT_IN = {"open", "input", "id", "hash", "eval", "exec", "globals", "__import__", "get_ipython"}


def is_steady(path: str) -> bool:
    """Whether what has this dotted name is known to depend on its arguments alone."""
    return path in _HARMLESS or (path.partition(".")[0] in _STEADY and not _UNSTEADY.search(path))


def unsteady(code: str, names: Mapping[str, Any]) -> Iterator[str]:
    """Yield what some code uses of modules and built-ins that is not. `names` are its globals."""
    nodes = list(ast.walk(ast.parse(code)))
    inner = {id(node.value) for node in nodes if isinstance(node, ast.Attribute)}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            paths = (".".join(filter(None, [getattr(node, "module", ""), each.name])) for each in node.names)
            yield from (each for each in paths if not is_steady(each) or each in ("numpy", "scipy"))
        elif isinstance(node, ast.Name | ast.Attribute) and id(node) not in inner:
            first, dot, rest = (spelt := ast.unparse(node)).partition(".")
            if isinstance(module := names.get(first), ModuleType):
                yield from [spelt] * (not is_steady(f"{module.__name__}{dot}{rest}"))
            elif (spelt in _BUILT_IN and spelt not in names) or spelt.endswith(".rvs"):
                yield spelt
