"""The course of a run: its searches begin, are replayed, get their values, and end."""

import bisect
import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from .._kernel.space import Array
from .._problem.outcomes import Outcomes
from . import noise
from .account import Account
from .pending import NO_SEARCH, Pending, keys_of
from .plan import Ending, spent
from .search import Search, Source
from .sharing import Shared

OUT_OF_TIME = ("time", "Reached the time limit, max_time.")


class Course:
    """The first search is the run that a seed stands for. Further ones begin when more points are wanted.

    Attributes:
        ready: the batches that have points to hand out. Earlier searches come first, so that a few get far.
        complete: the batches that have all their values, and wait for `proceed`.
        stop: a reason to hand out no more.
        ending: why the run has ended. It ends only when nothing is outstanding.
    """

    def __init__(self, account: Account, on_batch: Callable[[], bool] | None) -> None:
        """`on_batch` is called after each batch, and returns whether the user wants to stop."""
        self.account, self._known, self._on_batch = account, account.known, on_batch
        self._plan, self._journal = account.plan, account.journal
        self.searches: list[Search] = []
        self.referee: noise.Referee | None = None
        self.ready: list[Pending] = []
        self.complete: list[Pending] = []
        self.stop: Ending | None = None
        self.ending: Ending | None = None
        self._strays: list[Pending] = []
        self._begun = self._journal.searches_begun if self._journal else 1
        self._counted_ahead = False
        self._warm = account.known is not None or bool(self._journal and self._journal.segment > 0)
        self._size = math.inf if self._plan.noisy else self._plan.variables._size
        self._latest = self._search(0)  # the last search to get values

    # Beginning

    def open(self, flying: Sequence[Array]) -> None:
        """Go as far as the journal leads. `flying` holds rows that are being evaluated all the same."""
        account, journal, first = self.account, self._journal, self.searches[0]
        if self._known is not None:
            (rows, outcomes, _), shared = self._known, self.share()
            if not account.unproven:
                account.count_rows(rows, outcomes, paid=False)
                if shared is not None:
                    shared.add(NO_SEARCH, keys_of(rows), outcomes)
            if not (account.unproven and journal and journal.segment):  # else it finds out again, in replay
                first.inherit(rows, outcomes, paid=False)
        if journal is None:
            self._propose(first)
            return self.proceed()
        for rows, outcomes in journal.earlier():
            account.count_rows(rows, outcomes)
            first.inherit(rows, outcomes, paid=True)
        if journal.several or self._used_up():  # a space that is used up would end the replay early
            self._count_ahead()
        self._propose(first)
        for number, rows, outcomes in journal.further():
            self._begin(number, rows, outcomes)
        self._drain()
        if self._plan.noisy and not account.outstanding and (due := self._due()) and journal.last_referee():
            self._finish(due)
            self._drain()
        waits = first.pending is not None and self._plan.lasting and not self._due()
        if waits and journal.holds(0, self._frontier()):
            self._count_ahead()  # there is a gap, and it may be long before replay gets past it
        for place, row in journal.unclaimed():
            self._stray(place, row, self._plan.lasting)
        for row in flying:
            self._stray(journal.new_place(), row[None], True)
        account.outstanding.sort(journal.asking_order)
        self.proceed()

    def branch(self) -> None:
        """Begin a further search. With results from before, every other one starts from the best point."""
        tally, scouting = (
            self.account.tally,
            any(each.stage == "initialise" for each in self._plan.wiring.described),
        )
        rows, outcomes = np.empty((0, len(self._plan.variables))), Outcomes.unknown(0)
        if not scouting or (self._warm and self._begun % 2):
            if (best := tally.best) is not None and tally.best_row is not None:
                rows, outcomes = tally.best_row[None], Outcomes(best.values, best.violations)
            elif not scouting:
                return
        if self._journal is not None:
            self._count_ahead()
            self._journal.add_search(self._begun, rows, outcomes)
        self.share()
        self._begun += 1
        self._begin(self._begun - 1, rows, outcomes)

    def share(self) -> Shared | None:
        """Return the memory that the searches have in common, which is kept only once it is wanted."""
        if self.account.shared is None and not self._plan.noisy:
            self.account.shared = shared = Shared(self._plan.variables, self.searches[0].repeats)
            for search, rows, outcomes in self._journal.by_search(shared.most) if self._journal else ():
                shared.add(search, keys_of(rows), outcomes)
            for pending in self.open_batches():
                if filled := list(pending.filled()):
                    shared.add(pending.search, keys_of(pending.rows[filled]), pending.outcomes[filled])
        return self.account.shared

    def open_batches(self) -> list[Pending]:
        sources: list[Source | None] = [*self.searches, self.referee]
        return [each.pending for each in sources if each and each.pending is not None] + self._strays

    def _search(self, number: int) -> Search:
        segment = self._journal.segment if self._journal else 0
        self.searches.append(Search(self._plan, number, segment, self.account.lengths, self._known))
        return self.searches[-1]

    def _begin(self, number: int, rows: Array, outcomes: Outcomes) -> None:
        search = self._search(number)
        if len(rows):
            search.inherit(rows, outcomes, paid=False)
        self._propose(search)

    def _stray(self, place: int, row: Array, handed_out: bool) -> None:
        """Keep a point that was asked for on a path which the run has left."""
        self._strays.append(stray := Pending(None, place, 0, self._plan.variables._points(row), row))
        if handed_out:
            self.account.hand_out(stray, [0])
            stray.free = ()
        else:
            self.offer(stray)

    def _count_ahead(self) -> None:
        """Count all that the journal holds at once, since several searches do not replay in its order."""
        if self._journal is None or self._counted_ahead:
            return
        for pending in self.open_batches():
            self.account.count(pending)
        for rows, outcomes in self._journal.ahead(self._frontier()):
            self.account.count_rows(rows, outcomes)
        self._counted_ahead = True
        self.share()

    def _frontier(self) -> int:
        """Return the first place for which the first search has not asked yet."""
        first = self.searches[0]
        return first.place + (len(first.pending.rows) if first.pending else 0)

    # Going on

    def proceed(self) -> None:
        """Pass complete batches on until all wait for values, and end the run if it is time."""
        self._drain()
        while self.ending is None and (ending := self._due()) and not self.account.outstanding:
            self._finish(ending)
            self._drain()

    def _drain(self) -> None:
        while self.complete:
            self._accept(pending := self.complete.pop())
            if (source := pending.source) is None:
                continue
            if (ending := self._due()) is None or self._has_more(source, ending):
                self._propose(source)
                continue
            # Costs are sent on before any stop, so that the colony and the optima hold all that is known.
            source.advance(self.account.tally.run.nfev)
            self.stop = self.stop or (source.number == 0 and source.ending) or ending
            source.pending = None

    def _has_more(self, source: Source, ending: Ending) -> bool:
        """Whether a search is to go on although the run is due to end."""
        if self._counted_ahead and self._journal and self._journal.holds(source.number, source.place):
            return True
        return ending[0] == "budget" and bool(self.account.outstanding)

    def _propose(self, source: Source) -> None:
        """Get the next batch."""
        journal, nfev = self._journal, self.account.tally.run.nfev
        if journal is not None and self._counted_ahead:
            nfev = journal.spent(source.number, source.place, nfev)
        source.advance(nfev)
        self.enlist(source)

    def enlist(self, source: Source) -> None:
        """Take up what a source has just proposed, with all that the journal knows of it."""
        journal = self._journal
        if (pending := source.pending) is None:
            if source.number == 0:
                self.stop = self.stop or source.ending
            return
        if journal is not None and pending.missing:
            account, ahead = self.account, self._counted_ahead
            room = len(pending.rows) if ahead else max(account.limit - account.claimed, 0)
            if stored := journal.replay(source.number, source.place, pending.rows[:room]):
                pending.fill(*stored, counted=ahead)
                pending.withhold(stored[0])
                account.claimed += 0 if ahead else len(stored[0])
            if (flying := journal.claim(source.number, source.place, pending.rows)) and self._plan.lasting:
                account.hand_out(pending, flying)
                pending.withhold(flying)
        if pending.free:
            self.offer(pending)
        elif not pending.missing:
            self.complete.append(pending)

    def offer(self, pending: Pending) -> None:
        bisect.insort(self.ready, pending, key=lambda each: each.search)

    def _accept(self, pending: Pending) -> None:
        self.account.count(pending)
        if pending.source is None:
            self._strays.remove(pending)
        else:
            pending.source.accept(pending)
            if isinstance(pending.source, Search) and not self._used_up():
                self._latest = pending.source
        self.stop = self.stop or self.account.verdict(seeking=self.referee is None)
        if self._on_batch is not None and len(pending.rows) and self._on_batch():
            self.stop = self.stop or ("callback", "The callback stopped the run.")

    # Ending

    def _due(self) -> Ending | None:
        """Return why no more points should be handed out, if there is a reason."""
        account = self.account
        if self.stop is not None:
            return self.stop
        if self._size < math.inf and self._used_up():
            return "exhausted", f"The space is used up: all its {self._size:,} points were evaluated."
        if account.claimed >= account.limit:
            return "budget", spent(self._plan.budget, self._plan.budget)
        if account.deadline < math.inf and account.claimed and time.monotonic() >= account.deadline:
            replaying = self._journal is not None and self._journal.holds(0, self.searches[0].place)
            return None if replaying or self.complete else OUT_OF_TIME
        return None

    def _used_up(self) -> bool:
        if self.account.shared is not None and self.account.shared.count >= self._size:
            return True
        if self.account.unproven and self._latest.trusting:  # it is about to forget the known points
            return False
        return self._latest.repeats is not None and self._latest.repeats.exhausted

    def _finish(self, ending: Ending) -> None:
        """End the searches, and with them the run unless it is noisy."""
        self.ready.clear()
        for pending in self.open_batches():
            if pending.filled():
                self._accept(pending)
        ending = self.account.verdict(seeking=self.referee is None) or self.stop or ending
        for search in self.searches:
            search.pending = None
            search.close()
        if self.referee is not None:
            self.end(self.referee.cause if ending[0] == "budget" else ending)
        elif ending[0] in ("unbounded", "failures", "callback") or not self._judge(ending):
            self.end(ending)

    def end(self, ending: Ending) -> None:
        """Count what has been evaluated, and hand out no more."""
        self.ending = ending
        for pending in self.open_batches():
            self.account.count(pending)
        if self.referee is not None and (verdict := self.referee.verdict()):
            self.account.tally.settle(self._plan.variables._points(verdict[0][None])[0], *verdict)
        for search in self.searches:
            search.close()

    def _judge(self, ending: Ending) -> bool:
        """Begin the last part of a noisy run; return whether there is anything to do."""
        plan, journal, account = self._plan, self._journal, self.account
        if account.means is None:
            return False
        self._count_ahead()
        if journal is not None and (stored := journal.last_referee()):
            referee = noise.Referee(plan, ending, *stored)
        elif (left := plan.budget - account.claimed) > 0 and account.tally.run.best_cost < math.inf:
            allowance = left if ending[0] == "budget" else min(left, noise.reserve_after(account.claimed))
            leaders = sorted(self.searches, key=lambda each: each.run.best_cost)
            believed = [each.run.estimate for each in leaders if each.run.estimate is not None]
            rows, favoured = noise.candidates(plan, account.means, believed, allowance)
            if not len(rows):
                return False
            referee = noise.Referee(plan, ending, self._begun, rows, favoured, allowance)
            if journal is not None:
                journal.add_referee(self._begun, rows, favoured, allowance)
        else:
            return False
        wanted = account.claimed + referee.allowance - (journal.count(referee.number) if journal else 0)
        account.limit = plan.budget if ending[0] == "budget" else min(plan.budget, wanted)
        self.referee, self.stop, account.deadline = referee, None, plan.deadline
        self._propose(referee)
        return True
