"""Small synthetic results to draw, made by the real stages with no server."""

import io
from pathlib import Path

import numpy as np

from ctop_io.inputs import Inputs
from ctop_models.problem.plan import OPEN, Plan
from data_lake.store.encoding import encode
from data_lake.store.lake import Lake
from data_lake.store.records import StageRecord
from data_lake.store.source import Source, Stored
from data_lake.tables.series import sweep_table
from data_lake.tables.tos import TOS
from tasks.order import PLANNING
from tasks.runner import Study
from tasks.stages.models import BOUND
from tasks.stages.network import NETWORK
from tasks.stages.outcome import OUTCOME
from tests.generators import option, small_case, tos_table

HOSTILE = {
    "case": "</title><script>alert(1)</script> ../x",
    "pca": "$\\frac{a$ <b",
    "other pca": "_under|score",
    "fca": '=1+1 "q" $x$',
    "other fca": "<img src=x>",
    "scenario": "_**wet** $$",
    "other scenario": "[dry](x) 晴",
    "airline": "</script><i>",
    "origin": "`{{7*7}}`&amp;",
    "flight": "<!--'www.x.org",
}
PLAIN = {kind: kind.upper().replace(" ", "_") for kind in HOSTILE}


def source_of(case, capacity, tos):
    return Study.ingested(Inputs(case, Path("case.yaml"), capacity, TOS.conform(tos), None, None, []))


def pacific(names=PLAIN, **keys):
    """Forty flights through an area on each side of the 180th meridian. Every other one can fly round."""
    first, second = names["pca"], names["other pca"]
    defaults = {
        "name": names["case"],
        "synthetic": True,
        "scenarios": {names["scenario"]: 0.75, names["other scenario"]: 0.25},
        "pcas": {
            first: {"line": [[178, 50], [178, 53]]},
            second: {"polygon": [[-178, 50], [-176, 50], [-176, 53], [-178, 53]]},
        },
        "fcas": {names["fca"]: {"at": first}, names["other fca"]: {"at": second}},
        "search": {"evaluations": 300, "samples": 4, "unseen_samples": 10},
    }
    options = []
    for number in range(40):
        flight, entry = f"{names['flight']}{number}", 80 * number
        columns = {"departure": entry - 5400, "exempt": number == 3, "origin": names["origin"]}
        columns["airline"] = names["airline"] if number % 4 else "ZZZ"
        options.append(option(flight, {first: entry, second: entry + 900}, **columns))
        options += [option(flight, {}, 2, 12, **columns)] if number % 2 else []
    tos, capacity = tos_table(*options), np.array([[[4, 4, 4, 4, 10], [4, 4, 10, 10, 10]], [[9] * 5] * 2])
    routes = tos[["flight", "option"]].drop_duplicates()
    routes["longitude"] = [[174.0, 178.0, -177.0, -172.0]] * len(routes)
    routes["latitude"] = [
        [51.0, 51.5 if number == 1 else 48.5, 51.5 if number == 1 else 48.5, 52.0]
        for number in routes["option"]
    ]
    return source_of(small_case(**defaults | keys), capacity, tos).with_frames("ingest", {"routes": routes})


def studied(source):
    return source.after(*PLANNING, BOUND)


def evaluated(source, rates):
    return source.with_plan(Plan(np.array(rates))).after(NETWORK, OUTCOME)


def crowded(flights, resources, scenarios, hours):
    """Flights that each cross two neighbouring lines, under a plan that leaves the first FCA open."""
    random, periods = np.random.default_rng(0), 4 * hours
    pcas = {
        f"SECTOR_{n}": {
            "line": [[-100 + 3 * (n % 5), 30 + 3 * (n // 5)], [-99 + 3 * (n % 5), 32 + 3 * (n // 5)]]
        }
        for n in range(resources)
    }
    case = small_case(
        end=f"{(12 + hours) % 24:02}:00",
        pcas=pcas,
        fcas={f"FCA_{name}": {"at": name} for name in pcas},
        scenarios={f"clears {number}": 1 / scenarios for number in range(scenarios)},
    )
    nominal = int(2.4 * flights / resources / periods) + 2
    cleared = np.arange(periods + 1) >= np.linspace(periods / 8, periods / 2, scenarios)[:, None]
    capacity = np.tile(np.where(cleared, nominal, int(0.8 * nominal)), (resources, 1, 1))
    options = []
    for number, entry in enumerate(random.integers(0, 3600 * hours, flights)):
        crossings = {f"SECTOR_{(number + step) % resources}": entry + 1200 * step for step in (0, 1)}
        options.append(option(f"N{number}", crossings, departure=entry - 3600, airline=f"A{number % 37}"))
    rates = capacity[:, -1].copy()
    rates[0] = OPEN
    return evaluated(source_of(case, capacity, tos_table(*options)), rates)


class Altered(Source):
    """A source with some tables replaced by frames of any columns, as another release might have stored."""

    def __init__(self, source, case=None, **frames):
        self._source, self._case, self._frames = source, case or source.case, frames

    case = property(lambda self: self._case)
    table_names = property(lambda self: list(dict.fromkeys([*self._source.table_names, *self._frames])))

    def parts(self, table):
        if table not in self._frames:
            return self._source.parts(table)
        self._frames[table].reset_index(drop=True).to_feather(file := io.BytesIO())
        return [file.getvalue()]


def with_costs(source, **keys):
    costs = source.case.costs.model_copy(update=keys)
    return Altered(source, source.case.model_copy(update={"costs": costs}))


def in_lake(folder, case, files):
    lake, record = Lake(str(folder)), StageRecord(stage="all", version=1, key="key", settings={}, inputs={})
    lake.create()
    return Stored(lake, case, [lake.keep(record, files, finished=True, seconds=0.0)])


def result_row(total):
    """A point's or a day's figures. With no total, it failed."""
    if total is None:
        return {"status": "failed", "reason": "no such | file:\n<b>x</b>"}
    gains = {"gain": total / 10, "gain_low": total / 20, "gain_high": total / 5}
    return {
        "status": "finished",
        "total": total,
        "no_programme": 100.0,
        "saving": 100 - total,
        "rerouted": 3,
    } | gains


def swept(folder, points, totals):
    return in_lake(
        folder, small_case(), [encode(*sweep_table(points, [result_row(total) for total in totals]))]
    )
