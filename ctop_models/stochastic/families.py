"""What a model decides, and how its flights flow after take-off."""

from dataclasses import dataclass
from typing import Literal

from ctop_models.errors import Fault, refuse, suggest
from ctop_models.stochastic.information import INFORMATION


@dataclass(frozen=True)
class Family:
    chooses_routes: bool
    flow: Literal["split", "path", "flight"]  # one flow divided by split ratios, or one for each of these
    whole: bool = True  # split ratios cut flights into fractions


FAMILIES = {
    "esom": Family(chooses_routes=False, flow="split", whole=False),
    "pca": Family(chooses_routes=False, flow="path"),
    "lagrangian-eulerian": Family(chooses_routes=True, flow="path"),
    "lagrangian": Family(chooses_routes=True, flow="flight"),
}


def refuse_unknown(model: str, information: str) -> None:
    asked = (("model", model, list(FAMILIES)), ("information rule", information, list(INFORMATION)))
    refuse(
        Fault(f"there is no {kind} {name!r}", suggest(name, known))
        for kind, name, known in asked
        if name not in known
    )


def issuable(model: str, information: str) -> tuple[bool, str]:
    """Whether today's CTOP software, which takes one table of FCA rates, could issue the model's answer."""
    family = FAMILIES[model]
    if information == "perfect":
        return False, "No: it needs a perfect forecast."
    if information != "static":
        return False, "No: its delays depend on the scenario, and the software takes one rate table."
    if family.chooses_routes:
        return False, "No: it gives each flight a route and a delay. Its flows can only guide the rates."
    if family.flow == "path":
        return True, "Yes, with one filtered FCA for each path. Shared FCAs only approximate it."
    return True, "Yes: its answer is a rate for each FCA, once rounded."
