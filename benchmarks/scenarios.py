"""How well scenarios foretell capacity, and what a calm day costs under an estimated history.

    python -m benchmarks.scenarios

CRPS is the continuous ranked probability score, here in flights an hour: the mean error of a forecast that
has one value, and its like for one that has many. Lower is better.
"""

import datetime as dt
import time

import numpy as np
import pandas as pd

from ctop_io.history import read_history
from ctop_io.inputs import load_case
from ctop_io.readers.schedule.flights import read_flights
from ctop_models.scenarios.history import HOUR, epoch_seconds, truth
from ctop_models.scenarios.scenarios import scenarios_at
from ctop_models.window import DAY
from data_lake.tables.scenarios import history_from_frame
from tests.support import SHARED

EWR_DAYS = SHARED / "cases/ewr-days/case.yaml"
OURS = "scenarios"


def crps(values, probabilities, happened):
    """For each hour, from `values[member, hour]`."""
    order = np.argsort(values, axis=0)
    ordered, weights = np.take_along_axis(values, order, 0), probabilities[order]
    spread = (weights * ordered * (2 * np.cumsum(weights, axis=0) - weights - 1)).sum(axis=0)
    return probabilities @ abs(values - happened) - spread


def rivals(rates, now, hours):
    """Each one's equally likely members, from the rates known now."""
    known = rates.known(now)
    ahead = hours - now
    starts = known.time[known.time + ahead[-1] <= now]
    apart = abs(known.at(starts) - known.value[-1])
    return {
        "all past days alike": known.at(starts[(now - starts) % DAY == 0, None] + ahead),
        "the present rate holds": np.full((1, len(hours)), known.value[-1]),
        "all past hours at the present rate": known.at(starts[apart == apart.min(), None] + ahead),
    }


def scores(history, case, at):
    """Over the window's hours that are not yet known."""
    (rates,) = history.rates.values()
    now, window = epoch_seconds(case, at), case.window
    hours = epoch_seconds(case, 0) + np.arange(0, window.seconds, HOUR)
    made = scenarios_at(history, case, at)
    hourly = made.capacity[0, :, : window.periods].reshape(len(made.names), len(hours), -1).sum(axis=2)
    hourly, hours = hourly[:, hours > now], hours[hours > now]
    forecasts = {OURS: (hourly, made.probabilities)}
    forecasts |= {name: (v, np.full(len(v), 1 / len(v))) for name, v in rivals(rates, now, hours).items()}
    happened = rates.at(hours)
    for name, (values, probabilities) in forecasts.items():
        low, high = values.min(axis=0), values.max(axis=0)
        yield {
            "forecast": name,
            "crps": crps(values, probabilities, happened).mean(),
            "in range": ((low <= happened) & (happened <= high)).mean(),
            "width": (high - low).mean(),
            # The interval score charges a range for its width, and 40 times over for a miss, as at 95%.
            "interval score": (high - low + 40 * abs(happened - np.clip(happened, low, high))).mean(),
        }


def scored_days(overrides, days=60, revisions=True):
    """A row for each of the last days, time and forecast."""
    case, file = load_case(EWR_DAYS, overrides)
    history, issue = (
        history_from_frame(read_history(case, file.parent)),
        case.window.before_end(case.issued_at),
    )
    times = range(issue, case.window.seconds - HOUR, HOUR) if revisions else [issue]
    return pd.DataFrame(
        row | {"date": date, "at issue": at == issue}
        for date in pd.date_range(end="2024-12-30", periods=days).date
        for at in times
        for row in scores(history, case.model_copy(update={"date": date}), at)
    )


def summary(rows):
    """With each rival's CRPS less ours, and a 95% interval for that over the days."""
    by_day = rows.pivot_table("crps", "date", "forecast")
    gaps = by_day.sub(by_day[OURS], axis=0)
    means = rows.groupby("forecast", sort=False)[["crps", "in range", "width", "interval score"]].mean()
    return means.assign(**{"worse by": gaps.mean(), "+-": 2 * gaps.sem()}).round(2)


def estimated_days(name):
    """Each day's holding with no programme under the estimate, and its real lateness, in minutes a flight."""
    file = SHARED / f"data/on-time/{name}.csv.gz"
    settings = {"capacity_history": {"files": str(file), "estimate": True}, "pcas.EWR.airport": name[:3]}
    case, _ = load_case(EWR_DAYS, settings | {"start": "10:00", "end": "10:00", "issued_at": None})
    history, flights = history_from_frame(read_history(case, file.parent)), read_flights([file])
    for day in range(2, 32):
        today = case.model_copy(update={"date": dt.date.fromisoformat(f"{name[4:]}-{day:02}")})
        window = today.window
        own = flights[flights["arrival"].between(window.start, window.end, inclusive="left")]
        periods = (window.to_seconds(own["arrival"]) // window.period_seconds).astype(int)
        capacity = truth(history, today)[0, 0]
        excess = np.cumsum(np.bincount(periods, minlength=len(capacity)) - capacity)
        queue = excess - np.minimum(np.minimum.accumulate(excess), 0)
        late = (own["actual_arrival"] - own["arrival"]).dt.total_seconds().clip(lower=0).mean() / 60
        is_calm = late < 12 and own["cancelled"].mean() < 0.01
        yield {"holding": queue.sum() * case.period_minutes / len(own), "late": late, "calm": is_calm}


def main():
    history = {"files": "history.csv.gz", "forecasts": "conditions"}
    for title, settings in {
        "two years, with the weather": history,
        "two years, without it": {"files": "history.csv.gz"},
        "two weeks, with the weather": history | {"max_days": 14},
    }.items():
        rows = scored_days({"capacity_history": settings})
        print(f"\n{title}, at issue\n{summary(rows[rows['at issue']]).to_string()}")
        print(f"\n{title}, at every hour\n{summary(rows).to_string()}")
    print("\nholding under the estimate, in minutes a flight")
    for name in ("LGA-2025-07", "LGA-2025-03", "ORD-2024-01"):
        days = pd.DataFrame(estimated_days(name))
        calm, others = (days.loc[days["calm"] == is_calm, "holding"] for is_calm in (True, False))
        print(
            f"{name}: {len(calm)} calm days {calm.mean():.2f} (at most {calm.max():.2f}), others "
            f"{others.mean():.1f}; correlation with real lateness {days['holding'].corr(days['late']):.2f}"
        )
    case, file = load_case(EWR_DAYS, {"capacity_history": history})
    prepared, began = history_from_frame(read_history(case, file.parent)), time.process_time()
    for hour in range(10):
        scenarios_at(prepared, case, hour * HOUR)
    print(f"\nscenarios from two years take {(time.process_time() - began) * 100:.0f} ms of CPU")


if __name__ == "__main__":
    main()
