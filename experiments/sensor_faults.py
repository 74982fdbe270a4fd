"""The quality checks against faults put into clean windows of the campaign.

    python -m experiments.sensor_faults DATA

A fault is missed if its window passes with a DEL that is more than 2 % off.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.common import print_table
from windfatigue import equivalent_load
from windfatigue.loads.quality import USABLE, check_windows

COLUMNS = {
    "flap": "RootFlap",
    "edge": "RootEdge",
    "torsion": "RootTorsion",
    "tower_fa": "TowerFA",
    "tower_ss": "TowerSS",
}
SAMPLES = 6000
TRIES = 200
# Their lengths, in samples.
SIZED = {"spike": (1, 2), "pulse": (2, 12), "long pulse": (12, 600), "jump": (SAMPLES, SAMPLES + 1)}


def spoil(x: np.ndarray, kind: str, size: float, rng: np.random.Generator) -> np.ndarray:
    x = x.copy()
    start = rng.integers(SAMPLES)
    sign = rng.choice([-1, 1])
    if kind in SIZED:
        x[start : start + rng.integers(*SIZED[kind])] += sign * size * np.ptp(x)
    elif kind == "cluster":  # of 2 to 24 spikes within two minutes
        x[np.minimum(start + rng.integers(1200, size=rng.integers(2, 25)), SAMPLES - 1)] += sign * size * np.ptp(x)
    elif kind == "saturation":
        x = sign * np.minimum(sign * x, np.quantile(sign * x, 1 - 10 ** rng.uniform(-2.7, -0.4)))
    else:
        x[start : start + int(10 ** rng.uniform(0, 3.3))] = x[start] if kind == "flat line" else np.nan
    return x


def main(campaign: Path) -> None:
    truth = pd.read_csv(campaign / "truth" / "windows.csv")
    rng = np.random.default_rng(0)
    loads = pd.concat(map(pd.read_parquet, sorted(campaign.glob("loads/*/*.parquet"))))
    cases = [(kind, *sizes) for kind in (*SIZED, "cluster") for sizes in ((0.1, 0.3), (0.3, 0.7), (0.7, 5))]
    cases += [(kind, 0, 0) for kind in ("saturation", "flat line", "dropout")]
    missed = Counter()
    tally = Counter()

    def outcome(x: np.ndarray, window: int, name: str) -> str:
        m = 4 if "tower" in name else 10
        checked = check_windows(x, np.array([0]), np.array([SAMPLES]), 0.1, m)
        if checked.quality[0] not in USABLE:
            return "refused"
        return (
            "off" if abs(equivalent_load(checked.values, m, 600) / truth[f"del_{name}"][window] - 1) > 0.02 else "right"
        )

    for name, column in COLUMNS.items():
        windows = loads[column].to_numpy(float).reshape(-1, SAMPLES)
        spoiled = truth.sensor_fault.str.endswith(f":{name}")
        tally.update(("spoiled" if spoiled[w] else "clean", outcome(x, w, name)) for w, x in enumerate(windows))
        for case in cases:
            for window in rng.choice(np.flatnonzero(~spoiled), TRIES):
                missed[case, name] += (
                    outcome(spoil(windows[window], case[0], rng.uniform(*case[1:]), rng), window, name) == "off"
                )
    print("The campaign's own windows, one channel at a time:", dict(tally))
    names = {case: case[0] + f", {case[1]:g} to {case[2]:g} of the range" * bool(case[1]) for case in cases}
    print_table(
        [f"Missed, of {TRIES}", *COLUMNS], ([names[case], *(missed[case, name] for name in COLUMNS)] for case in cases)
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]) / "campaign")
