"""Events on a real year, and faults put into it at random turbines and dates, found with SCADA alone.

python -m experiments.alerts DATA [campaign year]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import windfatigue as wf
from experiments.common import Farm, print_table, quiet, read_farm
from windfatigue.demo import mishaps
from windfatigue.demo.mishaps import When

SIZES = {
    "frozen": (1,),
    "gain": (0.04, 0.06, 0.08, 0.12),
    "power": (0.08, 0.12, 0.18, 0.3),
    "direction": (10, 15, 20, 60),
}
CAUSES = {"frozen": "sensor", "gain": "sensor", "power": "operation", "direction": "sensor"}
WITHIN = {"frozen": "6h", "gain": "5D", "power": "7D", "direction": "10D"}
TRIALS = 20
_LENGTH = pd.Timedelta(days=25)


def with_fault(features: pd.DataFrame, fault: str, size: float, when: When) -> pd.DataFrame:
    """A step in a direction stays; the other faults end."""
    if fault == "frozen":
        return mishaps.frozen(features, when, "wind_speed_mean")
    if fault == "gain":
        return mishaps.wrong_gain(features, when, "wind_speed", 1 + size)
    if fault == "direction":
        return mishaps.turned(features, when._replace(end_day=np.inf), size)
    below_rated = when.rows(features) & (features.power_mean < 0.95 * features.power_mean.max())
    return features.assign(power_mean=features.power_mean * np.where(below_rated, 1 - size, 1))


def trial(farm: Farm, fault: str, size: float, seed: int) -> tuple[float, int, bool]:
    """The delay in hours (NaN if it is missed), the events, and whether the first has the right cause."""
    rng = np.random.default_rng(seed)
    turbine = rng.choice(farm.features.turbine.unique())
    day = int(rng.integers(30 * 24, 335 * 24)) / 24
    start = farm.features.time.min() + pd.Timedelta(hours=round(24 * day))
    seen = farm.features[farm.features.time < start + 1.5 * _LENGTH]
    features = with_fault(seen, fault, size, When(turbine, day, day + _LENGTH.days))
    events = wf.assess_health(features, turbine=farm.turbine).events
    own = events[(events.turbine == turbine) & events.start.between(start, start + _LENGTH)]
    if own.empty:
        return np.nan, 0, False
    return (own.start.iloc[0] - start) / pd.Timedelta(hours=1), len(own), own.cause.iloc[0] == CAUSES[fault]


def campaign(data: Path) -> None:
    """Its five faults, with a model: with the gauges, and from SCADA alone."""
    farm = read_farm(data / "campaign" / "farm.yaml")
    truth = pd.read_csv(data / "campaign" / "truth" / "windows.csv", usecols=["turbine", "time", "fault"])
    truth["time"] = pd.to_datetime(truth.time, utc=True).dt.as_unit("ns")
    rows = []
    for name, labels in (("With gauges", farm.labels), ("SCADA alone", None)):
        windows = wf.assess_health(farm.features, farm.results.model, labels).windows.merge(truth)
        counts = windows.status.isin(["Alert", "Alarm"]).groupby(windows.fault).agg(["sum", "size"])
        rows.append([name, *(f"{raised} of {count}" for raised, count in counts.to_numpy())])
    print_table(["Windows raised", *counts.index], rows)


def year(data: Path) -> None:
    farm = read_farm(data / "haute_borne" / "no_gauges.yaml")
    for config in ("no_gauges", "gauged", "means_only"):
        results = read_farm(data / "haute_borne" / f"{config}.yaml").results
        print(f"{config}: {len(results.events)} events and {len(results.weather)} spells of weather")
        for event in results.events.itertuples():
            print(f"  {event.turbine} {event.start:%Y-%m-%d}: {event.reason}")
    rows = []
    for fault, sizes in SIZES.items():
        for size in sizes:
            delays, events, is_right = np.array([trial(farm, fault, size, seed) for seed in range(TRIALS)]).T
            in_time = delays <= pd.Timedelta(WITHIN[fault]) / pd.Timedelta(hours=1)
            counts = [int(own.sum()) for own in (events > 0, in_time, is_right)]
            rows.append([fault, size, *counts, f"{pd.Series(delays).median():.0f}", int(events.max())])
    print_table(
        ["Fault", "Size", f"Found of {TRIALS}", "In time", "Right cause", "Median delay, h", "Most events"], rows
    )


if __name__ == "__main__":
    quiet()
    for part in (campaign, year):
        if part.__name__ in (sys.argv[2:] or [part.__name__]):
            part(Path(sys.argv[1]))
