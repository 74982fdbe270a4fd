"""Screening lives: the fit of the generic turbine, its conventions, and what each assumption costs on a real farm.

python -m experiments.screening DATA [left_out conventions assumptions]
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import windfatigue as wf
from experiments.common import print_table, quiet, read_config, read_farm
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.weather import iec_sigma, weather
from windfatigue.lifetime import response
from windfatigue.lifetime.generic import PARTS
from windfatigue.lifetime.order import governing

SEEDS = range(10)
SHOWN = ["flap", "edge", "tower_fa", "tower_ss"]
IREF = 0.14
STATED = {"site": {"ambient_turbulence": IREF * 15.05 / 15}}


def left_out(_: Path) -> None:
    """The production runs at full power in standard air, each wind speed's from a fit to the others."""
    runs = response.runs()
    usual = runs.query("state == 'production' and air_density == 1.225 and power_share == 1")
    rows = []
    for name, part in PARTS.items():
        errors = []
        for wind_ms, held in usual.groupby("wind_ms"):
            fitted = response.fit_response(runs[runs.wind_ms != wind_ms], part.sensor, part.m)
            load = fitted.production(wind_ms).load(held.sigma_ms, held.shear)
            errors += list(100 * np.abs(load / response.del_at_slope(held, part.sensor, part.m) - 1))
        rows.append([name, np.mean(errors), np.max(errors)])
    print_table(["Channel", "Mean error, %", "Worst run, %"], rows)


def _lives(features: pd.DataFrame, turbine: str = "A", **sections: Any) -> pd.Series:
    lives = wf.assess_life(features, turbine=TURBINE, lifetime={"design_class": "IIB"}, **sections)
    return lives[lives.turbine == turbine].set_index("channel").life_years


def conventions(_: Path) -> None:
    """Pairs of records of one site, whose lives should be the same."""
    ratios: dict[str, list[pd.Series]] = {}
    for seed in SEEDS:
        for days, lasting_days in ((365, 0.001), (365, 0.5), (60, 0.001), (60, 0.5)):
            features = Farm(weather(days, seed)).features("wind_direction_mean")
            sigma_ms = iec_sigma(features.wind_speed_mean.to_numpy(), IREF, lasting_days, seed)
            name = f"Measured over stated turbulence, {days} days, alike for {lasting_days:g} days"
            ratios.setdefault(name, []).append(
                _lives(features.assign(wind_speed_std=sigma_ms)) / _lives(features, **STATED)
            )
        for diameters in (3, 5):
            row = {name: (100 * diameters * place, 0) for place, name in enumerate("ABC")}
            waked, free = (Farm(weather(180, seed), row, seed, has_wakes) for has_wakes in (True, False))
            sections = STATED | {"layout": free.layout()}
            truth = _lives(free.features("wind_direction_mean"), "B", **sections)
            scada = waked.features("wind_direction_mean")
            for words, rows in (("", scada), (", and no neighbour's SCADA", scada[scada.turbine == "B"])):
                name = f"Waked over free anemometer, {diameters} diameters{words}"
                ratios.setdefault(name, []).append(_lives(rows, "B", **sections) / truth)
    rows = []
    for name, found in ratios.items():
        table = pd.DataFrame(found)
        spans = (table.flap, table.tower_fa, table.to_numpy())
        rows.append([name, *(f"{span.min():.2f} to {span.max():.2f}" for span in spans)])
    print_table(["Life", "flap", "tower_fa", "Any channel"], rows)


def assumptions(data: Path) -> None:
    """La Haute Borne's most waked turbine, with one assumption changed at a time."""
    farm = read_farm(data / "haute_borne" / "no_gauges.yaml")
    config = read_config(farm.path)
    usual = {key: config[key] for key in ("turbine", "layout", "site", "lifetime")}
    usual["layout"]["files"] = str(farm.path.parent / "layout.csv")
    usual["lifetime"]["reference_wind"]["files"] = str(farm.path.parent / "era5.parquet")
    features = farm.features.drop(columns=["wake_turbulence", "wake_distance", "true_wind_deg", "true_heading_deg"])
    cases = {
        "As assumed": {},
        "Class IIIA, for IIA": {"lifetime": usual["lifetime"] | {"design_class": "IIIA"}},
        "Class IIB": {"lifetime": usual["lifetime"] | {"design_class": "IIB"}},
        "Turbulence 0.14, for 0.12": {"site": {"ambient_turbulence": 0.14}},
        "The class's turbulence": {"site": {}},
        "Shear 0.3, for 0.2": {"site": usual["site"] | {"shear": 0.3}},
        "Air of 1.18 kg/m³, for 1.225": {"site": usual["site"] | {"air_density": 1.18}},
        "No layout": {"layout": None},
        "No reference wind": {"lifetime": usual["lifetime"] | {"reference_wind": None}},
    }
    rows = []
    for name, changes in cases.items():
        lives = wf.assess_life(features, **usual | changes)
        own = lives[lives.turbine == "R80790"]
        first = governing(own).iloc[0]
        years = own.set_index("channel").life_years
        rows.append([name, *years[SHOWN], f"{first.life_years:.0f} ({first.channel})"])
        if not changes:
            terms = lives.sensitivity.query("turbine == 'R80790'").set_index(["input", "channel"])
            spans = terms[["life_ratio_lo", "life_ratio_hi"]].mul(years, axis=0, level="channel")
            words = spans.apply(lambda span: f"{span.life_ratio_lo:.0f} to {span.life_ratio_hi:.0f}", axis=1).unstack()
            print_table(["Doubt", *SHOWN], words[SHOWN].reset_index().to_numpy())
    print_table(["Life in years", *SHOWN, "The first to end"], rows)


if __name__ == "__main__":
    quiet()
    for part in sys.argv[2:] or ["left_out", "conventions", "assumptions"]:
        globals()[part](Path(sys.argv[1]))
