"""What several searches of one run know in common, so that one does not pay for another's point."""

from collections.abc import Sequence

from .._problem.outcomes import VECTORS, Lengths, Outcomes
from .._problem.variables import Variables
from .memory import Memory


class Shared(Memory):
    def __init__(self, variables: Variables, first: Memory | None) -> None:
        """`first` is the first search's own memory, if it has one."""
        super().__init__(variables)
        self.entries = dict(first.entries) if first is not None else {}
        self._owners = dict.fromkeys(self.entries, 0)

    @property
    def count(self) -> int:
        return len(self.entries)

    def add(self, search: int, keys: Sequence[bytes], outcomes: Outcomes) -> None:
        if self.trim():
            self._owners = {key: self._owners[key] for key in self.entries}
        self.remember(keys, outcomes)
        self._owners.update(dict.fromkeys(keys, search))

    def find(self, search: int, key: bytes, lengths: Lengths) -> Outcomes | None:
        """Return what a search got at a point, unless it lacks vectors that an evaluation would give.

        A search that repeats a real-valued point of its own wants it evaluated, perhaps to detect noise.
        """
        if key not in self.entries or (self._owners[key] == search and not self.discrete):
            return None
        outcomes = self.recall([key])
        known = lengths.known
        vectors = bool(known) and (any(known["own"]) or any(map(any, known["functions"])))
        bare = all(getattr(outcomes, name) is None for name in VECTORS)
        return None if vectors and bare and not self.discrete else outcomes
