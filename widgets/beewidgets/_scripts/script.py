"""A plan as a script, and whether that repeats its run."""

import dataclasses
import inspect
from types import CodeType

import numpy as np

import beecore
from beecore import Recipe

from .._running.session import Plan, Session
from .source import Source, home

_UNSAID = ("name", "optimum")  # fields of a problem that change no run
_NAMED = 3  # reasons for doubt


class Script:
    """Is written when a run starts, since the objects that it spells out may change afterwards."""

    def __init__(self, plan: Plan) -> None:
        self._plan, task, base = plan, plan.task, plan.task.base
        classes = [type(each) for each in plan.recipe.parts()]
        source = Source({"beecore": beecore} | {cls.__name__: cls for cls in classes if home(cls)})
        for cls in classes:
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
        # An executor has no spelling.
        options = {k: v for k, v in plan.options.items() if k != "workers"}
        self._options = "".join(f", {k}={source.write(v, k)}" for k, v in options.items())
        self._recipe, self._problem, self._result = map(source.free, ("recipe", "problem", "result"))
        self._missing = list(dict.fromkeys(source.missing))
        self._doubts = [f"it uses {each}" for each in dict.fromkeys(source.unsure)]

        imports, recipe = plan.recipe.to_python().split("\n\n", 1)
        lines = sorted({*imports.splitlines(), *source.imports}, key=lambda line: (line[0] == "f", line))
        blocks = ["\n".join(lines), *source.blocks]
        if self._missing:
            blocks.insert(
                1, f"# Define these here; they could not be written out: {', '.join(self._missing)}"
            )
        shift = f".shifted({task.shift})" if task.shift else ""
        end = f"{self._recipe}{recipe.removeprefix('recipe')}{self._problem} = {made}{shift}"
        self._head = ("\n\n\n" if source.blocks else "\n\n").join([*blocks, end])

    def review(self, later: "Script") -> None:
        """Compare it with the script of the same plan at the end of the run."""
        if later._head != self._head:
            self._doubts.append("a value that it uses changed during the run")

    def of_plan(self) -> tuple[str, str]:
        """Return the text, and what it can be expected to do."""
        return self._text(
            self._plan.budget, self._plan.seed
        ), f"Runs what the controls now say.{self._lacks()}"

    def of_run(self, session: Session) -> tuple[str, str]:
        """Return the same for a run that has ended."""
        plan, result, doubts, stop = self._plan, session.result, list(self._doubts), ""
        assert result is not None
        budget, options = plan.budget, plan.task.problem.options() | plan.options
        if session.stopped and result.nfev and (options.get("noisy") or _reads(result.recipe, "progress")):
            stop = f", callback=lambda so_far: so_far.nfev >= {result.nfev}"  # another budget is another path
            doubts += ["it finishes the batch that Stop cut short"] * (not session.whole)
        elif session.stopped and result.nfev:
            budget = result.nfev
        doubts += ["the run ended with an error"] * (session.job.error is not None)
        doubts += ["the recipe reads the clock"] * _reads(result.recipe, "elapsed")
        doubts += ["max_eval_time depends on the machine"] * bool(
            options.get("max_eval_time") and result.nfail
        )
        doubts += ["a costly run depends on its workers"] * bool(
            options.get("costly") and options.get("workers")
        )
        doubts += ["some values came from a journal"] * bool(session.resumed and not plan.task.built_in)
        claim = "Repeats the run on show, exactly."
        if doubts or self._missing:
            why = f" Its result may differ, since {'; '.join(doubts[:_NAMED])}." * bool(doubts)
            claim = f"Has the recipe, budget and seed of the run on show.{why}{self._lacks()}"
        return self._text(budget, result.seed, stop), claim

    def _lacks(self) -> str:
        return f" First define {', '.join(self._missing)} in it: that could not be written as code." * bool(
            self._missing
        )

    def _text(self, budget: int, seed: int | None, more: str = "") -> str:
        keywords = f"algorithm={self._recipe}, budget={budget}, seed={seed}{self._options}{more}"
        call = f"{self._problem}.solve({keywords})"
        return f"{self._head}\n{self._result} = {call}\nprint({self._result})\n"


def _reads(recipe: Recipe, attribute: str) -> bool:
    """Whether a method of a part names this attribute of the run."""

    def names(code: CodeType) -> bool:
        return attribute in code.co_names or any(
            names(each) for each in code.co_consts if inspect.iscode(each)
        )

    members = (each for part in recipe.parts() for cls in type(part).__mro__ for each in vars(cls).values())
    return any(names(each.__code__) for each in members if inspect.isfunction(each))
