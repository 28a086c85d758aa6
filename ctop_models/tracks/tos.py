"""The options as rows of a TOS table."""

from collections import Counter

import numpy as np
import pandas as pd

from ctop_models.case.case import Case
from ctop_models.tracks.flights import Flights
from ctop_models.tracks.mining import Catalogue
from ctop_models.tracks.options import Options


def option_keys(flights: Flights, options: Options) -> pd.DataFrame:
    """The `flight` and the `option` of each."""
    ids = _unique(flights.table.loc[flights.table["in_demand"], "name"])
    return pd.DataFrame({"flight": ids[options.table["flight"]].array, "option": options.table["option"]})


def _unique(names: pd.Series) -> pd.Series:
    """The first leg keeps the name. Later ones get -2, -3 and so on, but never another flight's name."""
    ids, taken, legs = names.to_numpy(object, copy=True), set(names.tolist()), Counter[str]()
    for row in np.flatnonzero(names.duplicated()):
        name = ids[row]
        while ids[row] in taken:
            legs[name] += 1
            ids[row] = f"{name}-{legs[name] + 1}"
        taken.add(ids[row])
    return pd.Series(ids, names.index, "str")


def tos_rows(
    case: Case, flights: Flights, catalogue: Catalogue, options: Options, keys: pd.DataFrame
) -> pd.DataFrame:
    table = flights.table.iloc[options.table["flight"]].reset_index(drop=True)
    extras = [column for column in ("callsign", "icao24") if table[column].notna().any()]
    by_option = keys.assign(
        departure=case.window.to_datetimes(np.floor(table["departure"].to_numpy() + 0.5)),
        rtc=options.table["rtc"],
        route=catalogue.table["route"].reindex(options.table["route"]).array,
    ).join(table[["airline", "origin", "destination", "altitude", "departure_estimated", *extras]])
    seconds = np.column_stack([np.floor(options.entries + 0.5), np.full(len(keys), np.nan)])
    has_row = ~np.isnan(seconds)
    has_row[:, -1] = ~has_row.any(axis=1)
    option, resource = np.nonzero(has_row)
    order = np.lexsort((seconds[has_row], option))
    return by_option.iloc[option[order]].assign(
        resource=np.array([*case.resources, None], object)[resource[order]],
        time=case.window.to_datetimes(seconds[has_row][order]),
    )
