"""The farm month by month, with its turbines side by side."""

from collections.abc import Sequence

from ..config.farm import Settings
from ..scada.catalogue import USUAL_RATED_KW
from ..scada.fleet import Grid, side_by_side
from .features import Month
from .tasks import Fleet, Piece, by_key, read_frame

FarmMonth = dict[str, Piece[Month] | None]  # by turbine; None for one that has no data in that month


def farm_months(features: Fleet[Month]) -> dict[str, FarmMonth]:
    months = sorted({month for _, month in by_key(features)})
    return {month: {turbine: own.get(month) for turbine, own in features.items()} for month in months}


def read_grid(month: FarmMonth, signals: Sequence[str]) -> Grid:
    columns = ["time", "state", *signals]
    return side_by_side({name: read_frame([own] if own else [], columns) for name, own in month.items()}, signals)


def signals_of(features: Fleet[Month]) -> list[str]:
    """The columns of the fleet's features."""
    firsts = (next(iter(months.values())) for months in features.values())
    return list(dict.fromkeys(name for piece in firsts for name in piece.summary.columns))


def rated_power_kw(features: Fleet[Month], settings: Settings) -> float:
    """As given or, for checks that only need its rough size, from the first windows at partial load."""
    if settings.turbine.rated_power_kw:
        return settings.turbine.rated_power_kw
    for month in farm_months(features).values():
        grid = read_grid(month, ["power_mean", "wind_speed_mean"])
        wind = grid.get("wind_speed_mean")
        power = grid.get("power_mean")
        # Power is about the cube of the wind over rated wind. An early estimate never changes, so no status does.
        usable = (wind.T > 5) & (wind.T < 10) & (power.T > 0)
        if usable.any():
            estimates = (power.T * ((settings.turbine.rated_wind_ms or 11.5) / wind.T.clip(1)) ** 3)[usable]
            return float(sorted(estimates[:36])[len(estimates[:36]) // 2])
    return USUAL_RATED_KW
