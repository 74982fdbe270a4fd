"""A gauged turbine's loads against its direction, and the sectors that look like a wake."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..scada.angles import sector_of
from ..scada.power_curve import robust_sd
from ..tables.time_grid import runs
from .sectors import SECTORS

SECTOR_DEG = 360 // SECTORS
_MEDIAN_ERROR = np.sqrt(np.pi / 2)  # times a mean's, for normal values
# All assumed.
_WAKE_ERRORS = 3.0  # standard errors by which a peak must be raised, as 36 sectors are searched
_LEAST_WINDOWS = 6
_LEAST_DAYS = 2  # on one day alone, it may be that day's weather
_WAKE_RATIO = 1.15  # at its centre, over the sectors on either side of it
_WIDEST_WAKE_DEG = 50  # at half of that; terrain is mostly wider


@dataclass(frozen=True)
class Sector:
    from_deg: float  # its centre: true where north is known, and else as recorded
    windows: int
    days: int
    load_ratio: float  # the median DEL over that of the model with no direction, as a multiple of all sectors' median
    error: float = 0.0  # of that ratio's logarithm: the standard error, from how much the days differ


def loads_by_direction(from_deg: np.ndarray, ratios: np.ndarray, days: np.ndarray) -> list[Sector]:
    """From each running window's direction, and its measured over its held-out DEL. Rare sectors are left out."""
    known = np.isfinite(from_deg) & (ratios > 0)
    centres_deg = SECTOR_DEG * sector_of(from_deg[known], SECTORS)
    rows = pd.DataFrame({"ratio": ratios[known], "day": days[known], "deg": centres_deg})
    day_sd = robust_sd(np.log(rows.groupby(["deg", "day"]).ratio.median().to_numpy())) if len(rows) else 0.0
    table = rows.groupby("deg").agg(windows=("ratio", "size"), days=("day", "nunique"), ratio=("ratio", "median"))
    table = table[table.windows >= _LEAST_WINDOWS]
    usual = table.ratio.median()
    return [
        Sector(float(deg), int(count), int(days), ratio / usual, float(_MEDIAN_ERROR * day_sd / np.sqrt(days)))
        for deg, count, days, ratio in table.itertuples()
    ]


def likely_wakes(sectors: Sequence[Sector]) -> list[Sector]:
    """The highest sector of each narrow peak that has lower loads on both sides, or on the one that was seen."""
    by_number = {round(sector.from_deg / SECTOR_DEG): sector for sector in sectors if sector.days >= _LEAST_DAYS}
    ratios = np.array([by_number[number].load_ratio if number in by_number else np.nan for number in range(SECTORS)])
    is_raised = ratios > np.sqrt(_WAKE_RATIO)
    turn = int(is_raised.argmin())  # so that no peak is cut in two at north
    ratios, is_raised = (np.roll(values, -turn) for values in (ratios, is_raised))
    peaks = []
    for start, stop in runs(is_raised):
        peak = start + int(ratios[start:stop].argmax())
        beside = ratios[[start - 1, stop % SECTORS]]
        width_deg = SECTOR_DEG * (ratios[start:stop] > np.sqrt(ratios[peak])).sum()
        sector = by_number[(peak + turn) % SECTORS]
        stands_out = ratios[peak] > max(_WAKE_RATIO * np.fmax(*beside), np.exp(_WAKE_ERRORS * sector.error))
        if stands_out and width_deg <= _WIDEST_WAKE_DEG and np.isfinite(beside).any():
            peaks.append(sector)
    return peaks


def wake_sentences(by_channel: Mapping[str, Mapping[str, Sequence[Sector]]]) -> Iterator[str]:
    """One for each turbine with a likely wake, from the channel that shows the highest. Sectors are by turbine."""
    for turbine in dict.fromkeys(turbine for by_turbine in by_channel.values() for turbine in by_turbine):
        wakes = {name: likely_wakes(by_turbine.get(turbine, [])) for name, by_turbine in by_channel.items()}
        name = max(wakes, key=lambda name: max((peak.load_ratio for peak in wakes[name]), default=0.0))
        if wakes[name]:
            peaks = " and ".join(f"{peak.load_ratio:.2g} times from {peak.from_deg:.0f} deg" for peak in wakes[name])
            yield (
                f"The {name} loads of {turbine} are {peaks}, against other directions at equal SCADA. That looks "
                "like a wake which the layout lacks. Other turbines get its average: add the neighbour, to place it."
            )
