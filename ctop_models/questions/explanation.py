"""Why one flight gets the option and the delay that it does."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ctop_models.allocation.allocate import Allocation, Offers, allocate_with_offers
from ctop_models.problem.arrays import NEVER, NONE
from ctop_models.problem.plan import Plan
from ctop_models.problem.problem import Problem

Role = Literal["controlled", "kept", "exempt", "outside"]


class Weighed(NamedTuple):
    """An option at its flight's turn. Times are in seconds, and None where there is none."""

    option: int  # an index into the demand's options
    number: int
    rtc: int
    fca: int | None  # of its first captured crossing
    crossing: int | None  # undelayed
    forced_wait: int
    slot: int | None  # the first that was free
    slots_ahead: int  # from when it could have crossed until that slot: all taken
    delay: int
    offered: bool

    @property
    def adjusted_cost(self) -> int:
        return self.rtc + self.delay


class Crossing(NamedTuple):
    """Of an FCA, on the option that is flown."""

    fca: int
    time: int  # undelayed
    slot: int | None
    state: str


@dataclass(frozen=True)
class Explanation:
    role: Role
    place: int | None  # in the order, from 1
    option: int  # an index into the demand's options
    delay: int
    weighed: list[Weighed]  # empty unless it had a choice
    crossings: list[Crossing]


def explain(problem: Problem, plan: Plan, flight: int) -> Explanation:
    allocation, offers = allocate_with_offers(problem, plan)
    demand, role, option = problem.demand, _role(problem, flight), int(allocation.option[flight])
    place = np.flatnonzero(problem.order == flight)
    options = range(*demand.option_start[flight : flight + 2]) if role == "controlled" else ()
    return Explanation(
        role=role,
        place=int(place[0]) + 1 if len(place) else None,
        option=option,
        delay=int(allocation.delay[flight]),
        weighed=[_weighed(problem, allocation, offers, flight, one) for one in options],
        crossings=[_crossing(problem, plan, allocation, gate) for gate in _gates(problem, option)],
    )


def _role(problem: Problem, flight: int) -> Role:
    if problem.iat[flight] == NEVER:
        return "outside"
    if not problem.controlled[flight]:
        return "exempt"
    return "controlled" if problem.demand.kept_option[flight] == NONE else "kept"


def _gates(problem: Problem, option: int) -> range:
    return range(*problem.demand.gate_start[option : option + 2])


def _weighed(problem: Problem, allocation: Allocation, offers: Offers, flight: int, option: int) -> Weighed:
    demand, gates = problem.demand, _gates(problem, option)
    forced = max(0, int(demand.earliest_departure[option] - demand.departure[flight]))
    gate, slot = next((gate for gate in gates if problem.captured[gate]), None), int(offers.slot[option])
    fca, crossing, ahead = None, None, 0
    if gate is not None:
        fca, crossing = int(demand.gate_fca[gate]), int(demand.gate_time[gate])
        taken = allocation.slot[demand.gate_fca == fca]
        ahead = int(np.count_nonzero((taken >= crossing + forced) & (taken < slot)))
    return Weighed(
        option=option,
        number=int(demand.option_number[option]),
        rtc=int(demand.rtc[option]),
        fca=fca,
        crossing=crossing,
        forced_wait=forced,
        slot=None if slot == NONE else slot,
        slots_ahead=ahead,
        delay=int(offers.delay[option]),
        offered=bool(offers.offered[option]),
    )


def _crossing(problem: Problem, plan: Plan, allocation: Allocation, gate: int) -> Crossing:
    demand, window = problem.demand, problem.programme.window
    fca, time, slot = (int(values[gate]) for values in (demand.gate_fca, demand.gate_time, allocation.slot))
    if slot != NONE:
        state = "takes a slot"
    elif problem.captured[gate] and plan.open[fca]:
        state = "the FCA is open"
    elif not 0 <= time < window.seconds:
        state = "outside the programme's window"
    elif not problem.programme.active[fca, time // window.period_seconds]:
        state = "the FCA is not active then"
    else:
        state = "left out by the FCA's filter"
    return Crossing(fca, time, None if slot == NONE else slot, state)
