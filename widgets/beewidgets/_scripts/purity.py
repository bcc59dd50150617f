"""What in a script's code may give other values on another day. Only what is known to be steady passes."""

import ast
import re
from collections.abc import Iterable, Iterator, Mapping
from types import ModuleType
from typing import Any

from .definitions import parsed

_STEADY = {
    *("beecore", "beeplugins", "numpy", "scipy", "math", "cmath", "statistics", "fractions", "decimal"),
    *("builtins", "abc", "bisect", "collections", "copy", "dataclasses", "enum", "functools", "heapq"),
    *("itertools", "operator", "re", "string", "types", "typing", "warnings", "logging", "_operator"),
}
_HARMLESS = re.compile(r"time\.sleep|scipy\.stats\.\w+\.(log)?(pdf|pmf|cdf|sf|ppf|isf)")
# Within those: random numbers, files, programs, and searches that may lack a seed.
_UNSTEADY = re.compile(
    r"\b(random|stats|cluster|io|datasets|load|loadtxt|genfromtxt|fromfile|memmap|datetime64|eigsh?|svds"
    r"|differential_evolution|dual_annealing|basinhopping)\b"
    r"|^beecore\.(m..imize|pareto|find_optima|least_squares|Optimizer|study|program|read_journal)"
)
_BUILT_IN = {"open", "input", "id", "hash", "eval", "exec", "globals", "__import__", "set", "frozenset"}
_METHODS = (".rvs", ").solve")


def is_steady(path: str) -> bool:
    """Whether what has this dotted name is known to depend on its arguments alone."""
    return bool(_HARMLESS.fullmatch(path)) or (
        path.partition(".")[0] in _STEADY and not _UNSTEADY.search(path)
    )


def unsteady(code: str, names: Mapping[str, Any]) -> Iterator[str]:
    """Yield what some code uses that is not. `names` are its globals."""
    nodes = list(ast.walk(parsed(code)))
    inner = {id(node.value) for node in nodes if isinstance(node, ast.Attribute)}
    tested = {id(node.comparators[-1]) for node in nodes if isinstance(node, ast.Compare)}
    own = {node.arg for node in nodes if isinstance(node, ast.arg)}
    own |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    data = {name for name in _names(nodes) - own if name in names and _is_data(names[name])}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            paths = (".".join(filter(None, [getattr(node, "module", ""), each.name])) for each in node.names)
            yield from (each for each in paths if not is_steady(each) or each in ("numpy", "scipy"))
        elif isinstance(node, ast.Set | ast.SetComp) and id(node) not in tested:
            yield "a set, whose order may change"
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            yield from (f"{name}, and writes to it" for name in sorted(_names(ast.walk(node.value)) & data))
        elif isinstance(node, ast.Name | ast.Attribute) and id(node) not in inner:
            first, dot, rest = (spelt := ast.unparse(node)).partition(".")
            if isinstance(module := names.get(first), ModuleType):
                yield from [spelt] * (
                    not is_steady(f"{module.__name__}{dot}{rest}") or spelt.endswith(_METHODS)
                )
            elif (spelt in _BUILT_IN and spelt not in names) or spelt.endswith(_METHODS):
                yield spelt
    early = _names(each for node in nodes for part in _read_early(node) for each in ast.walk(part))
    yield from (f"{name}, which may have changed since it was first read" for name in sorted(early & data))


def _read_early(node: ast.AST) -> Iterator[ast.AST]:
    """Yield the parts of a definition that are worked out when it is made, or only once."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        yield from node.decorator_list
    if isinstance(node, ast.FunctionDef) and any(
        "cache" in ast.unparse(each) for each in node.decorator_list
    ):
        yield node
    for each in node.body if isinstance(node, ast.ClassDef) else ():
        if isinstance(each, ast.FunctionDef):
            yield each.args
        elif isinstance(each, ast.AnnAssign):
            yield each


def _names(nodes: Iterable[ast.AST]) -> set[str]:
    return {node.id for node in nodes if isinstance(node, ast.Name)}


def _is_data(value: Any) -> bool:
    return not (callable(value) or isinstance(value, ModuleType))
