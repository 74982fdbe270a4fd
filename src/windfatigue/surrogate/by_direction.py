"""A gauged turbine's loads against its direction, and the sectors that look like a wake."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..scada.angles import sector_of
from ..tables.time_grid import runs
from .sectors import SECTORS

SECTOR_DEG = 360 // SECTORS
# All assumed.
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


def loads_by_direction(from_deg: np.ndarray, ratios: np.ndarray, days: np.ndarray) -> list[Sector]:
    """From each running window's direction, and its measured over its held-out DEL. Rare sectors are left out."""
    known = np.isfinite(from_deg) & (ratios > 0)
    rows = pd.DataFrame({"ratio": ratios[known], "day": days[known]})
    groups = rows.groupby(SECTOR_DEG * sector_of(from_deg[known], SECTORS))
    table = groups.agg(windows=("ratio", "size"), days=("day", "nunique"), ratio=("ratio", "median"))
    table = table[table.windows >= _LEAST_WINDOWS]
    usual = table.ratio.median()
    return [Sector(float(deg), int(count), int(days), ratio / usual) for deg, count, days, ratio in table.itertuples()]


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
        if ratios[peak] > _WAKE_RATIO * np.fmax(*beside) and width_deg <= _WIDEST_WAKE_DEG:
            peaks.append(by_number[(peak + turn) % SECTORS])
    return peaks


def wake_sentences(by_channel: Mapping[str, Mapping[str, Sequence[Sector]]]) -> Iterator[str]:
    """One for each turbine with a likely wake, from the channel that shows the highest. Sectors are by turbine."""
    for turbine in dict.fromkeys(turbine for by_turbine in by_channel.values() for turbine in by_turbine):
        wakes = {name: likely_wakes(by_turbine.get(turbine, [])) for name, by_turbine in by_channel.items()}
        name = max(wakes, key=lambda name: max((peak.load_ratio for peak in wakes[name]), default=0.0))
        if wakes[name]:
            peaks = " and ".join(f"{peak.load_ratio:.2g} times from {peak.from_deg:.0f} deg" for peak in wakes[name])
            yield (
                f"{turbine}'s {name} loads are {peaks}, against other directions at equal SCADA. That looks like a "
                "wake which the layout lacks. Other turbines get its average: add the neighbour, to place it rightly."
            )
