"""The few spectral features that show a changed structure. Every frequency is found from the signals."""

from functools import lru_cache

import numpy as np
from scipy import fft

# Spans that hold every utility-scale turbine.
ROTOR_HZ = (0.04, 1.0)  # assumed: 2.4 to 60 rpm
TOWER_HZ = (0.12, 2.0)  # assumed: of the first side-side mode
_PROMINENCE = 2.5  # assumed: a resonance's power over the spectrum beside it; noise and drift stay below


def rotor_and_tower(side_side: np.ndarray, edgewise: np.ndarray | None, rate_hz: float) -> dict[str, np.ndarray]:
    """Spectral features of windows of equal length, one window in each row.

    - ``rotor_hz``: gravity bends a blade edgewise once per revolution (1P), which is its strongest line.
    - ``imbalance_cos``, ``imbalance_sin``: the amplitude of the tower's side-side moment that keeps step with
      that line, in phase and in quadrature. Turbulence does not keep step, so it averages out.
    - ``tower_hz``: the centre of the side-side resonance, which the rotor hardly damps. NaN if there is none.

    Parameters
    ----------
    side_side : array
        The tower's side-side moment. The imbalance has its unit.
    edgewise : array or None
        One blade's edgewise moment, in any unit. Without it there is only ``tower_hz``.
    rate_hz : float
        The sampling rate. [Hz]
    """
    frequency = np.fft.rfftfreq(side_side.shape[1], 1 / rate_hz)
    frequency = frequency[frequency <= TOWER_HZ[1]]
    tower = _spectrum(side_side)[:, : len(frequency)]
    power = (tower.real**2 + tower.imag**2) * ((frequency >= TOWER_HZ[0]) * frequency).astype(np.float32)
    features = {}
    if edgewise is not None:
        low = frequency[frequency <= 1.3 * ROTOR_HZ[1]]
        blade = _spectrum(edgewise)[:, : len(low)]
        blade[:, low < ROTOR_HZ[0]] = 0
        strength = blade.real**2 + blade.imag**2
        strongest_hz = np.maximum(low[strength.argmax(axis=1)], ROTOR_HZ[0])
        line = np.abs(low / strongest_hz[:, None] - 1) < 0.3
        total = (strength * line).sum(axis=1)
        with np.errstate(invalid="ignore", divide="ignore"):
            turning = np.where(total > 0.7 * strength.sum(axis=1), 1.0, np.nan)
            in_step = turning * (tower[:, : len(low)] * blade.conj() * line).sum(axis=1) / np.sqrt(total)
            features["rotor_hz"] = turning * (strength * line * low).sum(axis=1) / total
            features |= {"imbalance_cos": in_step.real, "imbalance_sin": in_step.imag}
        # An imbalance can make the 1P line taller than the resonance.
        on_line = line & (strength > 0.002 * strength.max(axis=1, keepdims=True))
        power[:, : len(low)][on_line] = 0
    return features | {"tower_hz": _peak_centre(frequency, power)}


def _spectrum(windows: np.ndarray) -> np.ndarray:
    """Tapered spectra, scaled so that the squares of a sine's lines add up to its amplitude squared."""
    centred = windows.astype(np.float32)
    centred -= centred.mean(axis=1, keepdims=True)
    centred *= _taper(windows.shape[1])
    return fft.rfft(centred, axis=1)


@lru_cache(maxsize=8)
def _taper(n: int) -> np.ndarray:
    taper = np.minimum(1.0, np.sin(np.pi * (np.arange(n) + 0.5) / n) * 3) ** 2
    return (taper * 2 / np.sqrt(n * np.sum(taper**2))).astype(np.float32)


def _peak_centre(frequency: np.ndarray, power: np.ndarray) -> np.ndarray:
    """The centre of the band of ±6 % that holds the most power, if it stands out of the spectrum within ±30 %."""
    totals = np.pad(np.cumsum(power, axis=1), ((0, 0), (1, 0)))
    low = np.searchsorted(frequency, frequency * 0.94)
    high = np.searchsorted(frequency, frequency * 1.06, "right")
    best = frequency[(totals[:, high] - totals[:, low]).argmax(axis=1)][:, None]
    distance = np.abs(frequency - best)
    band = distance <= 0.06 * best
    beside = (distance <= 0.3 * best) & ~band & (power > 0)
    peak = power.astype(np.float64) * band
    with np.errstate(invalid="ignore", divide="ignore"):
        prominence = peak.sum(axis=1) / band.sum(axis=1) / ((power * beside).sum(axis=1) / beside.sum(axis=1))
        return np.where(prominence < _PROMINENCE, np.nan, peak**2 @ frequency / (peak**2).sum(axis=1))
