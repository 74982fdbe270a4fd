"""All arithmetic on angles, in degrees."""

from typing import TypeVar

import numpy as np

Angles = TypeVar("Angles", float, np.ndarray)
SECTORS = 12  # as is usual in a wind rose


def wrap(degrees: Angles) -> Angles:
    """To the span from −180° to 180°."""
    return (degrees + 180) % 360 - 180


def bearing(degrees: np.ndarray) -> np.ndarray:
    """To the span from 0° to 360°. Rounding keeps a hair below 0° from becoming 360°."""
    return np.round(degrees, 9) % 360


def circular_mean(degrees: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The direction of the mean unit vector of each run that begins at `starts`. NaN is passed over."""
    radians = np.radians(degrees)
    east, north = (np.add.reduceat(np.nan_to_num(part), starts) for part in (np.sin(radians), np.cos(radians)))
    return np.degrees(np.arctan2(east, north))


def mean_direction(degrees: np.ndarray) -> np.ndarray:
    """The direction of the mean unit vector along the first axis, from 0° to 360°; NaN where all are."""
    radians = np.radians(degrees)
    mean = np.degrees(np.arctan2(np.nansum(np.sin(radians), axis=0), np.nansum(np.cos(radians), axis=0)))
    return np.where(np.isfinite(degrees).any(axis=0), mean % 360, np.nan)


def sector_of(degrees: np.ndarray, sectors: int = SECTORS) -> np.ndarray:
    """The index of each direction's sector. The first is centred on north, and also takes NaN."""
    return np.round(np.nan_to_num(degrees) * sectors / 360).astype(int) % sectors
