"""Turbines whose SCADA shows another type than the config gives them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import listed
from ..tables.records import Month, column
from ..tables.tasks import Months, Output, read_frame
from ..turbine import Ratings

_LEAST_WINDOWS = 12  # assumed: so many are neither spikes nor a gust
_WELL_ABOVE_RATED_MS = 2.0  # assumed: so far above rated wind, a window's mean power is rated
# The ranges within one type. A lasting cap or a worn rotor lowers the power, and little raises it. At SDWPF, whose 68
# turbines are one type, the highest power is 0.83 to 1.03 of rated, and the power in the same wind 0.77 to 1.12 of the
# others'. The margins are assumed.
FULL_POWER_RANGE = (0.8, 1.12)
_PARTIAL_POWER_RANGE = (0.72, 1.2)


class FullPower(NamedTuple):
    kw: float  # the highest that several windows reach; NaN with too few
    is_reached: bool  # it has run in wind enough for that to be its limit


def full_power(features: Months[Month], ratings: Ratings) -> Output[FullPower]:
    scada = read_frame(features.values(), ["wind_speed_mean", "power_mean"])
    power_kw = column(scada, "power_mean")
    running = ratings.makes_power(power_kw)
    if running.sum() < _LEAST_WINDOWS:
        return Output(FullPower(np.nan, False))
    strong = running & (column(scada, "wind_speed_mean") > ratings.rated_wind_ms + _WELL_ABOVE_RATED_MS)
    return Output(FullPower(float(np.sort(power_kw[running])[-_LEAST_WINDOWS]), bool(strong.sum() >= _LEAST_WINDOWS)))


def cautions_on_type(
    names: Sequence[str], stated_kw: float | None, powers: Mapping[str, FullPower], wind_doubts: Mapping[str, float]
) -> Iterator[str]:
    """For turbines that the config gives one type.

    Parameters
    ----------
    stated_kw : float or None
        That type's rated power. Without it, the turbines are set against each other. [kW]
    wind_doubts : mapping
        The logarithm of each turbine's corrected wind speed for its power, over the others'.
    """
    cure = "give `turbines` their ratings and rotor, or they spoil each other's checks and lives"
    limits_kw = sorted(powers[name].kw for name in names if powers[name].is_reached)
    usual_kw = stated_kw or (limits_kw[(len(limits_kw) - 1) // 2] if limits_kw else np.nan)
    low, high = FULL_POWER_RANGE
    larger = [name for name in names if powers[name].kw > high * usual_kw]
    smaller = [name for name in names if powers[name].is_reached and powers[name].kw < low * usual_kw]
    for unlike, side in ((larger, "well over"), (smaller, "well under")):
        if unlike:
            found = listed([f"{name} ({powers[name].kw:.0f} kW)" for name in unlike], 10)
            against = f"the {usual_kw:.0f} kW that is stated" if stated_kw else f"the others' {usual_kw:.0f} kW"
            yield f"The highest power of {found} is {side} {against}. If that is another type, {cure}."
    excess = {name: np.exp(-3 * wind_doubts[name]) for name in names if name not in (*larger, *smaller)}
    low, high = _PARTIAL_POWER_RANGE
    if rotors := [name for name, ratio in excess.items() if ratio < low or ratio > high]:
        found = listed([f"{name} ({100 * (excess[name] - 1):+.0f} %)" for name in rotors], 10)
        yield f"In the same wind, the power of {found} is far from the others'. If that is another rotor, {cure}."
