"""From the columns of a load file to each channel's checked signal, in the channel's unit."""

import numpy as np

from ..config.channels import Calibration, Channel, Filter
from ..errors import InputError
from ..formats.blocks import Block
from ..signals.filters import downsample, even_grid, fourier_filter
from ..signals.gauges import bridge_strain, tower_bending
from ..signals.quality import USABLE, Checked, check_windows
from ..signals.units import conversion, quantity
from .rows import Wanted, unit_factor

_NO_UNIT = ("", "-", "1")


def _gauges(channel: Channel) -> list[tuple[str, Calibration]]:
    if channel.ring:
        return [(gauge.column, gauge.calibration or channel.calibration) for gauge in channel.ring.gauges]
    return [(channel.column or "", channel.calibration)]


def columns_of(channel: Channel) -> list[str]:
    """Every column that the channel is made from."""
    heading = channel.ring.heading if channel.ring else None
    names = [name for column, calibration in _gauges(channel) for name in (column, calibration.temperature_column)]
    return [name for name in (*names, heading) if isinstance(name, str)]


def checked_signal(
    channel: Channel, block: Block, starts: np.ndarray, stops: np.ndarray, step_s: float, path: str
) -> Checked:
    """Gauges on a ring are checked one by one, because their combination would hide a frozen one."""
    limits = channel.valid_range or (-np.inf, np.inf)
    gauges = [
        check_windows(
            _in_channel_unit(channel, column, calibration, block, path), starts, stops, step_s, channel.m, limits
        )
        for column, calibration in _gauges(channel)
    ]
    if not (ring := channel.ring):
        return gauges[0]
    heading: np.ndarray | float
    if isinstance(ring.heading, str):
        heading = block.columns[ring.heading] * unit_factor(
            Wanted(ring.heading, None, "deg"), block.units[ring.heading], path
        )
    else:
        heading = ring.heading
    readings = np.array([gauge.values for gauge in gauges])
    bearings = np.array([g.bearing_deg for g in ring.gauges])
    fore_aft, side_side = tower_bending(readings, bearings, heading)
    values = side_side if ring.direction == "side_side" else fore_aft
    whole = np.where(np.logical_and.reduceat(np.isfinite(values), starts), "ok", "gap")
    verdicts = [_worst(own) for own in zip(*(gauge.quality for gauge in gauges), whole.tolist(), strict=True)]
    return Checked(values, np.array(verdicts, dtype=object), np.sum([gauge.repairs for gauge in gauges], axis=0))


def _worst(verdicts: tuple[str, ...]) -> str:
    return max(verdicts, key=lambda verdict: (verdict not in USABLE, verdict != "ok"))


def _in_channel_unit(channel: Channel, column: str, calibration: Calibration, block: Block, path: str) -> np.ndarray:
    values = block.columns[column]
    stated = block.units[column]
    gauge = channel.gauge
    unit_factor(Wanted(column, channel.input_unit, None), stated, path)
    unit = channel.input_unit or (None if stated in _NO_UNIT else stated)
    try:
        if gauge.bridge and gauge.gauge_factor:
            ratio = values * conversion(unit or "no unit", "V/V")
            values = 1e6 * bridge_strain(ratio, gauge.bridge, gauge.gauge_factor, gauge.poisson)
            unit = "microstrain"
        if calibration.model_fields_set:
            values = calibration.gain * values + calibration.offset
            unit = calibration.unit or unit
        if calibration.temperature_column:
            warming = block.columns[calibration.temperature_column] - calibration.reference_c
            values = values - calibration.per_degree * warming
        if unit is None and gauge.youngs_modulus_gpa and quantity(channel.unit) != "strain":
            raise InputError("Its unit is not stated.")
        factor = _factor(unit or channel.unit, channel)
    except InputError as error:
        cure = "Set `input_unit` or `calibration.unit`; strain also needs a modulus, and a moment a section modulus."
        raise InputError(f"{path}, column {column!r}: {error} {cure}") from error
    return values if factor == 1 else values * factor


def _factor(unit: str, channel: Channel) -> float:
    """Between strain, stress and moment, the way leads through stress."""
    if quantity(unit) != quantity(channel.unit):
        mpa_per_input = channel.model_copy(update={"unit": unit}).mpa_per_unit
        if mpa_per_input and channel.mpa_per_unit:
            return mpa_per_input / channel.mpa_per_unit
    return conversion(unit, channel.unit)


def filtered(time: np.ndarray, values: np.ndarray, step_s: float, how: Filter) -> np.ndarray:
    """One window through the channel's filter."""
    values = even_grid((time - time[0]) / 1e9, values, step_s)
    if how.cutoff_hz or how.amplitude_threshold:
        values = fourier_filter(values, 1 / step_s, how.cutoff_hz or np.inf, how.amplitude_threshold or 0.0)
    return downsample(values, 1 / step_s, how.rate_hz) if how.rate_hz else values
