"""Stiffness loss of a composite blade, after Van Paepegem and Degrieck (2002).

The constants are the user's. Published sets give lives that differ some 70 times, so the result ranks load
scenarios; it does not date a failure.
"""

from typing import NamedTuple

import numpy as np

from .wind import BINS, bin_of

STRESS_BINS = 48
_MOST_STEP = 0.004  # of damage in one cycle jump
_BLOCK_WINDOWS = 36


class Law(NamedTuple):
    compressive_strength_mpa: float
    c1: float
    c2: float
    c3: float
    c4: float
    c5: float
    failure_damage: float = 0.8

    def growth(self, damage: np.ndarray | float, stress_mpa: np.ndarray | float) -> np.ndarray:
        """``dD/dN = [c1·Σ·exp(−c2·D/√Σ)]³ + c3·D·Σ²·[1 + exp((c5/3)·(Σ − c4))]``, ``Σ = σ / ((1−D)·Xc)``."""
        index = np.maximum(stress_mpa / ((1 - damage) * self.compressive_strength_mpa), 1e-12)
        start = (self.c1 * index * np.exp(-self.c2 * damage / np.sqrt(index))) ** 3
        return start + self.c3 * damage * index**2 * (1 + np.exp(np.minimum(self.c5 / 3 * (index - self.c4), 200)))


def advance(
    law: Law, damage: np.ndarray, stress_mpa: np.ndarray, cycles: np.ndarray, duration: float = np.inf
) -> tuple[np.ndarray, np.ndarray]:
    """Damage after `duration`, or at failure if that is sooner, and the time taken, for several histories.

    Each row of `cycles` gives a history's cycles per unit of time at each of `stress_mpa`. A jump is sized so
    that damage grows by little, and by at most 5 % while it is small, and uses the rate at its midpoint.
    """

    def rate(level: np.ndarray) -> np.ndarray:
        return np.maximum((law.growth(level[:, None], stress_mpa) * cycles).sum(axis=1), 1e-300)

    time = np.zeros(len(damage))
    damage = damage.astype(float)
    while (going := (damage < law.failure_damage) & (time < duration)).any():
        step = np.minimum(np.clip(0.05 * damage, 1e-9, _MOST_STEP), law.failure_damage - damage)
        jump = step / rate(damage + step / 2)
        share = np.where(going, np.minimum((duration - time) / np.where(going, jump, 1.0), 1.0), 0.0)
        time = np.where(going & (share < 1), duration, time + share * jump)
        damage = damage + share * step
    return damage, time


class Loads(NamedTuple):
    """For each window: the cycles' peak compressive stress, their number, and the wind speed or NaN."""

    stress_mpa: np.ndarray
    cycles: np.ndarray
    wind: np.ndarray
    normal: np.ndarray  # False for abnormal operation, which is part of the past but not of the future


def remaining_life(
    law: Law,
    loads: Loads,
    windows_per_year: float,
    age_years: float,
    wind_shares: np.ndarray | None,
    draws: int,
    seed: int,
) -> dict[str, float]:
    """Damage now, and the years left under `draws` futures.

    The past is the observed windows, and the rest of the age at their long-term mix. Each future draws blocks of
    the normal windows again, and reweights them to the long-term wind. Windows with no wind speed get a bin of
    their own, for their own share of the time.
    """
    edges = np.linspace(0, loads.stress_mpa.max() * (1 + 1e-9), STRESS_BINS + 1)
    level = np.digitize(loads.stress_mpa, edges[1:])
    seen = np.bincount(level, loads.cycles, STRESS_BINS)
    stress = np.bincount(level, loads.cycles * loads.stress_mpa, STRESS_BINS) / np.maximum(seen, 1e-300)
    wind = loads.wind[loads.normal]
    speed = np.where(np.isnan(wind), BINS, bin_of(np.nan_to_num(wind)))
    windless = np.isnan(wind).mean()
    wanted = None if wind_shares is None else np.append(wind_shares, 0) + 1e-12
    block = np.arange(len(wind)) // max(min(_BLOCK_WINDOWS, len(wind) // 8), len(wind) // 1000, 1)
    counts = np.zeros((block[-1] + 1, BINS + 1))
    cycles = np.zeros((block[-1] + 1, BINS + 1, STRESS_BINS))
    np.add.at(counts, (block, speed), 1)
    np.add.at(cycles, (block, speed, level[loads.normal]), loads.cycles[loads.normal])

    def yearly(times_drawn: np.ndarray) -> np.ndarray:
        windows = times_drawn @ counts
        shares = (windows if wanted is None else wanted) * (windows > 0)
        shares[:, :BINS] *= (1 - windless) / np.maximum(shares[:, :BINS].sum(axis=1, keepdims=True), 1e-300)
        shares[:, BINS] = windless * (windows[:, BINS] > 0)
        weights = shares / shares.sum(axis=1, keepdims=True) / np.maximum(windows, 1)
        return windows_per_year * np.einsum("dw,dws->ds", weights, np.tensordot(times_drawn, cycles, 1))

    unseen_years = max(age_years - len(level) / windows_per_year, 0)
    past = (seen + unseen_years * yearly(np.ones((1, len(counts))))) / age_years
    now, lasted = advance(law, np.zeros(1), stress, past, age_years)
    drawn = np.random.default_rng(seed).multinomial(len(counts), np.full(len(counts), 1 / len(counts)), draws)
    years = advance(law, np.repeat(now, draws), stress, yearly(drawn))[1] + lasted[0] - age_years
    low, median, high = np.quantile(years, [0.05, 0.5, 0.95])
    summary = {"mean": years.mean(), "median": median, "lo": low, "hi": high}
    return {"damage_now": float(now[0])} | {f"remaining_years_{key}": float(value) for key, value in summary.items()}
