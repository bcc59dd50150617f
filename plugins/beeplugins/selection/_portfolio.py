"""What portfolios share: several searches of one run divide the restarts among them."""

import numpy as np

from beecore import Array, Colony, Restart, Run

_ASIDE = 0.02  # what is left of a share where another is favoured: little, but enough to prove itself
USER_START = -2  # stands for the founder of a start that the user chose, so that it has turns of its own


def founders_of(colony: Colony) -> Array:
    return np.where(colony["user start"], USER_START, colony["founder"])


def shares_of(colony: Colony, run: Run) -> Array:
    """Return each site's claim on the evaluations.

    A lone search gives all its restarts turns. Each further one favours one restart, which then gets further
    in the time. A site keeps its claim if its restart has raised that, since it suits the problem.
    """
    if not run.search:
        return colony["share"]
    restarts = {place: part.share for place, part in run.parts.items() if isinstance(part, Restart)}
    run.favoured = [None, *restarts][run.search % (len(restarts) + 1)]
    usual = [0.0 if run.favoured in (None, k) else restarts.get(k, 0.0) for k in colony["founder"].tolist()]
    return np.where(colony["share"] <= usual, _ASIDE * colony["share"], colony["share"])
