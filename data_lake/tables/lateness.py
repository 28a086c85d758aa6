"""The lateness and cancellations that were measured from a schedule's actual times."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from ctop_models.case.case import Case
from ctop_models.search.lateness import FEWEST_DAYS, FEWEST_FLIGHTS, Lateness
from data_lake.tables.quality import Quality
from data_lake.tables.schema import FLAG, INTEGER, NUMBER, Column, Frames, Table

LATENESS = Table(
    "lateness",
    "How late flights left on earlier undisturbed days. Empty if those were too few.",
    (
        Column("percentile", NUMBER, "From 0 to 100."),
        Column("minutes", NUMBER, "That share of flights was no later. Negative is early.", "minutes"),
    ),
)
LATENESS_DAYS = Table(
    "lateness_days",
    "The earlier days of the schedule whose outcome was known when the plan was issued.",
    (
        Column("date", pa.date32(), "The day, in UTC."),
        Column("flights", INTEGER, "Its flights between the airports of the demand."),
        Column("late_share", NUMBER, "The share of them that left 15 minutes to 4 hours late."),
        Column("cancelled_share", NUMBER, "The share that was cancelled, or left later still."),
        Column("undisturbed", FLAG, "Whether the day counts towards the measured errors."),
    ),
)
_MEASURED = "earlier and undisturbed, from which lateness and cancellations are measured"
_TOO_FEW = (
    f"with actual times, but lateness is not measured: that takes {FEWEST_DAYS} earlier undisturbed days "
    f"and {FEWEST_FLIGHTS} flights. Samples use `uncertainty` as it stands"
)


def lateness_frames(fit: Lateness | None, quality: Quality) -> Frames:
    """Also says in `quality` whether there was enough to measure."""
    if fit is None:
        return {}
    calm = fit.days[fit.days["undisturbed"]]
    if fit.minutes:
        quality.add("read", len(calm), "days", _MEASURED, f"{calm['date'].min()} to {calm['date'].max()}")
    else:
        found = f"{len(calm)} of {len(fit.days)} earlier days, with {calm['flights'].sum():,} flights"
        quality.add("noted", 1, "schedules", _TOO_FEW, found)
    minutes = pd.DataFrame(list(fit.minutes.items()), columns=["percentile", "minutes"])
    return {"lateness": LATENESS.conform(minutes), "lateness_days": LATENESS_DAYS.conform(fit.days)}


def with_measured_errors(case: Case, frames: Mapping[str, pd.DataFrame]) -> Case:
    """The case itself if it sets its own errors, or if none were measured."""
    if not case.uncertainty.takes_measured_errors or "lateness" not in frames or frames["lateness"].empty:
        return case
    minutes, calm = frames["lateness"], frames["lateness_days"].query("undisturbed")
    errors = {
        "lateness_minutes": dict(
            zip(minutes["percentile"].tolist(), minutes["minutes"].tolist(), strict=True)
        ),
        "cancelled_share": float(np.average(calm["cancelled_share"], weights=calm["flights"])),
    }
    return case.model_copy(update={"uncertainty": case.uncertainty.model_copy(update=errors)})
