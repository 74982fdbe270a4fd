"""The sensor step: on the 68 real turbines of SDWPF, and on a made-up farm of five whose truth is known.

python -m experiments.sensors DATA [large_farm gains drifts]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import windfatigue as wf
from experiments.common import print_table, quiet, read_config, read_farm
from windfatigue.demo import mishaps
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import weather

FIVE = {"A": (0, 0), "B": (450, 100), "C": (200, 520), "D": (-300, 380), "E": (-150, -480)}
SEEDS = range(5)
SPANS = {"A step": (120, np.inf), "A repair": (0, 200), "From the first day": (0, np.inf)}


def large_farm(data: Path) -> None:
    """The gain here is the plain median of the wind for the power, so it does not rest on the product's."""
    farm = read_farm(data / "sdwpf" / "farm.yaml")
    results = farm.results
    rows = farm.features
    partial = rows[rows.power_mean.between(75, 1275) & (rows.pitch_mean < 3)]
    gain = (partial.wind_speed_mean / np.cbrt(partial.power_mean)).groupby(partial.turbine).median()
    tower = results.ranking[results.ranking.channel == "tower_fa"].set_index("turbine")
    tower = tower.assign(gain=gain / gain.median(), power_kw=rows.groupby("turbine").power_mean.mean())
    turbine_years = len(rows) * read_config(farm.path)["window_s"] / 3600 / 8766
    raised = results.monitor.status.isin(["Alert", "Alarm"]).mean()
    figures = [tower.relative_damage.corr(tower.gain), len(results.events) / turbine_years, 100 * raised]
    print_table(["Damage against gain", "Events for each turbine-year", "Windows raised, %"], [figures])
    print(tower[["relative_damage", "standing", "gain", "power_kw"]].head())
    print(results.events.reason.str.extract("^(.*?) (?:has|is|follows)")[0].value_counts())


def _lives(features: pd.DataFrame, farm: Farm, turbine: str) -> pd.DataFrame:
    lives = wf.assess_life(features, turbine=TURBINE, layout=farm.layout(), lifetime={"design_class": "IIB"})
    return lives[lives.turbine == turbine].set_index("channel")


def _scada(farm: Farm) -> pd.DataFrame:
    return farm.features("wind_speed_std", "wind_direction_mean", "pitch_mean")


def gains(_: Path) -> None:
    """A year, with wakes. Each seed has its own weather and its own turbine at fault."""
    found: dict[str, list[pd.DataFrame]] = {}
    for seed, turbine in zip(SEEDS, FIVE, strict=True):
        farm = Farm(weather(365, seed), FIVE, seed)
        sound = _lives(_scada(farm), farm, turbine)
        cases = [
            (
                f"{name}, by 8 or 15 % either way",
                mishaps.wrong_gain(_scada(farm), When(turbine, *span), "wind_speed", gain),
            )
            for name, span in SPANS.items()
            for gain in (0.85, 0.92, 1.08, 1.15)
        ]
        cases.append(("8 % more real wind", _scada(mishaps.windier(farm, When(turbine), 1.08))))
        cases += [
            ("A rotor that is 15 % weak", _scada(mishaps.weak_rotor(farm, When(turbine, *span), 0.85)))
            for span in SPANS.values()
        ]
        for name, features in cases:
            columns = ["life_years", "hours"]
            found.setdefault(name, []).append(_lives(features, farm, turbine)[columns] / sound[columns])
    ratios = {name: pd.concat(tables) for name, tables in found.items()}
    rows = [[name, one.life_years.min(), one.life_years.max(), one.hours.min()] for name, one in ratios.items()]
    print_table(["Case", "Least life over the sound one", "Greatest", "Least share of its hours"], rows)


def drifts(_: Path) -> None:
    """Two years, with wakes."""
    found: dict[str, list[tuple[int, int, float]]] = {}
    for seed, turbine in zip(SEEDS, FIVE, strict=True):
        farm = Farm(weather(730, seed), FIVE, seed)
        when = When(turbine, is_drift=True)
        cases = {
            "Nothing": _scada(farm),
            "Wind, +5 % a year": mishaps.wrong_gain(_scada(farm), when, "wind_speed", 1.05),
            "Wind, −5 % a year": mishaps.wrong_gain(_scada(farm), when, "wind_speed", 0.95),
            "Power, −10 % a year": _scada(mishaps.weak_rotor(farm, when, 0.9)),
            "Direction, 30° a year": mishaps.turned(_scada(farm), when, 30),
            "Terrain that turns the wind by up to 17°": mishaps.in_terrain(_scada(farm), turbine, 17),
        }
        for name, features in cases.items():
            events = wf.assess_health(features, turbine=TURBINE).events
            own = events[events.turbine == turbine]
            day = (own.start.min() - features.time.min()).days if len(own) else np.nan
            found.setdefault(name, []).append((len(own), len(events) - len(own), day))
    rows = []
    for name, trials in found.items():
        own, others, days = np.array(trials).T
        rows.append(
            [name, f"{own.min():.0f} to {own.max():.0f}", int(others.sum()), f"{days.min():.0f} to {days.max():.0f}"]
        )
    print_table(["Case", "Its events", "The others' events", "Found on day"], rows)


if __name__ == "__main__":
    quiet()
    for part in (large_farm, gains, drifts):
        if part.__name__ in (sys.argv[2:] or [part.__name__]):
            part(Path(sys.argv[1]))
