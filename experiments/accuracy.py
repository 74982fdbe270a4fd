"""The surrogate on windows, days, months and years that it never saw, from measured and from simulated loads.

    python -m experiments.accuracy DATA [measured campaign runs year scatter]

DATA holds bjorko/, nrel15/, campaign/, reference/ and haute_borne/. The baseline is a default LightGBM on the same
rows and on every SCADA column.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import windfatigue as wf
from experiments.common import Farm, print_table, quiet, read_farm
from windfatigue.scada.derived import measured_columns
from windfatigue.surrogate.trees import default_lightgbm

Split = tuple[pd.DataFrame, pd.DataFrame]  # labels to train on, and labels to judge by


class TurbineHealth(NamedTuple):
    windows: pd.DataFrame  # channel, true, predicted, lo, hi, baseline
    periods: pd.DataFrame  # channel, error, held


def period_load(loads: pd.Series, m: float) -> float:
    return float((loads**m).mean() ** (1 / m))


def judge(farm: Farm, fitted: pd.DataFrame, held: pd.DataFrame, **sections: Any) -> TurbineHealth:
    model = wf.fit(farm.features, fitted, farm.channels, farm.turbine, **sections)
    train = farm.features.merge(fitted, on=["turbine", "time"])
    test = farm.features.merge(held, on=["turbine", "time"])
    columns = measured_columns(farm.features)
    scores = model.predict(test)
    lives = wf.assess_life(test[farm.features.columns], model).query("method == 'surrogate'").set_index("channel")
    windows = []
    periods = []
    for name, channel in farm.channels.items():
        label = f"del_{name}"
        known = train.dropna(subset=label)
        baseline = default_lightgbm(known[columns].to_numpy(), known[label].to_numpy(), test[columns].to_numpy())
        found = {"predicted": scores[label], "lo": scores[f"{label}_lo"], "hi": scores[f"{label}_hi"]}
        windows.append(pd.DataFrame({"channel": name, "true": test[label], "baseline": baseline, **found}).dropna())
        true = period_load(test[label], channel["m"])
        life = lives.loc[name]
        periods.append((name, life.del_1hz / true - 1, life.del_1hz_lo <= true <= life.del_1hz_hi))
    return TurbineHealth(pd.concat(windows), pd.DataFrame(periods, columns=["channel", "error", "held"]))


def summary(title: str, farm: Farm, splits: list[Split], **sections: Any) -> list[object]:
    """One row of the table, with the windows of all `splits` pooled."""
    results = [judge(farm, *split, **sections) for split in splits]
    windows = pd.concat(result.windows for result in results)
    periods = pd.concat(result.periods for result in results)
    squares = windows[["predicted", "baseline"]].sub(windows.true, axis=0).pow(2).groupby(windows.channel).mean()
    ratios = np.sqrt(squares.predicted / squares.baseline)
    coverage = windows.true.between(windows.lo, windows.hi).groupby(windows.channel).mean()
    return [
        title,
        float(np.exp(np.log(ratios).mean())),
        float(ratios.max()),
        f"{100 * coverage.min():.0f} to {100 * coverage.max():.0f}",
        f"{100 * periods.error.abs().median():.1f}, {100 * periods.error.abs().max():.1f}",
        f"{periods.held.sum()} of {len(periods)}",
    ]


def both_ways(labels: pd.DataFrame, half: pd.Series) -> list[Split]:
    return [(labels[half], labels[~half]), (labels[~half], labels[half])]


def measured(data: Path) -> Iterator[list[object]]:
    for name, config in (("Björkö", "bjorko"), ("NREL 1.5 MW", "nrel15")):
        farm = read_farm(data / config / "measured.yaml")
        labels = farm.labels
        # The NREL table has no times, so four hours of rows stand for a day.
        day = pd.factorize(labels.time // 24 if config == "nrel15" else labels.time.dt.date)[0]
        wind = labels.merge(farm.features, on=["turbine", "time"], how="left").wind_speed_mean
        day_wind = wind.groupby(day).transform("mean")
        calm = day_wind <= day_wind.quantile(0.65)
        means = [column for column in farm.features if column.endswith("_mean")]
        means_only = farm._replace(features=farm.features[["turbine", "time", "state", *means]])
        by_days = both_ways(labels, day % 2 == 0) + both_ways(labels, day <= day.max() // 2)
        yield summary(f"{name}, half of the days", farm, by_days)
        yield summary(f"{name}, the same from means only", means_only, by_days)
        yield summary(f"{name}, the windiest third from the rest", farm, [(labels[calm], labels[~calm])])


def campaign(data: Path) -> Iterator[list[object]]:
    farm = read_farm(data / "campaign" / "farm.yaml")
    truth = pd.read_csv(data / "campaign" / "truth" / "windows.csv", parse_dates=["time"])
    truth["time"] = pd.to_datetime(truth.time, utc=True).dt.as_unit("ns")
    truth = truth.loc[truth.fault == "none", ["turbine", "time", *(f"del_{name}" for name in farm.channels)]]
    first = farm.labels[farm.labels.turbine == "T01"]
    own = truth[truth.turbine == "T01"]
    days = [(first[first.time.dt.day != day], own[own.time.dt.day == day]) for day in own.time.dt.day.unique()]
    yield summary("Campaign, each day of T01 from the others", farm, days)
    yield summary("Campaign, T03's healthy windows from T01", farm, [(first, truth[truth.turbine == "T03"])])


def runs(data: Path) -> Iterator[list[object]]:
    farm = read_farm(data / "reference" / "from_table.yaml")
    seed = pd.read_csv(data / "reference" / "runs.csv").seed
    yield summary("2.8 MW runs, half of the seeds", farm, both_ways(farm.labels, seed <= 2), simulations={})


def year(data: Path) -> None:
    truth = pd.read_parquet(data / "haute_borne" / "truth.parquet")
    truth["month"] = truth.time.dt.strftime("%Y-%m")
    for config in ("gauged", "means_only"):
        farm = read_farm(data / "haute_borne" / f"{config}.yaml")
        lives = farm.results.lifetime.query("method == 'surrogate'").set_index(["turbine", "channel"])
        months = farm.results.months.query("method == 'surrogate'").set_index(["turbine", "month", "channel"])
        rows = []
        pooled = []
        for name, channel in farm.channels.items():
            true_years = truth.groupby("turbine")[f"del_{name}"].agg(period_load, channel["m"])
            years = lives.xs(name, level="channel").loc[true_years.index]
            holds = true_years.between(years.del_1hz_lo, years.del_1hz_hi)
            errors = 100 * (years.del_1hz / true_years - 1)
            cells = [
                f"{error:+.1f}" + ("" if held else " (outside)") for error, held in zip(errors, holds, strict=True)
            ]
            true_months = truth.groupby(["turbine", "month"])[f"del_{name}"].agg(period_load, channel["m"])
            own = months.xs(name, level="channel").loc[true_months.index]
            shares = [((own.del_1hz / true_months - 1).abs() < 0.05).mean()]
            shares.append(true_months.between(own.del_1hz_lo, own.del_1hz_hi).mean())
            rows.append([name, *cells, *shares])
            pooled.append(shares)
        rows.append(["all", *[""] * len(true_years), *np.mean(pooled, axis=0).tolist()])
        print_table([f"{config}: the year's error, %", *true_years.index, "Months within 5 %", "Months held"], rows)


def made_up(windows: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A turbine whose DEL follows the wind, with 22 % of log-normal scatter; and its labels."""
    rng = np.random.default_rng(seed)
    wind = np.clip(9 * rng.weibull(2, windows), 0.5, 25)
    power = np.clip(2000 * (wind * rng.normal(1, 0.03, windows) / 12) ** 3, 0, 2000)
    scada = pd.DataFrame(
        {"time": pd.date_range("2025", periods=windows, freq="10min", tz="UTC"), "v": wind, "p": power}
    )
    scada["pitch"] = 1.8 * np.maximum(wind - 12, 0) + rng.normal(0, 0.3, windows)
    features = wf.scada_features(scada, {"wind_speed": "v", "power": "p", "pitch": "pitch"}, "time")
    load = (300 + 60 * wind) * rng.lognormal(0, 0.22, windows)
    return features, features[["turbine", "time"]].assign(del_m4=load, del_m10=load)


