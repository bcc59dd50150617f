"""The way of points from the searches to whoever evaluates them, and back."""

import math
import operator
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._kernel.space import Array
from .._problem.outcomes import Known, Lengths, Outcomes
from .._storage.journal import Diverged, Journal
from .account import Account
from .course import OUT_OF_TIME, Course
from .pending import Outstanding, Pending, Ticket, keys_of, rows_of
from .plan import Ending, Plan
from .shortcut import shortcut_for

__all__ = ["OUT_OF_TIME", "Engine"]

_FRUITLESS = 20  # further searches that may have nothing to offer before no more are begun
_CROWDED = 25  # up to this many times as many, where most of the points that are left are outstanding


class Engine:
    """One run. It is driven by `batch`, `report` and `advance` in turn, or by `take` and `give` freely."""

    def __init__(
        self,
        plan: Plan,
        journal: Journal | None,
        on_batch: Callable[[], bool] | None,
        known: Known | None,
    ) -> None:
        self.plan, self.journal, self._on_batch = plan, journal, on_batch
        self._known = journal.known(known) if journal else known
        self.lengths = Lengths(journal.lengths if journal else None)
        # Inside hooks, arithmetic on the huge costs of infeasible and failed points raises no warning.
        self._quietly: Callable[..., Any] = np.errstate(all="ignore")(operator.call)
        self._held: tuple[Pending, Sequence[int]] | None = None  # what `batch` has handed out
        self._bare = False  # whether the objective is known to give bare numbers, which nobody watches
        self._reset()

    @property
    def ending(self) -> Ending | None:
        return self.course.ending

    @property
    def outstanding(self) -> Outstanding:
        return self.account.outstanding

    @property
    def deadline(self) -> float:
        return self.account.deadline

    def start(self) -> None:
        """Go as far as the journal leads."""
        self._safely(self.course.open, ())

    def abort(self, ending: Ending) -> None:
        """End the run from outside, counting what has been evaluated."""
        self._quietly(self.course.end, ending)

    def count_all(self) -> None:
        """Bring the tally up to date with the batches that are not complete."""
        for pending in self.course.open_batches():
            self._quietly(self.account.count, pending)

    # Batch by batch

    def batch(self) -> Array:
        """Return the rows of the next batch; none if the run has ended without needing them."""
        if self._held is not None:  # `advance` has taken the short way
            return self._held[0].rows
        while self.course.ending is None:
            pending, positions = self._next(self.account.limit - self.account.claimed)
            if positions:
                self._held = pending, positions
                return pending.rows if len(positions) == len(pending.rows) else pending.rows[list(positions)]
            self.advance()
        return np.empty((0, len(self.plan.variables)))

    def report(self, first: int, outcomes: Outcomes, error: Exception | None) -> None:
        """Take the values of the batch's rows from `first` on."""
        assert self._held is not None
        pending, positions = self._held
        rows, count = pending.rows, len(outcomes.values)
        plain = outcomes.violations is None and outcomes.residuals is None and error is None
        if plain and self._bare and count == len(rows):  # what follows comes to this, but slowly
            pending.outcomes, pending.missing, pending.uncounted = outcomes, 0, positions
            self.account.claimed += count
            return
        if count < len(rows):
            positions = positions[first : first + count]
            rows = rows[list(positions)]
        outcomes = self.lengths.checked(outcomes, rows, self.plan.variables)
        self.account.enter(pending, positions, rows, outcomes, error)
        self._bare = self._shortcut is not None and plain and bool(np.isfinite(outcomes.values).any())

    def advance(self) -> None:
        """Go on after the batch, or after as much of it as there was time for."""
        course = self.course
        if self._held is not None:
            (pending, positions), self._held = self._held, None
            if self._shortcut is not None and self._shortcut(pending):
                following = course.searches[0].pending
                if following is not None and following.missing <= self.account.limit - self.account.claimed:
                    self._held, following.free = (following, following.free), ()
                    return
                course.enlist(course.searches[0])
            elif not pending.missing:
                course.complete.append(pending)
            elif pending.missing > len(pending.free):
                if not pending.free:
                    course.offer(pending)
                pending.free = sorted({*pending.free, *positions} - set(pending.filled()))
        self._safely(course.proceed)

    # Point by point

    def take(self, count: int | None) -> tuple[list[Ticket], Array]:
        """Hand out `count` points if there are so many, or for None the rest of one batch."""
        tickets: list[Ticket] = []
        while not self._safely(self._take, count, tickets):
            tickets[:] = self._renewed(tickets)
        if self.journal is not None and self.plan.lasting:
            self.journal.flush()
        return tickets, rows_of(tickets, len(self.plan.variables))

    def give(self, tickets: Sequence[Ticket], outcomes: Outcomes, error: Exception | None = None) -> None:
        """Take the values of points that were handed out."""
        rows = rows_of(tickets, len(self.plan.variables))
        self.give_checked(tickets, rows, self.lengths.checked(outcomes, rows, self.plan.variables), error)

    def give_checked(
        self, tickets: Sequence[Ticket], rows: Array, outcomes: Outcomes, error: Exception | None = None
    ) -> None:
        account, groups = self.account, dict[Pending, list[tuple[int, int]]]()
        for row, ticket in enumerate(self._renewed(tickets)):
            account.outstanding.remove(ticket)
            groups.setdefault(ticket.pending, []).append((ticket.position, row))
            for pending, position in ticket.followers:
                self._copy(pending, position, outcomes[[row]])
        account.claimed -= len(tickets)
        for pending, pairs in groups.items():
            pairs.sort()
            positions, index = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
            whole = range(len(positions)) if len(positions) == len(pending.rows) else positions
            account.enter(pending, whole, rows[index], outcomes[index], error)
            self._quietly(account.count, pending)
            if not pending.missing:
                self.course.complete.append(pending)
        if self.journal is not None and self.plan.lasting:
            self.journal.flush()
        self._safely(self.course.proceed)

    def _take(self, count: int | None, tickets: list[Ticket]) -> None:
        account, course, fruitless = self.account, self.course, 0
        if count is not None:
            course.share()
        while course.ending is None and len(tickets) < (1 if count is None else count):
            room, flying = account.limit - account.claimed, len(account.outstanding)
            untried = math.inf
            if account.shared is not None:
                untried = self.plan.variables._size - account.shared.count - flying
            room = int(min(room, untried))
            if flying and (room <= 0 or course.stop or time.monotonic() >= account.deadline):
                return
            if course.ready:
                pending, positions = self._next(
                    max(1, room if count is None else min(room, count - len(tickets)))
                )
                if positions:
                    fruitless = 0
                    tickets += account.hand_out(pending, positions)
                if positions and self.journal is not None and self.plan.lasting:
                    rows = pending.rows[list(positions)]
                    self.journal.hold(pending.search, pending.place, positions, pending.spent, rows)
            else:
                fruitless, waiting = fruitless + 1, len(course.open_batches())
                patience = _FRUITLESS * min(1 + flying / max(untried, 1), _CROWDED)
                if course.referee is not None or fruitless > patience or waiting > patience + 2 * flying:
                    return
                course.branch()
            if course.complete:
                course.proceed()

    def _next(self, most: int) -> tuple[Pending, Sequence[int]]:
        """Take up to `most` positions of the batch whose turn it is."""
        pending = self.course.ready[0]
        if self.account.shared is not None and pending.source is not None:
            positions: Sequence[int] = self._unshared(pending, most)
        else:
            positions, pending.free = pending.free[:most], pending.free[most:]
        if not pending.free:
            del self.course.ready[0]
        return pending, positions

    def _unshared(self, pending: Pending, most: int) -> list[int]:
        """Take free positions, but fill in those that another search has paid for or is paying for."""
        account, search, taken = self.account, pending.search, list[int]()
        assert account.shared is not None
        while pending.free and (wanted := most - len(taken)):
            part, pending.free = list(pending.free[:wanted]), pending.free[wanted:]
            for position, key in zip(part, keys_of(pending.rows[part]), strict=True):
                if flying := [each for each in account.outstanding.at(key) if each.pending.search != search]:
                    flying[0].followers.append((pending, position))
                elif (outcomes := account.shared.find(search, key, self.lengths)) is not None:
                    self._copy(pending, position, outcomes)
                else:
                    taken.append(position)
        return taken

    def _copy(self, pending: Pending, position: int, outcomes: Outcomes) -> None:
        self.account.copy(pending, position, outcomes)
        if not pending.missing:
            self.course.complete.append(pending)

    # Leaving the journal's path

    def _reset(self) -> None:
        self.account = Account(self.plan, self.journal, self.lengths, self._known)
        self.course = Course(self.account, self._on_batch)
        watched = self.journal or self._on_batch or self._known
        self._shortcut = None if watched else shortcut_for(self.account, self.course.searches[0])

    def _safely(self, step: Callable[..., Any], *arguments: Any) -> bool:
        """Take a step; if that leaves the journal's path, begin a new segment and return False."""
        try:
            self._quietly(step, *arguments)
        except Diverged:
            assert self.journal is not None
            flying = rows_of([] if self.plan.lasting else list(self.outstanding), len(self.plan.variables))
            for search in self.course.searches:
                search.close()
            self.journal.diverge(self.plan.seed, self.plan.x0)
            self._reset()
            self._safely(self.course.open, flying)
            return False
        return True

    def _renewed(self, tickets: Sequence[Ticket]) -> list[Ticket]:
        """Return the tickets that stand for these, if a new segment has begun since they were handed out."""
        outstanding, found = self.outstanding, dict[Ticket, None]()
        for ticket in tickets:
            alike = [ticket] if ticket in outstanding else outstanding.at(ticket.key)
            found[next(each for each in alike if each not in found)] = None
        return list(found)
