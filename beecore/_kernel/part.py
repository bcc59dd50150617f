"""One use of a component in one search."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from types import SimpleNamespace
from typing import Any

from .component import Component, arguments_of
from .description import describe
from .effort import Effort
from .hookspecs import ARGUMENTS, STAGES
from .nesting import held_by
from .wrapper import Wrapper


class Part:
    """A component with its state and its account.

    Attributes:
        component, owner: as the recipe has it, and as it runs now, perhaps with other settings.
        inner: a `Part` for each component that it holds, and a `Cycle` for each recipe.
        able: whether the problem has what it needs.
        watched: the columns in which it could act without proposing anything.
    """

    def __init__(self, component: Component, place: int, arguments: Mapping[str, Any]) -> None:
        self.component, self.place, self.about = component, place, describe(component)
        self.state, self.inner = SimpleNamespace(), list[Any]()
        self.arguments = {**arguments, "state": self.state}
        self.able, self.acted, self.watched = True, False, list[str]()
        self.evaluations = self.improvements = 0
        self._bind(component)

    def _bind(self, owner: Any) -> None:
        self.owner = owner
        if self.about.stage in STAGES:
            name = "wrap" if isinstance(owner, Wrapper) else self.about.stage
            given = [self.arguments[each] for each in arguments_of(type(owner), name, ARGUMENTS)]
            self.hook: Callable[[], Any] = partial(getattr(owner, name), *given)

    def become(self, owner: Any) -> None:
        """Go on with the same state, as a copy that has other settings."""
        self._bind(owner)
        for part, inner in zip(self.inner, held_by(owner), strict=True):
            part.become(inner)

    def move(self, move: Component) -> "Part | None":
        """Return the use of a move that it holds, or that one of its moves holds."""
        for part in self.inner:
            if isinstance(part, Part) and (found := part if part.owner is move else part.move(move)):
                return found
        return None

    def efforts(self, depth: int) -> Iterator[Effort]:
        rows = [row for part in self.inner for row in part.efforts(depth + 1)]
        acted = self.acted or self.evaluations > 0 or any(row.acted for row in rows)
        yield Effort(self.component, self.evaluations, self.improvements, acted, depth)
        yield from rows