def scatter(data: Path) -> None:
    channels = {f"m{m}": {"unit": "kNm", "m": m} for m in (4, 10)}
    rows = []
    for seed in range(10):
        model = wf.fit(*made_up(3000, seed), channels, training={"trials": 2})
        features, _ = made_up(20_000, 100 + seed)
        stuck = features.assign(wind_speed_mean=features.wind_speed_mean.mask(features.index % 1000 < 100, 2.0))
        row = []
        for name, channel in channels.items():
            m = channel["m"]
            true = period_load(300 + 60 * features.wind_speed_mean, m) * np.exp(m * 0.22**2 / 2)
            sound, spoiled = (period_load(model.predict(own)[f"damage_del_{name}"], m) for own in (features, stuck))
            row += [100 * (sound / true - 1), 100 * (spoiled / sound - 1)]
        rows.append(row)
    header = [f"m = {m}, {what}" for m in (4, 10) for what in ("error", "moved by a stuck anemometer")]
    figures = {"Mean": np.mean(rows, axis=0), "Largest": np.abs(rows).max(axis=0)}
    print_table(["22 % scatter, ten seeds, %", *header], ([name, *own.tolist()] for name, own in figures.items()))


def main(data: Path, parts: list[str]) -> None:
    header = ["", "RMSE over the baseline's", "Worst channel", "Windows held, %", "Period error, %: median, worst"]
    tables = [part for part in (measured, campaign, runs) if not parts or part.__name__ in parts]
    if tables:
        print_table([*header, "Periods held"], (row for part in tables for row in part(data)))
    for part in (year, scatter):
        if not parts or part.__name__ in parts:
            part(data)


if __name__ == "__main__":
    quiet()
    main(Path(sys.argv[1]), sys.argv[2:])
