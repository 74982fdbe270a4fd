"""Curves for the acceleration method, from a table of design simulations."""

import numpy as np

from ..config.farm import Settings
from ..errors import log
from ..lifetime.acceleration import AccelerationCurves, fit_curves
from .definitions import measures
from .rows import Wanted, unit_factor
from .sources import Inputs


def table_curves(inputs: Inputs, settings: Settings) -> dict[str, AccelerationCurves]:
    """The curves of each channel in ``lifetime.acceleration_table``."""
    source = settings.lifetime.acceleration_table
    if source is None:
        return {}
    curves = {}
    for name, columns in source.channels.items():
        wanted = [
            Wanted(source.power, None, None),
            Wanted(columns.acceleration_std, None, "m/s2"),
            Wanted(columns.del_1hz, None, settings.channels[name].unit),
        ]
        blocks = inputs.blocks(source, [own.column for own in wanted], [], [])
        values = np.hstack(
            [
                [block.columns[own.column] * unit_factor(own, block.units[own.column], found.path) for own in wanted]
                for found, block in blocks
            ]
        )
        whole = np.isfinite(values).all(axis=0)
        if not whole.all():
            log.warning("acceleration_table, %s: %d rows with a missing value are left out.", name, (~whole).sum())
        power, acceleration, load = values[:, whole]
        measure = measures(settings)[name]
        damage = np.column_stack([settings.window_s * load**measure.m, np.full(len(load), np.nan)])
        curves[name] = fit_curves(acceleration, power > 0, damage, measure, None)
    return curves
