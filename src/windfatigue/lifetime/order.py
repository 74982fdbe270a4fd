"""Which channel ends each turbine's life, and the fleet in order."""

from collections.abc import Mapping

import pandas as pd

from .generic import MAIN_PARTS

METHODS = ("measured", "surrogate", "acceleration", "generic")  # from the most trusted
HORIZON_YEARS = 100  # assumed: no plan reaches further, and no fatigue model has been tried so far


def most_trusted(covered: Mapping[str, float], least_share: float = 0.5) -> str:
    """The first of `METHODS` that covers at least `least_share` as much, in time or turbines, as any other."""
    most = max(covered.values())
    return next(method for method in METHODS if method in covered and covered[method] >= least_share * most)


def without_screening(table: pd.DataFrame, life: str = "life_years") -> pd.DataFrame:
    """The generic turbine's rows count only for a turbine that has no other figure in the column `life`."""
    is_generic = table.method == "generic"
    has_other = (table[life].notna() & ~is_generic).groupby(table.turbine).transform("any")
    return table[~(is_generic & has_other)]


def without_repeats(table: pd.DataFrame) -> pd.DataFrame:
    """For plots and headlines, the generic turbine has each of its loads at one slope only."""
    return table[(table.method != "generic") | table.channel.isin(MAIN_PARTS)]


def years_left(table: pd.DataFrame) -> pd.Series:
    """Of each row of a lifetime table: the whole life, where the age is unknown."""
    return table.remaining_years.fillna(table.life_years)


def governing(table: pd.DataFrame) -> pd.DataFrame:
    """From a lifetime table, each turbine's row whose life ends first. A channel has its most trusted method's."""
    known = without_screening(table).dropna(subset="life_years")
    hours: dict[tuple[str, str], dict[str, float]] = {}
    for row in known[["turbine", "channel", "method", "hours"]].itertuples():
        hours.setdefault((row.turbine, row.channel), {})[row.method] = row.hours
    trusted = [most_trusted(hours[key]) for key in zip(known.turbine, known.channel, strict=True)]
    rows = known[known.method == trusted]
    return rows.loc[years_left(rows).sort_values(kind="stable").index].drop_duplicates("turbine")


def ranked(table: pd.DataFrame) -> pd.DataFrame:
    """The table in order of each turbine's years left, with its ``rank``."""
    shortest = governing(table).set_index("turbine")
    order = years_left(shortest).rank(method="min")
    return table.assign(rank=table.turbine.map(order).astype("Int64")).sort_values(["rank", "turbine"], kind="stable")
