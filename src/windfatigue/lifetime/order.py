"""Which channel ends each turbine's life, and the fleet in order."""

import pandas as pd

METHODS = ("measured", "surrogate", "acceleration", "generic")  # from the most trusted


def governing(table: pd.DataFrame) -> pd.DataFrame:
    """From a lifetime table, each turbine's row with the shortest life.

    A channel is judged by the most trusted method that covers at least half as much time as any other. The generic
    turbine's screening figures count only for a turbine that has no other life.
    """
    known = table.dropna(subset="life_years")
    is_generic = known.method == "generic"
    known = known[~is_generic | is_generic.groupby(known.turbine).transform("all")]
    known = known[known.hours >= 0.5 * known.groupby(["turbine", "channel"]).hours.transform("max")]
    trusted = known.sort_values("method", key=lambda method: method.map(METHODS.index), kind="stable")
    best = trusted.drop_duplicates(["turbine", "channel"])
    return best.sort_values("life_years", kind="stable").drop_duplicates("turbine")


def ranked(table: pd.DataFrame) -> pd.DataFrame:
    """The table in order of each turbine's years left (of its life, where the age is unknown), with its ``rank``."""
    shortest = governing(table).set_index("turbine")
    order = shortest.remaining_years.fillna(shortest.life_years).rank(method="min")
    return table.assign(rank=table.turbine.map(order).astype("Int64")).sort_values(["rank", "turbine"], kind="stable")
