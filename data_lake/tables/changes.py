"""How two tables of assignments differ."""

import pandas as pd


def changed_assignments(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """Flights with another option or delay, the largest change in delay first."""
    old, new = (frame[["flight", "option", "delay_seconds"]] for frame in (before, after))
    both = old.merge(new, "outer", on="flight", suffixes=("_before", "_after"))
    change = both["delay_seconds_after"].fillna(0) - both["delay_seconds_before"].fillna(0)
    differs = both["option_before"].ne(both["option_after"]) | change.ne(0)
    order = change[differs].abs().sort_values(ascending=False, kind="stable").index
    return both.loc[order].astype(dict.fromkeys(both.columns[1:], "Int64")).reset_index(drop=True)
