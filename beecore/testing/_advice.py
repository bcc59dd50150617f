"""Advice for the failures to which a check's own would not fit."""

import dataclasses

from .. import Move, Restart, SiteSearch, Wrapper
from ._stand import stage_of
from ._trials import Trial

_LATE = 20  # cycles; the generated trials are shorter

_FOR_SITE_SEARCHES = {
    "greedy": "Only yield points: the site follows the best of them. Leave dropping and moving to others.",
    "stored_costs": "Only yield points: the site follows the best of them. Never write `x` or `cost`.",
    "stateless": "Keep what belongs to one site in local variables of `search`, and the rest in `state`.",
    "rows": "Keep what belongs to one site in local variables of `search`, or in a column, as `site[name]`.",
}
_FOR_RULES = {
    "repair": "Return the repaired points, and allow for some that are several spans outside.",
    "screen": "Return a mask that is True for the points to evaluate, at least one of most batches.",
    "cost": "Return each point's cost from its own value and violation. Both are to be minimised.",
}


def advice(check: str, trial: Trial) -> str | None:
    """Return how to mend a breach of this check in this trial, or None if the usual words fit."""
    component, played = trial.component, vars(trial).get("played")
    if check in ("runs", "partners") and played and played.error and (text := _for_error(played.error)):
        return text
    if check in ("runs", "proposals", "valid_colony") and played and played.run.nit > _LATE:
        if isinstance(played.error, IndexError):
            return "It fails only after many cycles. An index into a memory must wrap: `k = (k + 1) % size`."
        if played.error or check == "valid_colony":
            return (
                "It fails only after many cycles. Look for a step that shrinks to 0 or grows without limit, "
                "for sites and costs that have become equal, and for a counter that runs out."
            )
    if isinstance(component, SiteSearch) and check in _FOR_SITE_SEARCHES:
        return _FOR_SITE_SEARCHES[check]
    if isinstance(component, Move) and check == "read_only":
        return "Only return points, made from a copy such as `colony.x[sites]`. Adapt columns in `learn`."
    if check == "rules":
        return _FOR_RULES[component.stage()]
    if isinstance(component, Wrapper) and check == "stored_costs":
        return "Send back the true cost of each point, in its order; inf for one that you leave out."
    if isinstance(component, Restart) and check == "results":
        return "Make a site of the scouts: `self.found(colony, points, costs)`."
    if check == "units" and stage_of(component) in ("select", "terminate"):
        return "Divide each distance or spread by `space.span` before you compare it with a threshold."
    return None


def _for_error(error: Exception) -> str | None:
    text = str(error)
    if isinstance(error, dataclasses.FrozenInstanceError):
        return "A component is frozen. Keep what it must remember in the hook argument `state`."
    if isinstance(error, ValueError) and "read-only" in text:
        return "Copy the array before you change it: `run.best_x`, a `batch` and the `space` are read-only."
    if isinstance(error, AttributeError) and "SimpleNamespace" in text:
        return '`state` is empty in the first call. Set it up under `if not hasattr(state, "name"):`.'
    if isinstance(error, AttributeError | KeyError) and "column" in text:
        return 'Declare each column that you use: return {"name": beecore.Column(0.0)} from `columns()`.'
    if isinstance(error, RuntimeError) and "empty batches" in text:
        return "Return when there is nothing to propose: there may be no foragers."
    if isinstance(error, RuntimeError) and "site search dropped" in text:
        return _FOR_SITE_SEARCHES["greedy"]
    return None
