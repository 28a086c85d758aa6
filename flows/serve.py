"""The deployments of one case, run by this process."""

import asyncio
import signal
from collections.abc import Callable
from contextlib import chdir, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from prefect.deployments.runner import EntrypointType, RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron

from ctop_models.errors import Fault, InputError
from data_lake.store.lake import Lake
from data_lake.store.runs import slug
from flows.comparison import comparison
from flows.daily import daily_study
from flows.study import case_study
from flows.sweep import sweep


def deployments_of(
    case: str,
    name: str,
    cron: str,
    offset_days: int,
    settings: dict[str, Any],
    lake: str | None,
    scheduler: str | None,
    workers: int | None,
) -> list[RunnerDeployment]:
    """The daily study on its schedule, and the other flows for starting from the UI."""
    try:
        schedule = Cron(cron, timezone="UTC")
    except ValueError as error:
        raise InputError(Fault(f"{cron!r} is no schedule", "Write it as `0 6 * * *`.", "--cron")) from error
    parameters = {
        "case": str(Path(case).absolute()) if Path(case).exists() else case,
        "settings": settings,
        "lake": Lake(lake).url,
        "scheduler": scheduler,
        "workers": workers,
    }
    common: dict[str, Any] = {"name": slug(name), "entrypoint_type": EntrypointType.MODULE_PATH}
    daily = parameters | {"offset_days": offset_days}
    return [
        RunnerDeployment.from_flow(daily_study, schedules=[schedule], parameters=daily, **common),
        *(
            RunnerDeployment.from_flow(flow, parameters=parameters, **common)
            for flow in (case_study, comparison, sweep)
        ),
    ]


def serve_deployments(deployments: list[RunnerDeployment], on_ready: Callable[[], None]) -> None:
    """One run at a time, since each uses every core. Schedules pause when this stops."""
    runner = Runner(name="ctop", limit=1, pause_on_shutdown=True)
    for deployment in deployments:
        runner.add_deployment(deployment)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # only with it does asyncio stop in good order
    on_ready()
    # Prefect looks for a flow in the working folder first, where a user's own flows.py would hide ours.
    with TemporaryDirectory() as empty, chdir(empty), suppress(KeyboardInterrupt):
        asyncio.run(runner.start())
