"""A plan as a script that repeats it."""

import dataclasses
from typing import Any

import numpy as np

import beecore

from .._running.session import Plan
from .source import Source, home

_UNSAID = ("name", "optimum")  # fields of a problem that change no run


class Script:
    """Is written when a run starts, since the objects that it spells out may change afterwards.

    Attributes:
        missing: the names that it uses and cannot define.
    """

    def __init__(self, plan: Plan, options: dict[str, Any]) -> None:
        task, base = plan.task, plan.task.base
        source = Source({"beecore": beecore, "recipe": plan.recipe})
        for component in plan.recipe.parts():
            if not home(cls := type(component)):
                source.bind(cls.__name__, cls)
        if task.built_in:
            usual = beecore.problem(str(task.name)).dim == task.dim
            made = f"beecore.problem({task.name!r}{'' if usual else f', dim={task.dim}'})"
        else:
            bounds = (
                list(map(tuple, base.bounds.tolist())) if isinstance(base.bounds, np.ndarray) else base.bounds
            )
            given = [source.write(base.function, "f"), source.write(bounds, "bounds")]
            for field in dataclasses.fields(base)[2:]:
                if field.name not in _UNSAID and (value := getattr(base, field.name)) is not field.default:
                    given.append(f"{field.name}={source.write(value, field.name)}")
            made = f"beecore.Problem({', '.join(given)})"
        if task.maximize != base.maximize:
            replace = source.write(dataclasses.replace, "replace")
            made = f"{replace}({made}, maximize={task.maximize}, optimum=None, optima=None)"
        # Workers do not change a run, and an executor has no spelling.
        self._options = "".join(f", {k}={source.write(v, k)}" for k, v in options.items() if k != "workers")
        self._problem, self._result = source.free("problem"), source.free("result")
        self.missing = list(dict.fromkeys(source.missing))

        imports, recipe = plan.recipe.to_python().split("\n\n", 1)
        lines = sorted({*imports.splitlines(), *source.imports}, key=lambda line: (line[0] == "f", line))
        blocks = ["\n".join(lines), *source.blocks]
        if self.missing:
            blocks.insert(1, f"# Define these here; they could not be written out: {', '.join(self.missing)}")
        shift = f".shifted({task.shift})" if task.shift else ""
        self._head = ("\n\n\n" if source.blocks else "\n\n").join(
            [*blocks, f"{recipe}{self._problem} = {made}{shift}"]
        )

    def text(self, budget: int, seed: int | None) -> str:
        call = f"{self._problem}.solve(algorithm=recipe, budget={budget}, seed={seed}{self._options})"
        return f"{self._head}\n{self._result} = {call}\nprint({self._result})\n"
