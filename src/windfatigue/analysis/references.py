"""What a model keeps of its gauged turbines for the lifetime: damage by wind, long cycles, acceleration curves."""

import numpy as np
import pandas as pd

from ..config.farm import Settings
from ..lifetime.acceleration import LEAST_ROWS, fit_curves
from ..lifetime.damage import POWER, Measure, long_cycle_damage, max_min_damage
from ..lifetime.history import UNKNOWN
from ..lifetime.references import ChannelReference, References, damage_by_wind, long_factor
from .definitions import measures
from .records import column


def fit_references(rows: pd.DataFrame, held_out: pd.DataFrame, settings: Settings) -> References:
    """From the training `rows`, and their scores by models that had not seen them."""
    channels = {}
    for name, how in measures(settings).items():
        usable = rows[f"del_{name}"].notna()
        gauged = rows[usable]
        damage = how.of_windows(column(gauged, f"del_{name}"), column(gauged, f"damage_{name}"))
        counted, estimated = _long_cycles(gauged, held_out[usable], name, how, not settings.simulations)
        ran = (gauged.state != "idle").to_numpy()
        by_wind = damage_by_wind(damage[ran], column(gauged, "wind_speed_mean")[ran])
        acceleration = column(gauged, f"{settings.channels[name].acceleration}_std")
        curves = None
        if "power_mean" in gauged and len(np.unique(acceleration[acceleration > 0])) >= LEAST_ROWS:
            long_cycles = counted if np.isfinite(counted[POWER]) else None
            curves = fit_curves(acceleration, column(gauged, "power_mean") > 0, damage, how, long_cycles)
        channels[name] = ChannelReference(long_factor(counted, estimated), by_wind, curves)
    return References(channels)


def _long_cycles(
    gauged: pd.DataFrame, scores: pd.DataFrame, name: str, how: Measure, consecutive: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Their damage as counted from the residues, and as estimated from the predicted extremes."""
    if not (consecutive and f"residue_{name}" in gauged and f"max_{name}" in scores):
        return UNKNOWN, UNKNOWN
    counted, estimated = np.zeros((2, 2))
    for rows in gauged.groupby("turbine").indices.values():
        counted += long_cycle_damage(list(gauged[f"residue_{name}"].iloc[rows]), how)
        estimated += max_min_damage(column(scores, f"max_{name}")[rows], column(scores, f"min_{name}")[rows], how)
    return counted, estimated
