"""Signal to DEL on one thread, beside other counters. Needs the `bench` extra.

python -m experiments.counting_speed
"""

from collections.abc import Callable

import numpy as np
import rainflow
import rustfatigue
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from scipy import signal

import windfatigue
from experiments.common import measured, seconds

M = 10
N_EQ = 600
RATE_HZ = 50


def with_pylife(x: np.ndarray) -> float:
    detector = FourPointDetector(recorder=LoopValueRecorder()).process(x)
    ranges = np.abs(detector.recorder.values_from - detector.recorder.values_to)
    return (((ranges**M).sum() + 0.5 * (np.abs(np.diff(detector.residuals)) ** M).sum()) / N_EQ) ** (1 / M)


def with_rainflow(x: np.ndarray) -> float:
    return (sum(count * size**M for size, _, count, _, _ in rainflow.extract_cycles(x)) / N_EQ) ** (1 / M)


COUNTERS: dict[str, Callable[[np.ndarray], float]] = {
    "windfatigue": lambda x: windfatigue.equivalent_load(x, M, N_EQ),
    "pyLife": with_pylife,
    "rust-fatigue": lambda x: rustfatigue.damage_equiv_load(x, M, N_EQ),
    "rainflow": with_rainflow,
    "numpy.sum": np.sum,
}


def blade_like(n: int, rng: np.random.Generator) -> np.ndarray:
    """Simulated: turbulence, a once-per-revolution sine and a little sensor noise."""
    turbulence = signal.sosfilt(signal.butter(2, 1.0, fs=RATE_HZ, output="sos"), rng.normal(size=n))
    return 5 * turbulence + np.sin(2 * np.pi * 0.2 * np.arange(n) / RATE_HZ) + 0.02 * rng.normal(size=n)


def speed(counter: Callable[[np.ndarray], float], pieces: list[np.ndarray]) -> float:
    """Million samples a second."""
    return sum(map(len, pieces)) / seconds(lambda: [counter(piece) for piece in pieces]) / 1e6


def best_speeds(pieces: list[np.ndarray]) -> dict[str, float]:
    """The counters take turns, so that a busy spell of the machine slows them all. `rainflow` runs once."""
    best = dict.fromkeys(COUNTERS, 0.0)
    for turn in range(15):
        for name in (name for name in COUNTERS if turn == 0 or name != "rainflow"):
            best[name] = max(best[name], speed(COUNTERS[name], pieces))
    return best


def main() -> None:
    rng = np.random.default_rng(0)
    record = blade_like(200 * 600 * RATE_HZ, rng)
    workloads = {
        "10-minute windows": np.split(record, 200),
        "one long record": [record],
        "white noise": [rng.normal(size=len(record))],
        "16-bit data": np.split(np.round(record * 100).astype(np.int16).astype(float), 200),
    }
    print("| Million samples a second |", " | ".join(COUNTERS), "| Ratio to the faster rival |")
    for name, pieces in workloads.items():
        speeds = best_speeds(pieces)
        ratio = speeds["windfatigue"] / max(speeds["pyLife"], speeds["rust-fatigue"])
        print(f"| {name} |", " | ".join(f"{value:.0f}" for value in speeds.values()), f"| {ratio:.1f} |")
        exact = with_rainflow(pieces[0][:300_000])
        errors = {key: COUNTERS[key](pieces[0][:300_000]) / exact - 1 for key in list(COUNTERS)[:3]}
        print("    error against rainflow:", ", ".join(f"{key} {error:.1e}" for key, error in errors.items()))

    print("Time for ten times the length, as a ratio:")
    for name, step in (("growing", 1), ("shrinking", -1)):
        short, long = ((np.arange(n) * (-1.0) ** np.arange(n))[::step].copy() for n in (2_000_000, 20_000_000))
        on_short, on_long = (max(speed(COUNTERS["windfatigue"], [x]) for _ in range(5)) for x in (short, long))
        print(f"    {name} amplitude: {10 * on_short / on_long:.1f}")

    first = "import windfatigue; windfatigue.equivalent_load([0, 1, 0], 4, 1)"
    print(f"Import and a first DEL: {np.median([measured('-c', first).seconds for _ in range(5)]):.2f} s")


if __name__ == "__main__":
    main()
