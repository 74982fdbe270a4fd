"""A config's channels, in the terms that the analysis packages take."""

from typing import Any

from ..config.channels import Channel
from ..config.farm import Config
from ..lifetime.damage import Measure
from ..monitoring.events import Period
from ..monitoring.soderberg import Limits
from ..surrogate.channel import Definition


def measure(channel: Channel, window_s: float) -> Measure:
    mpa = channel.mpa_per_unit or 1.0
    correction = (
        (channel.mean_stress, channel.strength_mpa / mpa) if channel.mean_stress and channel.strength_mpa else None
    )
    return Measure(
        channel.m, channel.n_eq or window_s, channel.sn_curve.build() if channel.sn_curve else None, mpa, correction
    )


def measures(config: Config) -> dict[str, Measure]:
    return {name: measure(channel, config.window_s) for name, channel in config.channels.items()}


def definitions(config: Config) -> dict[str, Definition]:
    """The texts are stored with a model and compared with later configs, so their wording is fixed."""
    found = {}
    for name, how in measures(config).items():
        channel = config.channels[name]
        steps = [f"{key} {value:g}" for key, value in channel.filter or () if value]
        steps += [f"{how.mean_stress[0]} {how.mean_stress[1]:g}"] if how.mean_stress else []
        constants = {**vars(how.curve), "mpa_per_unit": how.mpa_per_unit} if how.curve and not config.labels else {}
        curve = ", ".join(f"{key} {value:g}" for key, value in constants.items() if value is not None)
        found[name] = Definition(name, channel.unit, channel.m, how.n_eq, ", ".join(steps), curve)
    return found


def describe_channels(config: Config) -> dict[str, dict[str, Any]]:
    return {name: {"unit": d.unit, "m": d.m, "n_eq": d.n_eq} for name, d in definitions(config).items()}


def soderberg_limits(config: Config) -> dict[str, Limits]:
    """For the channels that have both an endurance limit and a strength."""
    return {
        name: Limits(
            c.endurance_limit_mpa,
            c.strength_mpa,
            c.mpa_per_unit,
            c.m,
            (c.n_eq or config.window_s) / (c.endurance_n_eq or config.window_s),
            c.mean_stress,
        )
        for name, c in config.channels.items()
        if c.endurance_limit_mpa and c.strength_mpa and c.mpa_per_unit
    }


def known_periods(config: Config, turbine: str) -> list[Period]:
    return [
        Period(p.start, p.end, p.condition == "faulty", p.name)
        for p in config.monitoring.periods
        if p.turbine == turbine
    ]
