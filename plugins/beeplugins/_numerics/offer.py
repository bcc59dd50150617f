"""What the searches that learn from all points do with their finds."""

from beecore import Array, Colony


def offer(colony: Colony, points: Array, costs: Array) -> None:
    """Let the best of these points take the place of the best site, if it is better."""
    best = [int(costs.argmin())]
    if not len(colony):
        colony.add(points[best], costs[best])
    elif costs.min() < colony.cost.min():
        colony.restart([colony.cost.argmin()], points[best], costs[best])
