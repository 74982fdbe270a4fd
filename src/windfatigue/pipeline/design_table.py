"""Curves for the acceleration method, from a table of design simulations."""

import numpy as np

from ..config.analysis import AccelerationTable
from ..errors import InputError, Note, log
from ..formats.blocks import ABSENT, Block, read_blocks
from ..lifetime.acceleration import AccelerationCurves, fit_curves
from .context import Run
from .definitions import measures
from .ingest import Wanted, unit_factor


def table_curves(run: Run, source: AccelerationTable) -> dict[str, AccelerationCurves]:
    curves, notes = {}, list[Note]()
    for name, columns in source.channels.items():
        wanted = [
            Wanted(source.power, None, None),
            Wanted(columns.acceleration_std, None, "m/s2"),
            Wanted(columns.del_1hz, None, run.config.channels[name].unit),
        ]
        rows = []
        for found in run.find(source.files):
            block = Block.join(list(read_blocks(found.path, source.layout, [w.column for w in wanted], [], notes)))
            if len(block.columns) < len(set(wanted)):
                raise InputError(next(note.example for note in notes if note.reason == ABSENT))
            rows.append([block.columns[w.column] * unit_factor(w, block.units[w.column], found.path) for w in wanted])
        values = np.hstack(rows)
        if not (whole := np.isfinite(values).all(axis=0)).all():
            log.warning("acceleration_table, %s: %d rows with a missing value are left out.", name, (~whole).sum())
        (power, acceleration, load), how = values[:, whole], measures(run.config)[name]
        damage = np.column_stack([run.config.window_s * load**how.m, np.nan * load])
        curves[name] = fit_curves(acceleration, power > 0, damage, how, None)
    return curves
