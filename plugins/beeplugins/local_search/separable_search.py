"""A search along each variable, for separable objectives."""

from dataclasses import dataclass

import numpy as np

from beecore import Run, Search, Site, SiteSearch, Space, setting

from .._numerics.lines import Lines

_REACH = 10  # patches: a new site with a small patch is searched at that scale


@dataclass(frozen=True, eq=False)
class SeparableSearch(SiteSearch, source="Baudis and Posik (2015)", keeps_to_box=True):
    """Line searches over the whole range of each variable. For objectives whose variables do not interact.

    Three to seven evaluations test whether the objective is a sum of one term per variable, or a rising
    function of one, such as its root. Every round checks that again. If it is not, the site passes to the
    next search. The lines are searched by the Brent-STEP method. In a noisy run it does nothing.
    """

    width: int = setting(1, low=1, high=10_000, typical=(1, 16), help="Points per batch to aim for")

    def search(self, site: Site, space: Space, rng: np.random.Generator, run: Run) -> Search:
        if run.noisy:
            return
        if not site["age"] and not space.integer.any() and site.patch.min() < 1 / _REACH:
            reach = np.maximum(_REACH * site.patch * space.span, 4 * np.spacing(np.abs(site.x)))
            space = Space(space.clip(site.x - reach), space.clip(site.x + reach))
        lines = Lines(space, site.x, site.cost, self.width)
        site["fast"] = True
        while not lines.ended:
            site["on course"] = lines.gaining
            yield from lines.step(rng)
