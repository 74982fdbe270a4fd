"""What a gauged turbine's direction is worth, on made-up turbines in wakes and in hills.

python -m experiments.sectors [small wake]
"""

import sys

import numpy as np
import pandas as pd

import windfatigue as wf
from experiments.common import print_table, quiet
from windfatigue.demo import farm as made_up
from windfatigue.demo import mishaps
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import PER_DAY, iec_sigma, lasting_noise, weather
from windfatigue.surrogate.trees import default_lightgbm

SITES = ("open", "wakes", "hills", "both")
MEANS = ["wind_speed_mean", "power_mean", "pitch_mean", "rotor_speed_mean", "nacelle_direction_mean"]
CHANNELS = made_up.channels()
SEEDS = 12
_DAYS = 20
_WINDOWS = 340


def short_campaign(site: str, seed: int) -> pd.DataFrame:
    """Some 340 windows of 20 days, with SCADA means only. The wind keeps to a half of the compass, as in one season."""
    rng = np.random.default_rng([seed, 21])
    days = weather(_DAYS, seed)
    prevailing_deg = rng.uniform(0, 360)
    from_deg = (prevailing_deg + 55 * lasting_noise(rng, len(days), 0.7)) % 360
    days = days.assign(from_deg=from_deg, sigma_ms=iec_sigma(days.wind_ms.to_numpy(), 0.1, 0.1, seed))
    places = {"A": (0.0, 0.0)}
    for number in range(2 * (site in ("wakes", "both"))):
        bearing = np.radians(prevailing_deg + rng.uniform(-70, 70))
        places[f"N{number}"] = tuple(rng.uniform(300, 600) * np.array([np.sin(bearing), np.cos(bearing)]))
    farm = mishaps.in_hills(Farm(days, places, seed), "A", 0.25 * (site in ("hills", "both")), seed)
    truth = farm.truth.query("turbine == 'A' and state == 'production'")
    hours = rng.choice(np.unique(truth.index // 6), _WINDOWS // 6 + 2, replace=False)
    rows = truth[np.isin(truth.index // 6, hours)].rename(columns={"wind_direction_mean": "nacelle_direction_mean"})
    return rows.assign(rotor_speed_mean=np.clip(16 * np.cbrt(rows.power_mean / 1400), 7, 16), day=rows.index // PER_DAY)


def on_other_days(rows: pd.DataFrame, seed: int) -> pd.DataFrame:
    """For each channel, the RMSE over a default LightGBM's with the same columns, and the share of windows held."""
    is_fitted = rows.day % 2 == 0 if seed % 2 else rows.day < _DAYS // 2
    fitted, held = rows[is_fitted], rows[~is_fitted]
    features = ["turbine", "time", "state", *MEANS]
    model = wf.fit(fitted[features], fitted.filter(regex="^(turbine|time|del_)"), CHANNELS, TURBINE)
    scores = model.predict(held[features])
    figures = []
    for label in (f"del_{name}" for name in CHANNELS):
        baseline = default_lightgbm(fitted[MEANS].to_numpy(), fitted[label].to_numpy(), held[MEANS].to_numpy())
        ratio = np.linalg.norm(scores[label] - held[label]) / np.linalg.norm(baseline - held[label])
        figures.append((ratio, held[label].between(scores[f"{label}_lo"], scores[f"{label}_hi"]).mean()))
    return pd.DataFrame(figures, columns=["ratio", "held"])


def small() -> None:
    rows = []
    for site in SITES:
        found = pd.concat(on_other_days(short_campaign(site, seed), seed) for seed in range(SEEDS))
        held = f"{100 * found.held.mean():.0f}, {100 * found.held.min():.0f}"
        rows.append([site, float(np.exp(np.log(found.ratio).mean())), float(found.ratio.max()), held])
    print_table(
        [f"{SEEDS} turbines", "RMSE over the baseline's", "Worst channel", "Windows held, %: mean, least"], rows
    )


def wake() -> None:
    """A sound gauge 3 diameters behind a neighbour that the config does not know, on SCADA means."""
    rows = []
    for seed in range(3):
        farm = Farm(weather(365, seed), {"A": (0, 0), "neighbour": (-300, 0)}, seed)
        factors = {name: (farm.true_life_years(name) / 20) ** (1 / its["m"]) for name, its in CHANNELS.items()}
        channels = {
            name: its | {"design_del_1hz": its["design_del_1hz"] / factors[name]} for name, its in CHANNELS.items()
        }
        features = farm.features("wind_direction_mean", "pitch_mean").query("turbine == 'A'")
        sound = farm.labels().query("turbine == 'A'")
        for two_days, gain in (("sound", 1.0), ("missing", np.nan), ("3.5 times too high", 3.5)):
            labels = mishaps.wrong_gain(sound, When("A", 40, 42), "del_", gain)
            model = wf.fit(features, labels[: 90 * PER_DAY], channels, TURBINE)
            lives = wf.assess_life(features, model, labels).set_index(["method", "channel"]).life_years
            alone = wf.assess_life(features, labels=labels, channels=channels, turbine=TURBINE).set_index("channel")
            other = wf.assess_life(features.assign(turbine="B"), model).set_index("channel")
            for name in channels:
                figures = (lives["measured", name], alone.life_years[name], lives["surrogate", name])
                rows.append([name, two_days, *figures, other.life_years[name]])
    methods = ["Gauge and model", "Gauge alone", "Model", "Model, as for another turbine"]
    spans = pd.DataFrame(rows, columns=["channel", "fault", *methods]).groupby(["channel", "fault"], sort=False)
    print_table(
        ["A true 20 years", "Two days of the gauge", *methods],
        ([*key, *(f"{its[name].min():.1f} to {its[name].max():.1f}" for name in methods)] for key, its in spans),
    )


if __name__ == "__main__":
    quiet()
    for part in (small, wake):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
