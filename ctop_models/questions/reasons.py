"""An explanation in sentences."""

from collections.abc import Iterator

from ctop_models.problem.problem import Problem
from ctop_models.questions.explanation import Explanation, Weighed

_PLAIN = {
    "outside": "No FCA captures any of its options, so it is not part of the programme. "
    "It flies option 1 undelayed, and its PCAs serve it before the controlled flights.",
    "exempt": "It is exempt, so it flies option 1 undelayed. It takes its slots before any controlled flight "
    "that is still on the ground.",
    "kept": "It had left when the plan was revised, so it keeps its option, its delay and its slots.",
}


def reasons(problem: Problem, explanation: Explanation, constraint: str) -> list[str]:
    """`constraint` is what sets the earliest departure of the option that it flies."""
    if explanation.role != "controlled":
        return [_PLAIN[explanation.role]]
    [winner] = [one for one in explanation.weighed if one.option == explanation.option]
    others = [one for one in explanation.weighed if one is not winner]
    return [*_why_it_won(winner, others), *_why_it_waits(problem, winner, constraint)]


def duration(seconds: int) -> str:
    minutes, rest = divmod(seconds, 60)
    return " ".join(
        [*([f"{minutes:,} min"] if minutes or not rest else []), *([f"{rest} s"] if rest else [])]
    )


def _why_it_won(winner: Weighed, others: list[Weighed]) -> Iterator[str]:
    if not winner.offered:
        yield "No option could leave by its latest departure (TVET), so the flight keeps option 1."
        return
    if not others:
        yield "It has only one option."
        return
    for other in others:
        if not other.offered:
            yield f"Option {other.number} is not offered: it would leave after its latest departure (TVET)."
    rivals, cost = [other for other in others if other.offered], duration(winner.adjusted_cost)
    tied = [rival for rival in rivals if rival.adjusted_cost == winner.adjusted_cost]
    for rival in tied:
        rule = "lower RTC" if winner.rtc < rival.rtc else "lower number, since their RTCs are equal too"
        yield f"Option {winner.number} ties with option {rival.number} at {cost}, and wins by its {rule}."
    if not rivals:
        yield f"That leaves option {winner.number}."
    elif not tied:
        second = min(rivals, key=lambda rival: rival.adjusted_cost)
        yield (
            f"Option {winner.number} has the least adjusted cost (RTC plus delay): {cost}, "
            f"against {duration(second.adjusted_cost)} for option {second.number}."
        )


def _why_it_waits(problem: Problem, winner: Weighed, constraint: str) -> Iterator[str]:
    if winner.forced_wait:
        yield f"It must wait {duration(winner.forced_wait)} whatever the rates, because of {constraint}."
    if winner.fca is None:
        yield "No FCA captures this option, so it needs no slot."
        return
    fca, wait = problem.programme.fcas[winner.fca], winner.delay - winner.forced_wait
    if winner.slot is None:
        yield f"Its first captured crossing is of {fca}, which is open. Later FCAs add no delay."
    elif not wait:
        yield f"A slot is free just as it reaches {fca}."
    else:
        count = winner.slots_ahead
        why = {
            0: "There is no earlier one.",
            1: "The one before it went to a flight ahead in the order.",
        }.get(count, f"The {count:,} before it went to flights ahead in the order.")
        yield f"It waits {duration(wait)} for the first free slot at {fca}. {why}"
