"""Ask and tell: the public face of the engine."""

import contextlib
import functools
import math
import os
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._kernel.effort import Efforts
from .._kernel.recipe import Recipe, as_recipe
from .._kernel.run import INFEASIBLE
from .._kernel.space import Array, check_size
from .._problem.checks import check_evaluation, number, seed_from, whole
from .._problem.constraints import Constraints, forgive_rounding
from .._problem.objective import told
from .._problem.outcomes import Outcomes
from .._problem.standing import standing
from .._problem.variables import Variables, as_variables
from .._storage import identity
from .._storage.journal import Journal
from .._storage.known import read_known
from .engine import Engine
from .noise import Referee
from .optima import Optima
from .pending import Ticket, rows_of
from .plan import Plan, spent
from .telling import Matcher, check_constraints, check_order

if TYPE_CHECKING:
    from .result import Result

BUDGET_PER_VARIABLE = 2000
_IN_ORDER = ("budget", "target", "time", "callback", "recipe", "exhausted", "idle", "closed", "running")


class Optimizer:
    """A run whose points you evaluate yourself.

        opt = beecore.Optimizer(bounds, budget=1000, seed=1)
        while not opt.done:
            opt.tell([f(x) for x in opt.ask()])
        opt.result()

    The keywords are those of `minimize`, and so is the run. `ask(n)` gives points while others are still
    outstanding, and `tell(values, points=points)` takes them in any order. One that is left unfinished should
    be closed, or used in a `with` block, to release its journal.
    """

    _lasting = True  # whether outstanding points outlive the process

    def __init__(
        self,
        bounds: Any,
        *,
        algorithm: str | Recipe = "auto",
        budget: float | None = None,
        seed: int | np.random.Generator | None = None,
        maximize: bool = False,
        x0: Any = None,
        known: Any = None,
        noisy: bool | None = None,
        integrality: Any = None,
        constraints: Any = (),
        equality_tolerance: float = 1e-4,
        target: float | None = None,
        within: float | None = None,
        max_time: float | None = None,
        callback: Callable[["Result"], object] | None = None,
        observers: Iterable[object] = (),
        progress: bool = False,
        full_history: bool = False,
        journal: str | os.PathLike[str] | None = None,
    ) -> None:
        variables = as_variables(bounds, integrality, x0, constraints)
        recipe = as_recipe(algorithm)
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function of the result so far, not {callback!r}.")
        starts = variables._read_x0(x0)
        check_evaluation(noisy, equality_tolerance)
        seconds = number("max_time", max_time, least=0)
        plan: dict[str, Any] = {
            "seed": seed_from(seed),
            "budget": BUDGET_PER_VARIABLE * len(variables) if budget is None else whole("budget", budget),
            "target": number("target", target),
            "within": number("within", within, least=0),
            "deadline": time.monotonic() + (math.inf if seconds is None else seconds),
            "observers": tuple(observers) if isinstance(observers, Iterable) else (observers,),
        }
        if not isinstance(constraints, Constraints):
            constraints = Constraints(constraints, variables, equality_tolerance)
        self._variables, self._callback, self._matcher = variables, callback, Matcher(variables)
        violation_at = functools.partial(self._violation_at, constraints)
        before = None if known is None else read_known(known, constraints, violation_at, maximize)
        self._held: list[Any] = []  # the journal and the bar
        self._bar: Any = None
        weakref.finalize(self, _close_all, self._held)
        try:
            log = None
            if journal is not None:
                objective, name = self._names()
                problem = identity.describe(variables, maximize, constraints) | {"name": name}
                log = Journal(journal, problem, constraints.tolerance, recipe.to_toml(), objective)
                self._held.append(log)
                noisy = log.was_noisy() if noisy is None else noisy
                kept = {"noisy": bool(noisy), "equality_tolerance": constraints.tolerance}
                log.describe(kept | {name: plan[name] for name in ("budget", "target", "within")})
                if log.seed is None:
                    log.begin(plan["seed"], starts)
                else:
                    plan["seed"] = log.seed if seed is None else plan["seed"]
                    starts = log.x0 if x0 is None else starts
            if progress:
                from tqdm.auto import tqdm

                self._bar = tqdm(total=plan["budget"], desc=recipe.name, unit="eval")
                self._held.append(self._bar)
            plan |= {"maximize": bool(maximize), "x0": starts, "full_history": full_history}
            plan |= {
                "constraints": constraints,
                "argument": self._argument(variables),
                "noisy": bool(noisy),
                "lasting": self._lasting,
            }
            # A weak link, so that a dropped optimiser frees its journal at once.
            on_batch = weakref.WeakMethod(self._on_batch)
            watch = (lambda: bool((method := on_batch()) and method())) if callback or progress else None
            self._engine = Engine(Plan(variables=variables, recipe=recipe, **plan), log, watch, before)
            with self._guarded():
                self._engine.start()
        except BaseException:
            _close_all(self._held)
            raise
        self._batch: list[Ticket] = []  # what the last plain `ask` gave
        self._inherited = list(self._engine.outstanding)

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self._engine.ending is not None

    @property
    def variables(self) -> Variables:
        """The problem's variables, with the space that observers see."""
        return self._variables

    @property
    def pending(self) -> Any:
        """The points that wait for their `tell`, in the order of asking; None if there are none."""
        tickets = [] if self.done else list(self._engine.outstanding)
        return self._present(tickets) if tickets else None

    def ask(self, n: int | None = None) -> Any:
        """Return points to evaluate: an array of shape (n, D), or a list of n dicts of named values.

        Args:
            n: how many, whatever is outstanding. There are fewer, or none, only if the run must wait for
                outstanding points: when the budget or the space is used up, or the recipe can offer no more.
                By default, the recipe's next batch; or what was outstanding when the journal was opened.
        """
        self._refuse_if_done("ask")
        engine, count = self._engine, None if n is None else whole("n", n, least=0)
        check_size(count or 0, len(self.variables), "Ask for fewer at a time.")
        if count is None:
            if any(each in engine.outstanding for each in self._batch):
                raise RuntimeError(
                    "ask() was called twice. Call tell() first; `.pending` holds the points. For more points "
                    "meanwhile, call ask(n)."
                )
            self._batch = self._inherited = [each for each in self._inherited if each in engine.outstanding]
            if self._batch:
                return self._present(self._batch)
        with self._guarded():
            tickets, rows = engine.take(count)
        if count is None:
            self._batch = tickets
        return self.variables._present(rows)

    def tell(self, values: Any, *, points: Any = None, constraints: Any = None) -> None:
        """Give the values of points that were asked for. A call that is refused changes nothing.

        Args:
            values: a number or a `Response` for each point. NaN marks a failed evaluation.
            points: any of the outstanding points, in any order, perhaps rounded by a text file. By default
                all of them, in the order of asking.
            constraints: values g(x) that must be at most 0, with shape (n,) or (n, m).
        """
        tickets, engine = self._tickets("tell", points), self._engine
        check_order(values, "values", points)
        check_order(constraints, "constraints", points)
        if not tickets:
            if np.size(values):
                raise ValueError("tell() got values, but no points.")
            return
        own, rows = engine.plan.constraints, rows_of(tickets, len(self.variables))
        outcomes = told(values, constraints, rows, self.variables, own)
        if engine.lengths.known and not np.isnan(outcomes.values).all():
            check_constraints(outcomes.widths[len(own) :], engine.lengths.known["functions"][len(own) :])
        outcomes = engine.lengths.checked(outcomes, rows, self.variables)
        with self._guarded():
            engine.give_checked(tickets, rows, outcomes)

    def give_up(self, points: Any = None) -> None:
        """Stop waiting for these outstanding points, or for all. Each counts as a failed evaluation."""
        if tickets := self._tickets("give_up", points):
            with self._guarded():
                self._engine.give(tickets, Outcomes.unknown(len(tickets)))

    def result(self) -> "Result":
        """Return the result, or the result so far."""
        from .result import Result

        engine, plan = self._engine, self._engine.plan
        engine.count_all()
        account, tally, searches = engine.account, engine.account.tally, engine.course.searches
        variables, run, best = plan.variables, tally.run, tally.best
        reason, message = engine.ending or ("running", "The run has not ended.")
        faults = []
        if reason == "budget":
            message = spent(run.nfev, plan.budget)
        elif reason == "target" and not account.on_target:
            message = "A lucky value reached the target."
        if run.best_cost >= INFEASIBLE and plan.constraints.contradiction:
            faults += [plan.constraints.contradiction] * (not plan.constraints.kept_contradiction)
        if run.best_cost == math.inf:
            lacking = "a finite value" + " and finite constraints" * math.isfinite(tally.value)
            faults.append(f"No evaluation gave {lacking}." if run.nfev else "No evaluation finished.")
        elif run.best_cost >= INFEASIBLE:
            faults.append(_infeasible(engine.course.referee))
        elif plan.target is not None and not account.on_target:
            faults.append(f"The target of {plan.target:g} was not reached.")
        success = reason in _IN_ORDER and not faults
        if best is not None and (runaway := variables._runaway(run.best_x)):
            faults.append(runaway)
        if plan.noisy and tally.error is None and run.best_cost < math.inf:
            faults.append("x has not been measured afresh, so fun is the luckiest of the noisy values.")
        if account.unproven:
            faults.append(
                "The known results do not give each constraint that came with the new values, so none of "
                "them was taken to be feasible without being evaluated again."
            )
        if account.last_error:
            faults.append(f"The last error skipped: {account.last_error}")
        points, fun, settled = tally.optima([each.run.optima for each in searches], variables.space.span)
        effort = Efforts.total(each.cycle.effort() for each in searches)
        return Result(
            x=None if tally.best_row is None else variables._present(tally.best_row[None])[0],
            fun=tally.value,
            fun_error=math.nan if plan.noisy and tally.error is None else tally.error,
            nfev=run.nfev,
            nit=sum(each.run.nit for each in searches),
            success=success,
            status=int(not success),
            reason=reason,
            message=" ".join([message, *faults]),
            optima=Optima(variables.decode(points), fun, settled),
            history=tally.history(),
            constr_violation=tally.violation,
            constraints=standing(plan.constraints, engine.lengths.known, tally.ranges, tally.best_row, best),
            residuals=None if best is None or best.residuals is None else best.residuals[0].copy(),
            nfail=tally.failed,
            effort=effort,
            idle=effort.idle(),
            seed=plan.seed,
            recipe=plan.recipe,
            maximize=plan.maximize,
            variables=variables,
        )

    def close(self) -> None:
        """End the run now, and release its journal. The result stays available."""
        with self._guarded():
            if not self.done:
                self._engine.abort(("closed", "The run was closed before its end."))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _names(self) -> tuple[str | None, str | None]:
        """Return what the journal calls the objective and the problem, where those are known."""
        return None, None

    def _argument(self, variables: Variables) -> Callable[[Array], Any]:
        """Return the way from one row to what a constraint function is called with."""
        return lambda row: variables._present(row)[0]

    def _violation_at(self, constraints: Constraints, row: Array) -> float:
        found = constraints.outcomes(row[None], self._argument(self.variables))
        forgive_rounding(found, row[None], self.variables)
        return 0.0 if found.violations is None else float(found.violations[0])

    def _present(self, tickets: list[Ticket]) -> Any:
        return self.variables._present(rows_of(tickets, len(self.variables)))

    def _tickets(self, call: str, points: Any) -> list[Ticket]:
        """Return the tickets of the points that the user means."""
        self._refuse_if_done(call)
        engine = self._engine
        if points is not None:
            shared = engine.course.share()
            return self._matcher.tickets(points, engine.outstanding, shared.entries if shared else (), call)
        if not engine.outstanding and call == "tell":
            raise RuntimeError("tell() came before ask(). Ask for points, then tell their values.")
        return list(engine.outstanding)

    def _on_batch(self) -> bool:
        if self._bar is not None:
            self._bar.set_postfix_str(f"best={self._engine.account.tally.value:.6g}", refresh=False)
            self._bar.update(self._engine.account.tally.run.nfev - self._bar.n)
        try:
            return self._callback is not None and bool(self._callback(self.result()))
        except StopIteration:
            return True

    def _refuse_if_done(self, call: str) -> None:
        if ending := self._engine.ending:
            raise RuntimeError(f"{call}() came after the end of the run: {ending[1]} Check `.done` first.")

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        """Release the journal when the run ends. Any exception ends it, and carries the result so far."""
        try:
            yield
            if self._engine.ending is not None:
                _close_all(self._held)
        except BaseException as error:
            reason = "error" if isinstance(error, Exception) else "interrupted"
            self._engine.abort((reason, f"The run was ended by {type(error).__name__}."))
            try:
                _close_all(self._held)
            except OSError as failure:
                if not isinstance(error, OSError):
                    error.add_note(str(failure))
            result = vars(error)["beecore_result"] = self.result()
            error.add_note(
                f"The result so far ({result.nfev:,} evaluations, best value {result.fun:.6g}) is this "
                "exception's `beecore_result`; in a notebook, `import sys; sys.last_value.beecore_result`."
            )
            raise


def _infeasible(referee: Referee | None) -> str:
    if referee is not None and referee.within_noise():
        return (
            "The mean of a noisy constraint at x is beyond its limit, but by too little to be sure of that."
        )
    if referee is not None and referee.verdict():
        return "x was chosen as the best point, but breaks a constraint in the mean of its evaluations."
    return "No feasible point was found; x is the one with the least violation."


def _close_all(held: list[Any]) -> None:
    for each in reversed(held):
        each.close()
