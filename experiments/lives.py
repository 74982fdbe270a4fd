"""How often a life's interval holds the truth; and the ranking and the what-ifs on a real year of SCADA.

python -m experiments.lives DATA [intervals ranking]
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import windfatigue as wf
from experiments.common import print_table, quiet, read_farm
from windfatigue.demo import farm as made_up
from windfatigue.demo import mishaps
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import WEIBULL, with_reference

FARMS = 60
CHANNELS = made_up.channels()


def made_up_life(case: str, seed: int) -> pd.DataFrame:
    """A turbine whose true life is 20 years, with a gauge and an anemometer that are each a little off."""
    rng = np.random.default_rng([seed, 9])
    days = 45 if "45" in case else 365
    year, reference = with_reference(days, seed, calm=0.5 * ("calm" in case))
    farm = mishaps.stop(Farm(year, seed=seed), When("A", 90, 180), "outage" in case)
    labels = mishaps.wrong_gain(farm.labels(), When(), "del_", rng.lognormal(0, 0.015))
    if "gauge" in case:
        labels = mishaps.wrong_gain(labels, When("A", 139, 141), "del_", 3.5)
    lifetime = {"long_term_wind": WEIBULL}
    if "reference" in case:
        lifetime = {"reference_wind": {"files": reference, "time": "time", "wind_speed": "speed"}}
    gain = 1.06 if "6 %" in case else rng.lognormal(0, 0.04)
    features = mishaps.wrong_gain(farm.features(), When(), "wind_speed", gain)
    return wf.assess_life(features, labels=labels, channels=CHANNELS, turbine=TURBINE, lifetime=lifetime)


def intervals(data: Path) -> None:
    cases = [
        "a year, and a Weibull",
        "a year, and a reference wind",
        "a calm year, a reference wind, the anemometer 6 % high",
        "a gauge fault, and a reference wind",
        "an outage, and a reference wind",
        "45 calm days, and a Weibull",
    ]
    rows = []
    for case in cases:
        lives = pd.concat(made_up_life(case, seed) for seed in range(FARMS))
        row = [case]
        for _, own in lives.groupby("m"):
            low, middle, high = own.life_years.quantile([0.05, 0.5, 0.95])
            held = ((own.life_years_lo <= 20) & (own.life_years_hi >= 20)).mean()
            row += [f"{middle:.1f} ({low:.1f} to {high:.1f})", f"{100 * held:.0f} %"]
        rows.append(row)
    print_table([f"{FARMS} turbines of 20 years", "Life at m = 4", "Held", "Life at m = 10", "Held"], rows)


def relative(lives: pd.DataFrame, channel: str) -> pd.Series:
    return lives.ranking.query("channel == @channel").set_index("turbine").relative_damage.sort_index()


def ranking_rows(data: Path, truth: pd.DataFrame) -> Iterator[list[object]]:
    for config in ("no_gauges", "means_only", "gauged"):
        farm = read_farm(data / "haute_borne" / f"{config}.yaml")
        yield [f"{config}: tower_fa", *relative(farm.results, "tower_fa")]
    damage = (truth.del_tower_fa**4).groupby(truth.turbine).mean()
    yield ["the truth", *damage / damage.median()]
    features = farm.features
    model = farm.results.model
    for channel in ("tower_fa", "flap"):
        whole = relative(farm.results, channel)
        moves = []
        for name in whole.index:
            kept = features[(features.turbine != name) | (features.time.dt.month > 3)]
            moves.append(relative(wf.assess_life(kept, model), channel)[name] / whole[name])
        yield [f"gauged: {channel} without its own January to March, over with", *moves]
    rougher = []
    for name in whole.index:
        changed = features.assign(wind_speed_std=features.wind_speed_std * np.where(features.turbine == name, 1.2, 1))
        rougher.append(relative(wf.assess_life(changed, model), "tower_fa")[name])
    yield ["gauged: tower_fa with a fifth more turbulence", *rougher]


def scenario_rows(data: Path, truth: pd.DataFrame) -> Iterator[list[object]]:
    """The true saving is at most the stopped windows' whole damage."""
    rules = {"January and February": {"months": [1, 2]}, "above 13 m/s": {"wind_ms": [13, 99]}}
    scenarios = {name: {"stop": [rule]} for name, rule in rules.items()}
    farm = read_farm(data / "haute_borne" / "gauged.yaml")
    rows = farm.features.merge(truth.assign(time=truth.time.dt.as_unit("ns")), on=["turbine", "time"])
    by_model = wf.assess_life(farm.features, farm.results.model, scenarios=scenarios).scenarios
    means = farm.features.drop(columns="wind_speed_std")
    sections = {"lifetime": {"design_class": "IIA"}, "site": {"ambient_turbulence": 0.12}, "turbine": farm.turbine}
    by_generic = wf.assess_life(means, scenarios=scenarios, **sections).scenarios
    for name, stopped in zip(rules, (rows.time.dt.month <= 2, rows.wind_speed_mean >= 13), strict=True):
        true = [(values * stopped).sum() / values.sum() for values in (rows.power_mean, rows.del_tower_fa**4)]
        model, generic = (own[(own.scenario == name) & (own.channel == "tower_fa")] for own in (by_model, by_generic))
        found = [1 - model.energy_ratio.mean(), true[0], 1 - model.damage_ratio.mean(), 1 - generic.damage_ratio.mean()]
        yield [name, *(f"{100 * share:.1f}" for share in (*found, true[1]))]


def ranking(data: Path) -> None:
    truth = pd.read_parquet(data / "haute_borne" / "truth.parquet")
    print_table(["Relative damage", *sorted(set(truth.turbine))], ranking_rows(data, truth))
    header = ["Stopped, %", "Energy lost", "True", "Tower damage saved: model", "Generic", "True, at most"]
    print_table(header, scenario_rows(data, truth))


if __name__ == "__main__":
    quiet()
    for part in (intervals, ranking):
        if part.__name__ in (sys.argv[2:] or [part.__name__]):
            part(Path(sys.argv[1]))
