"""Property tests for components: the contract as one call, and the parts for properties of your own."""

try:
    import hypothesis as _hypothesis  # noqa: F401
except ModuleNotFoundError as _error:
    raise ModuleNotFoundError(
        "beecore.testing needs Hypothesis. Install it with: pip install 'beecore[testing]'", name=_error.name
    ) from _error

from ._harness import Outcome, run_stage
from ._kit import ContractError, check_component, checks, parametrize_checks
from ._properties import check_property, properties
from ._strategies import bounds, colonies, objectives, scenes, spaces, variants

__all__ = [
    "ContractError",
    "Outcome",
    "bounds",
    "check_component",
    "check_property",
    "checks",
    "colonies",
    "objectives",
    "parametrize_checks",
    "properties",
    "run_stage",
    "scenes",
    "spaces",
    "variants",
]
