"""What a run has spent and has been given, and whether that is a reason to stop."""

import math
import time
from collections.abc import Sequence

from .._kernel.run import INFEASIBLE, Run
from .._kernel.space import Array
from .._problem.outcomes import Known, Lengths, Outcomes
from .._storage.journal import Journal
from . import noise
from .pending import Outstanding, Pending, Ticket, keys_of
from .plan import Ending, Plan
from .sharing import Shared
from .tally import Tally

MAX_ERRORS_IN_A_ROW = 100


class Account:
    """Each value is entered as it comes, and counted into the tally later, in the order of its batch.

    Attributes:
        claimed: the evaluations that are made or outstanding.
        limit, deadline: what the searches may use. A noisy run keeps some for its end.
        outstanding: the points that have been handed out one by one.
        shared: the searches' common memory, once one is wanted.
        means: the mean costs of the better points of a noisy run.
        known: the results from before, if there are any.
        unproven: whether those have turned out to lack a constraint, and so do not count.
    """

    def __init__(
        self, plan: Plan, journal: Journal | None, lengths: Lengths, known: Known | None = None
    ) -> None:
        self.plan, self.journal, self.lengths = plan, journal, lengths
        self.known = known if known is not None and len(known.rows) else None
        self.unproven = self._lacks_constraints()
        run = Run(plan.variables.space, maximize=plan.maximize, within=plan.within)
        run.noisy = plan.noisy
        self.tally = Tally(run, plan.full_history)
        self.claimed, self.limit, self.deadline = 0, plan.budget, plan.deadline
        self.outstanding = Outstanding()
        self.shared: Shared | None = None
        self.means = noise.Means(plan) if plan.noisy else None
        self.last_error, self.errors_in_a_row = "", 0
        if plan.noisy:
            self.limit -= noise.reserve(plan.budget)
            if plan.deadline < math.inf:
                self.deadline -= noise.SHARE * (plan.deadline - time.monotonic())

    def hand_out(self, pending: Pending, positions: Sequence[int]) -> list[Ticket]:
        keys = keys_of(pending.rows[list(positions)])
        tickets = [Ticket(pending, position, key) for position, key in zip(positions, keys, strict=True)]
        for ticket in tickets:
            self.outstanding.add(ticket)
        self.claimed += len(tickets)
        return tickets

    def enter(
        self,
        pending: Pending,
        positions: Sequence[int],
        rows: Array,
        outcomes: Outcomes,
        error: Exception | None,
    ) -> None:
        """Take new evaluations of a batch, and store them."""
        if self.known is not None and not self.unproven and self._lacks_constraints():
            self._forget(self.known)
        pending.fill(positions, outcomes)
        self.claimed += len(positions)
        if error is not None:
            text = f"{type(error).__name__}: {error}"
            pending.errors = (pending.errors or {}) | dict.fromkeys(positions, text)
        if self.shared is not None:
            self.shared.add(pending.search, keys_of(rows), outcomes)
        if self.journal is not None:
            self.journal.note_lengths(self.lengths.known)
            self.journal.add(pending.search, pending.place, positions, pending.spent, rows, outcomes)

    def _lacks_constraints(self) -> bool:
        return self.known is not None and self.known.lacks(self.lengths.returned(len(self.plan.constraints)))

    def _forget(self, known: Known) -> None:
        """Take back the results from before. It is the first evaluation with a value that calls for this."""
        self.unproven, self.means = True, self.means and noise.Means(self.plan)
        self.tally.forget_best()
        if self.shared is not None:
            self.shared.forget(keys_of(known.rows))

    def copy(self, pending: Pending, position: int, outcomes: Outcomes) -> None:
        """Give a batch a value that another search has paid for."""
        pending.fill([position], outcomes, counted=True)
        if self.journal is not None:
            row = pending.rows[[position]]
            self.journal.add(
                pending.search, pending.place, [position], pending.spent, row, outcomes, paid=False
            )

    def count(self, pending: Pending) -> None:
        """Bring the tally up to date with a batch."""
        positions, pending.uncounted = pending.uncounted, ()
        if not positions:
            return
        points, rows, outcomes = pending.points, pending.rows, pending.outcomes
        if not (whole := len(positions) == len(rows)):
            positions = sorted(positions)
            points, rows, outcomes = points[positions], rows[positions], outcomes[positions]
        costs = self.tally.record(points, outcomes, rows)
        pending.costs = costs if whole else None
        if self.means is not None:
            self.means.add(rows, outcomes)
        if not pending.errors:
            self.errors_in_a_row = 0
            return
        for position, cost in zip(sorted(positions), costs.tolist(), strict=True):
            self.last_error = pending.errors.get(position, self.last_error)
            if position not in pending.errors:
                self.errors_in_a_row = 0
            elif cost == math.inf:  # an error where a constraint is broken may be no fault
                self.errors_in_a_row += 1

    def count_rows(self, rows: Array, outcomes: Outcomes, *, paid: bool = True) -> None:
        """Count evaluations that belong to no batch."""
        self.tally.record(self.plan.variables._points(rows), outcomes, rows, paid=paid)
        self.claimed += len(rows) * paid
        if self.means is not None:
            self.means.add(rows, outcomes)

    @property
    def on_target(self) -> bool:
        target, run = self.plan.target, self.tally.run
        if target is None or run.best_cost >= INFEASIBLE:
            return False
        return self.tally.value * run.sign <= target * run.sign

    def verdict(self, *, seeking: bool) -> Ending | None:
        """Return a reason to stop that lies in the values. `seeking` says that the target is one."""
        if self.tally.run.best_cost == -math.inf:
            return "unbounded", f"The objective returned {self.tally.value}, which nothing can beat."
        if self.plan.target is not None and seeking and self.on_target:
            return "target", f"Reached the target of {self.plan.target:g}."
        if self.errors_in_a_row >= MAX_ERRORS_IN_A_ROW:
            return "failures", f"Stopped after {self.errors_in_a_row} failed evaluations in a row."
        return None
