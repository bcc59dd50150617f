"""Giving up sites that have stopped improving."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from beecore import Colony, Component, Move, Search, Space, hookimpl, setting

from .._foragers import move_setting, scout


@dataclass(frozen=True, eq=False)
class SiteAbandonment(
    Component, family="abandonment", source="Pham, Pham and Castellani (2012)", needs=["local_search"]
):
    """Restart on stagnation: a site that has stalled for `limit` cycles moves to a random point.

    Pham, Pham and Castellani (2012), section 2.2. Put it before the selection that ranks the sites, since
    it drops none itself. The run's best point is kept outside the colony, so it is never lost.
    """

    limit: int = setting(10, low=1, typical=(3, 50), help="Cycles without progress before giving up (stlim)")
    _: KW_ONLY
    move: Move | None = move_setting("scouts")

    @hookimpl
    def select(self, colony: Colony, space: Space, rng: np.random.Generator) -> Search:
        spent = (colony.stalled >= self.limit).nonzero()[0]
        if len(spent):
            points = scout(self.move, colony, spent, space, rng)
            colony.restart(spent, points, (yield points))
