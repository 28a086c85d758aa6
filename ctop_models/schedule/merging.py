"""Joins several schedules, so that a flight which is in more than one counts once."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

RETIMED = 3 * 3600  # a flight of one name between two airports is the same flight within this
_PAIR = ["origin", "destination"]


def merged(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The first file's row stands, and later ones fill its blanks. Times are in seconds."""
    kept: list[pd.DataFrame] = []
    for part in parts:
        for at, earlier in enumerate(kept):
            first, last = part["departure"].min() - RETIMED, part["departure"].max() + RETIMED
            if len(near := earlier[earlier["departure"].between(first, last)]):
                old, new = _same_flights(near, part)
                kept[at], part = _filled(earlier, part.loc[new].set_axis(old)), part.drop(new)
        kept.append(part)
    return pd.concat(kept, ignore_index=True)


def _same_flights(old: pd.DataFrame, new: pd.DataFrame) -> tuple[list[int], list[int]]:
    """Matches rows one to one: by id, then by flight number, then by airports and times alone."""
    matched: dict[int, int] = {}
    for key in (["flight"], ["number"], ["departure", "arrival"]):
        columns = list(dict.fromkeys([*_PAIR, *key, "departure", "number", "airline", "is_bts"]))
        both = _candidates(old[columns].dropna(subset=key), new[columns].dropna(subset=key), [*_PAIR, *key])
        if key == ["number"]:  # AA and AAL may be one carrier, but AA and UA are two
            ours, theirs = both["airline"], both["airline_new"]
            both = both[(ours == theirs) | (ours.str.len() != theirs.str.len())]
        elif key != ["flight"]:  # two ids of one kind that differ are two flights
            is_unnamed = both["number"].isna() | both["number_new"].isna()
            same_carrier = (
                (both["airline"] == both["airline_new"]) | both["airline"].isna() | both["airline_new"].isna()
            )
            both = both[(both["is_bts"] != both["is_bts_new"]) | both["is_bts"] & is_unnamed & same_carrier]
        taken, found = set(), {}
        for row, new_row in zip(both["row"].tolist(), both["row_new"].tolist(), strict=True):
            if row not in found and new_row not in taken:
                found[row] = new_row
                taken.add(new_row)
        old, new, matched = old.drop(list(found)), new.drop(list(taken)), matched | found
    return list(matched), list(matched.values())


def _candidates(old: pd.DataFrame, new: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """Rows with one key that depart near each other, the nearest first."""
    old, new = (side.assign(row=side.index, time=side["departure"]) for side in (old, new))
    # By day, or a year of one daily flight would meet itself 365 times over.
    days = [new.assign(day=(new["time"] + shift) // (8 * RETIMED)) for shift in (-RETIMED, RETIMED)]
    new = pd.concat([days[0], days[1][days[1]["day"] != days[0]["day"]]])
    both = old.assign(day=old["time"] // (8 * RETIMED)).merge(new, on=[*key, "day"], suffixes=("", "_new"))
    both["apart"] = abs(both["time"] - both["time_new"])
    is_named = both["number"].notna() | ~both["is_bts"]
    return both[both["apart"] <= np.where(is_named, RETIMED, 0)].sort_values(["apart", "row", "row_new"])


def _filled(earlier: pd.DataFrame, later: pd.DataFrame) -> pd.DataFrame:
    filled = earlier.copy()
    for column in later:
        values = later[column].reindex(earlier.index)
        if column in ("cancelled", "diverted", "exempt"):
            filled[column] |= values.eq(True)
        elif column != "is_bts":
            filled[column] = filled[column].fillna(values) if column in filled else values
    return filled
