"""What a flight's decision may depend on.

A rule takes the flight's departure period. For each stage after the first that the flight ever gets to know,
it gives the earliest period of release in which it knows that stage.
"""

from collections.abc import Callable
from math import inf

from ctop_models.stochastic.tree import ScenarioTree

Learning = tuple[float, ...]
Rule = Callable[[ScenarioTree, int], Learning]


def static(tree: ScenarioTree, departure: int) -> Learning:
    """One decision for all scenarios."""
    return ()


def semi_dynamic(tree: ScenarioTree, departure: int) -> Learning:
    """What is known in the scheduled departure period, however long the flight is then held."""
    return (-inf,) * tree.stage(departure)


def dynamic(tree: ScenarioTree, departure: int) -> Learning:
    """What is known in the period of release."""
    return tree.branches


def perfect(tree: ScenarioTree, departure: int) -> Learning:
    """Hindsight, from the outset."""
    return (-inf,) * len(tree.nodes)


INFORMATION: dict[str, Rule] = {
    "static": static,
    "semi-dynamic": semi_dynamic,
    "dynamic": dynamic,
    "perfect": perfect,
}
