"""A config's channels, in the terms that the packages below take."""

from ..config.channels import Channel
from ..config.farm import Settings
from ..lifetime.damage import Measure
from ..monitoring.known import Period
from ..monitoring.soderberg import Limits
from ..surrogate.channel import Definition


def measure(channel: Channel, window_s: float) -> Measure:
    mpa_per_unit = channel.mpa_per_unit or 1.0
    curve = channel.sn_curve.build() if channel.sn_curve else None
    correction = None
    if channel.mean_stress and channel.strength_mpa:
        correction = (channel.mean_stress, channel.strength_mpa / mpa_per_unit)
    return Measure(channel.m, channel.n_eq or window_s, curve, mpa_per_unit, correction)


def measures(settings: Settings) -> dict[str, Measure]:
    return {name: measure(channel, settings.window_s) for name, channel in settings.channels.items()}


def definitions(settings: Settings) -> dict[str, Definition]:
    """The texts are stored with a model and compared with later configs, so their wording is fixed."""
    found = {}
    for name, how in measures(settings).items():
        channel = settings.channels[name]
        steps = [f"{key} {value:g}" for key, value in channel.filter or () if value]
        if how.mean_stress:
            method, strength = how.mean_stress
            steps.append(f"{method} {strength:g}")
        constants = {**vars(how.curve), "mpa_per_unit": how.mpa_per_unit} if how.curve else {}
        curve = ", ".join(f"{key} {value:g}" for key, value in constants.items() if value is not None)
        found[name] = Definition(name, channel.unit, channel.m, how.n_eq, ", ".join(steps), curve)
    return found


def table_attributes(settings: Settings) -> dict[str, dict[str, dict[str, str | float]]]:
    """Each channel's unit, m and n_eq, which every result table carries as its ``attrs``."""
    found = definitions(settings)
    return {"channels": {name: {"unit": own.unit, "m": own.m, "n_eq": own.n_eq} for name, own in found.items()}}


def soderberg_limits(settings: Settings) -> dict[str, Limits]:
    """For the channels that have both an endurance limit and a strength."""
    limits = {}
    for name, own in settings.channels.items():
        if own.endurance_limit_mpa and own.strength_mpa and own.mpa_per_unit:
            n_eq_ratio = (own.n_eq or settings.window_s) / (own.endurance_n_eq or settings.window_s)
            limits[name] = Limits(
                own.endurance_limit_mpa, own.strength_mpa, own.mpa_per_unit, own.m, n_eq_ratio, own.mean_stress
            )
    return limits


def known_periods(settings: Settings, turbine: str) -> list[Period]:
    return [
        Period(period.start, period.end, period.condition == "faulty", period.name, tuple(period.sensors))
        for period in settings.monitoring.periods
        if period.turbine == turbine
    ]
