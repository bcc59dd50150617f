"""A run with a journal: each batch is answered from it as far as it can be, and each new value is stored.

The searches propose what they proposed before, since each depends only on its seed and its values. If one
does not, the journal begins a new segment, whose first search starts from the best points so far.
"""

from collections.abc import Callable
from typing import Any

from .._kernel.cycle import Ending
from .._kernel.space import Array
from .._problem.outcomes import Outcomes
from .._storage.journal import Diverged, Journal
from .batch import NO_SEARCH, Outstanding, Pending, Piece, Ticket, pieces_of, rows_of
from .noise import Reevaluation
from .plan import Plan
from .scheduler import Scheduler
from .search import Search


class Replay(Scheduler):
    """A scheduler with a journal. `durable` says that outstanding points outlive the process, as with `ask`.

    The values of a lone search are counted as it asks for them again, so it stops where it would have. Those
    of several searches do not come back in their old order, so they are all counted ahead.
    """

    def __init__(
        self, plan: Plan, on_batch: Callable[[], bool] | None, journal: Journal, *, durable: bool
    ) -> None:
        self._journal, self._durable, self._ahead = journal, durable, False
        super().__init__(plan, on_batch, journal.lengths, journal.segment, journal.searches_begun)

    def start(self) -> None:
        self._on_path(super().start)

    def take(self, count: int | None) -> list[Piece]:
        pieces = super().take(count)
        self._sync()
        if pieces and not self._durable and self._journal.slow:
            self._journal.announce(rows_of(list(self.outstanding), 0))
        return pieces

    def advance(self) -> None:
        self._sync()
        self._on_path(super().advance)

    def _sync(self) -> None:
        if self._durable:
            self._journal.flush()

    # Reading

    def _open(self) -> None:
        journal, first = self._journal, self.searches[0]
        for rows, outcomes, order in journal.every() if self.plan.informed else ():
            self.record.enter(rows, outcomes, order)
        for rows, outcomes in journal.earlier():
            self._count(rows, outcomes)
            first.inherit(rows, outcomes, paid=True)
        if journal.several or self._used_up():  # a space that is used up would end the replay early
            self._count_ahead()
        self._propose(first)
        for number, rows, outcomes in journal.further():
            super()._begin(number, rows, outcomes)
        self._pass_on()
        reason = self._reason_to_stop()
        if self.plan.noisy and reason and not self.outstanding and journal.last_phase():
            self._finish(reason)
            self._pass_on()
        elif self._durable and first.pending and not reason and journal.holds(0, self._frontier()):
            self._count_ahead()  # there is a gap, and it may be long before replay gets past it
        in_flight = {pending.places[position] for pending, position in self.outstanding if pending.search < 0}
        for place, row in journal.unclaimed():  # asked for on a path which the run has left
            if place not in in_flight:
                orphan = Pending(NO_SEARCH, place, 0, self.plan.variables._points(row), row)
                self._resume(orphan, [0])
                self._offer(orphan)
        tickets = sorted(self.outstanding, key=lambda ticket: self._held_as(ticket) or 0)
        self.outstanding = Outstanding()
        for piece in pieces_of(tickets):
            self.outstanding.add(piece)

    def _next_batch(self, source: Search | Reevaluation) -> Pending | None:
        journal, nfev, search, place = self._journal, self.record.nfev, source.number, source.place
        if pending := source.propose(journal.spent(search, place, nfev) if self._ahead else nfev):
            room = len(pending.rows) if self._ahead else max(self._limit - self.claimed, 0)
            if stored := journal.replay(search, place, pending.rows[:room]):
                pending.fill(*stored, counted=self._ahead)
                pending.withhold(stored[0])
                self.claimed += 0 if self._ahead else len(stored[0])
            self._resume(pending, journal.claim(search, place, pending.rows))
        return pending

    def _resume(self, pending: Pending, positions: list[int]) -> None:
        """Take up points that were outstanding. Whoever asked may still tell; `minimize` does not wait."""
        if self._durable and positions:
            pending.withhold(positions)
            super()._hand_out((pending, positions))

    def _count(self, rows: Array, outcomes: Outcomes) -> None:
        self.record.add(self.plan.variables._points(rows), rows, outcomes)
        self.claimed += len(rows)

    def _count_ahead(self) -> None:
        if not self._ahead:
            self.count_all()
            for rows, outcomes in self._journal.ahead(self._frontier()):
                self._count(rows, outcomes)
            self._ahead = True
            self.share()

    def _frontier(self) -> int:
        """Return the first place for which the first search has not asked yet."""
        first = self.searches[0]
        return first.place + (len(first.pending.rows) if first.pending else 0)

    def _fill_cache(self) -> None:
        assert self.record.cache is not None
        for search, rows, outcomes in self._journal.by_search(self.record.cache.most):
            self.record.remember(search, rows, outcomes)
        super()._fill_cache()

    def _goes_on(self, source: Search | Reevaluation, reason: Ending) -> bool:
        stored = self._ahead and self._journal.holds(source.number, source.place)
        return stored or super()._goes_on(source, reason)

    def _rests(self, source: Search | Reevaluation) -> bool:
        return super()._rests(source) and not self._journal.holds(source.number, source.place)

    def _under_way(self, search: Search) -> Array:
        if self._journal.holds(search.number, search.place):
            return self._journal.under_way(search.number, search.place)
        self._journal.note_under_way(search.number, search.place, rows := super()._under_way(search))
        return rows

    def _is_late(self) -> bool:
        return super()._is_late() and not self._journal.holds(0, self.searches[0].place)

    def _unpaid(self, final: Reevaluation) -> int:
        return final.allowance - self._journal.count(final.number)

    # Writing

    def _hand_out(self, piece: Piece) -> None:
        if self._durable:
            self._journal.hold(*_address(*piece))
        super()._hand_out(piece)

    def _fill(
        self, pending: Pending, positions: list[int], outcomes: Outcomes, *, paid: bool, error: str = ""
    ) -> None:
        super()._fill(pending, positions, outcomes, paid=paid, error=error)
        self._journal.name_objectives(self.plan.objectives)
        self._journal.note_lengths(self.lengths.known)
        self._journal.add(*_address(pending, positions), outcomes, error, paid=paid)

    def _begin(self, number: int, rows: Array, outcomes: Outcomes) -> None:
        self._count_ahead()
        self._journal.add_search(number, rows, outcomes)
        super()._begin(number, rows, outcomes)

    def _last_phase(self, reason: Ending) -> Reevaluation | None:
        self._count_ahead()
        if stored := self._journal.last_phase():
            return Reevaluation(self.plan, reason, *stored)
        if final := super()._last_phase(reason):
            self._journal.add_last_phase(final.number, final.rows, final.favoured, final.allowance)
        return final

    def end(self, ending: Ending) -> None:
        super().end(ending)
        if ending[0] not in ("closed", "error", "interrupted"):
            facts: dict[str, Any] = {"reason": ending[0], "message": ending[1]}
            if (best := self.record.best) is not None and best.error is not None:
                measured = best.row.tolist(), self.record.value, best.error, self.record.violation
                facts["estimate"] = dict(zip(("x", "fun", "fun_error", "violation"), measured, strict=True))
            self._journal.note_ending(facts)

    # Leaving the journal's path

    def _on_path(self, step: Callable[[], None]) -> None:
        try:
            return step()
        except Diverged:
            pass
        journal, held = self._journal, {ticket: self._held_as(ticket) for ticket in self.outstanding}
        for search in self.searches.values():
            search.close()
        journal.diverge(self.plan.seed, self.plan.x0)
        places: dict[Pending, dict[int, int]] = {}
        for (pending, position), number in held.items():  # their values will still be taken
            places.setdefault(pending, {})[position] = journal.new_place() if number is None else number
        for pending, own in places.items():
            pending.orphan(own)
        self._ahead = False
        self._reset(journal.segment, journal.searches_begun)
        self.start()

    def _held_as(self, ticket: Ticket) -> int | None:
        return self._journal.held_as(ticket[0].search, ticket[0].places[ticket[1]])


def _address(pending: Pending, positions: list[int]) -> tuple[int, list[int], int, Array]:
    places = [pending.places[position] for position in positions]
    return pending.search, places, pending.spent, pending.rows_at(positions)
