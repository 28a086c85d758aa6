"""The flags that several commands share, and the keys of the case that they stand for."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ctop_models.errors import Fault, InputError


def optional(name: str, metavar: str, text: str, **more: Any) -> Any:
    return Option(name, metavar=metavar, help=text, show_default=False, **more)


CaseName = Annotated[
    str, Argument(metavar="CASE", help="A case's file, or `demo`, `lga-2025-07` or `zdc-ewr`.")
]
RunName = Annotated[str, Argument(metavar="RUN", help="A run's id, a part of it, or `latest`.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Date = Annotated[str | None, optional("--date", "DATE", "The day, as 2026-01-31. Default: the case's.")]
Set = Annotated[
    list[str] | None, optional("--set", "KEY=VALUE", "Set a key of the case, as `costs.air=3`. Repeatable.")
]
Lake = Annotated[
    str | None, optional("--lake", "URL", "A folder or an fsspec URL. Default: CTOP_LAKE, or ~/ctop-lake.")
]
Scheduler = Annotated[
    str | None, optional("--scheduler", "ADDRESS", "A Dask scheduler. Default: a local cluster.")
]
Workers = Annotated[
    int | None, optional("--workers", "N", "Local workers. Default: one a core, up to 8.", min=1, max=512)
]
Seconds = Annotated[
    float | None, optional("--seconds", "N", "Time for the search. Default: until it converges, at most 30.")
]
Evaluations = Annotated[
    int | None, optional("--evaluations", "N", "A budget in allocations costed, for a repeatable search.")
]
Seed = Annotated[int | None, optional("--seed", "N", "Seeds the samples and the search.")]
Samples = Annotated[
    int | None, optional("--samples", "N", "The most demand samples to search on. 0: the forecast alone.")
]
Method = Annotated[str | None, optional("--method", "NAME", "`annealing`, or the paper's `pattern` search.")]
Fcas = Annotated[list[str] | None, optional("--fca", "NAME", "Tune only this FCA. Repeatable.")]
StartPlan = Annotated[
    Path | None, optional("--start-plan", "FILE", "A rate table of your own to start from.")
]
Solver = Annotated[str | None, optional("--solver", "NAME", "`cbc`, `highs`, or any that Pyomo knows.")]
TimeLimit = Annotated[float | None, optional("--time-limit", "N", "The solver's seconds for one model.")]
Gap = Annotated[float | None, optional("--gap", "SHARE", "The relative gap at which a solve may stop.")]
PlanAhead = Annotated[
    bool, Option("--plan-ahead", help="Choose the rates to issue now, knowing that they will be revised.")
]
First = Annotated[str, Option("--from", metavar="DATE", help="The first day, as 2026-01-31.")]
Last = Annotated[str, Option("--to", metavar="DATE", help="The last day.")]
Host = Annotated[str, Option("--host", metavar="ADDRESS", help="The address that Prefect's server binds.")]
Port = Annotated[
    int | None,
    optional("--port", "N", "Its port. Default: 4200, or any if that is taken.", min=0, max=65535),
]

_KEYS = {
    "date": "date",
    "capacity": "capacity",
    "seconds": "search.seconds",
    "evaluations": "search.evaluations",
    "seed": "search.seed",
    "samples": "search.samples",
    "method": "search.method",
    "fcas": "search.fcas",
    "start_plan": "search.start_plan",
    "solver": "solver.name",
    "time_limit": "solver.time_limit",
    "gap": "solver.gap",
    "backtest_samples": "revising.backtest_samples",
    "every": "revising.every_minutes",
    "plan_ahead": "revising.plan_ahead",
}


def settings_from(overrides: list[str] | None, **flags: Any) -> dict[str, Any]:
    """A file named by its own flag is relative to the working folder, not to the case."""
    settings: dict[str, Any] = {}
    for key, text in split_overrides("--set", overrides).items():
        from ctop_io.readers.values import parse_value

        settings[key] = parse_value(text)
    for flag, value in flags.items():
        if value is not None and value is not False:
            settings[_KEYS[flag]] = str(value.absolute()) if isinstance(value, Path) else value
    return settings


def split_overrides(flag: str, overrides: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for override in overrides or ():
        key, equals, text = (part.strip() for part in override.partition("="))
        if not (key and equals):
            raise InputError(Fault(f"{override!r} is not KEY=VALUE", "Write it as `costs.air=3`.", flag))
        if key in found:
            raise InputError(Fault(f"{key} is given twice", "Keep one.", flag))
        found[key] = text
    return found
