"""Every built-in component keeps the contract."""

import pytest

import beecore
from beecore.testing import check_component

CLASSES = {
    name: cls
    for kind in (None, "move", "repair", "screen", "cost")
    for name, cls in beecore.components(kind).items()
}
every_component = pytest.mark.parametrize("name", CLASSES)


@every_component
def test_a_built_in_passes_the_kit(name, small_models):
    check_component(CLASSES[name], examples=5)


@pytest.mark.slow
@every_component
def test_a_built_in_passes_a_deep_search(name):
    check_component(CLASSES[name], examples=100, seed=1)
