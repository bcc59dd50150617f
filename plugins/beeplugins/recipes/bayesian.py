"""Bayesian optimisation."""

from beecore import Recipe

from ..global_search.bayesian_search import BayesianSearch


def bayesian(design: int = BayesianSearch().design, width: int = 1) -> Recipe:
    """Bayesian optimisation with a Gaussian process and expected improvement, and no descent.

    Args:
        design: the points that are spread out before the model chooses.
        width: the points in a batch.
    """
    return Recipe(BayesianSearch(design=design, width=width))
