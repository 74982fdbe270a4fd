"""DELs, intervals, lifetime sums and alerts on windows that the model never saw.

    python -m experiments.accuracy DATA     # the folder that holds campaign/ and nrel15/

Each day of T01 is held out in turn, under another turbine's name. T03 is scored by a model of all of T01.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.common import print_table, read_config, windfatigue, write_config
from windfatigue.surrogate.evaluation import default_lightgbm

SLOPES = {"flap": 10, "edge": 10, "torsion": 10, "tower_fa": 4, "tower_ss": 4}
DAYS = ("2025-03-03", "2025-03-04", "2025-03-05", "2025-03-06")


def run(campaign: Path, folder: Path, fitted: pd.DataFrame, held: pd.DataFrame) -> Path:
    """Train on `fitted`. Score `held` with gauges, without, and without but with sensor gains of +2 % and -2 %."""
    gained = [column for column in held if column.startswith(("WindSpeed", "Acc"))]
    copies = [
        held.assign(Turbine=name, **(gain * held[gained]))
        for name, gain in (("gauged", 1), ("bare", 1), ("high", 1.02), ("low", 0.98))
    ]
    others = pd.read_csv(campaign / "scada_10min.csv").query("Turbine == 'T02'")
    folder.mkdir()
    pd.concat([fitted, *copies, others]).to_csv(folder / "scada.csv", index=False)
    for name, rows in (("T01", fitted), ("gauged", held)):
        (folder / name).mkdir()
        for day in set(rows.Timestamp.str[:10]):
            for file in (campaign / "loads" / rows.Turbine.iloc[0]).glob(day.replace("-", "") + "*"):
                shutil.copyfile(file, folder / name / file.name)
    config = read_config(campaign / "farm.yaml")
    config["scada"]["files"] = "scada.csv"
    config["loads"]["files"] = "{turbine}/2*.parquet"
    windfatigue("run", write_config(folder / "farm.yaml", config), "--out", folder / "out")
    return folder / "out"


def table(out: Path, name: str, turbine: str, truth: pd.DataFrame) -> pd.DataFrame:
    rows = pd.read_parquet(out / f"{name}.parquet").query("turbine == @turbine").drop(columns=["turbine", "state"])
    return rows.merge(truth, on="time", suffixes=("", "_true"))


def scores(out: Path, fitted: pd.DataFrame, held: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    found = table(out, "scores", "bare", truth.loc[held.index])
    columns = list(fitted.columns[3:])
    for name in SLOPES:
        labels = truth.loc[fitted.index, f"del_{name}"].to_numpy()
        found[f"default_{name}"] = default_lightgbm(fitted[columns].to_numpy(), labels, held[columns].to_numpy())
    return found


def print_errors(title: str, rows: pd.DataFrame, default: pd.DataFrame) -> None:
    def figures(name: str) -> list[float]:
        true, low, high = (rows[f"del_{name}_{end}"] for end in ("true", "lo", "hi"))
        error, baseline = (
            (np.asarray(values) - true) ** 2 for values in (rows[f"del_{name}"], default[f"default_{name}"])
        )
        return [
            1 - error.mean() / true.var(ddof=0),
            (error.mean() / baseline.mean()) ** 0.5,
            true.between(low, high).mean(),
            ((high - low) / true).median(),
        ]

    values = np.array([figures(name) for name in SLOPES]).T
    labels = ("R²", "RMSE over a default LightGBM's", "Share within the 90 % interval", "Median width over the DEL")
    print_table([title, *SLOPES], ([label, *row.tolist()] for label, row in zip(labels, values, strict=True)))
    print(
        f"Geometric mean of the RMSE ratios {np.exp(np.log(values[1]).mean()):.2f}; "
        f"inside the envelope {rows.in_envelope.mean():.0%}"
    )


def period_errors(out: Path, truth: pd.DataFrame) -> dict[str, list[str]]:
    """The truth of the cycles that span windows is counted from the gauges."""
    life = pd.read_csv(out / "lifetime.csv").set_index(["turbine", "method", "channel"])
    found: dict[str, list[str]] = {"windows alone": [], "continuous": [], "acceleration": []}
    for name, m in SLOPES.items():
        true = (truth[f"del_{name}"] ** m).mean()
        own = life.loc["bare", "surrogate", name]
        counted = life.loc["gauged", "measured", name]
        whole = true + (counted.del_1hz_continuous**m - counted.del_1hz**m) * counted.hours / own.hours
        held = own.del_1hz_lo <= true ** (1 / m) <= own.del_1hz_hi
        found["windows alone"].append(f"{100 * (own.del_1hz / true ** (1 / m) - 1):+.1f}{'' if held else ' (outside)'}")
        found["continuous"].append(f"{100 * (own.del_1hz_continuous / whole ** (1 / m) - 1):+.1f}")
        by_curve = life.del_1hz.get(("bare", "acceleration", name))
        found["acceleration"].append(f"{100 * (by_curve / true ** (1 / m) - 1):+.1f}" if by_curve else "")
    return found


def print_alerts(outs: list[Path], truth: pd.DataFrame) -> None:
    own = truth[truth.turbine == "T03"]
    rows = []
    clearing = (own.fault != "none").rolling(4, min_periods=1).max().to_numpy() > 0
    for turbine in ("gauged", "bare", "high", "low"):
        status = table(outs[-1], "monitor", turbine, own).assign(raised=lambda t: t.status.isin(["Alert", "Alarm"]))
        healthy = [
            status[~clearing],
            *(pd.read_parquet(out / "monitor.parquet").query(f"turbine == {turbine!r}") for out in outs[:-1]),
        ]
        healthy += [pd.read_parquet(outs[-1] / "monitor.parquet").query("turbine == 'T02'")] * (turbine == "bare")
        statuses = pd.concat(healthy).status
        caught = status[status.fault != "none"].groupby("fault", sort=False).raised.sum()
        late = max(
            int(status.raised[end + 1 : end + 9].cummin().sum())
            for end in status[status.fault != "none"].groupby("fault").tail(1).index
        )
        rows.append(
            [turbine, *caught, late, f"{(statuses != 'Normal').sum()} of {len(statuses)}", (statuses == "Alarm").sum()]
        )
    print_table(
        ["Windows raised, of 12", *caught.index, "Most windows to clear", "Healthy, not Normal", "Healthy, Alarm"], rows
    )


def main(data: Path, folder: Path) -> None:
    campaign = data / "campaign"
    scada = pd.read_csv(campaign / "scada_10min.csv")
    truth = pd.read_csv(campaign / "truth" / "windows.csv")
    truth.index = (
        scada.reset_index()
        .set_index(["Turbine", "Timestamp"])
        .loc[pd.MultiIndex.from_frame(truth[["turbine", "time"]]), "index"]
    )
    truth["time"] = pd.to_datetime(truth.time, utc=True).dt.as_unit("ns")
    first, third = (scada[scada.Turbine == name] for name in ("T01", "T03"))
    splits = [(first[first.Timestamp.str[:10] != day], first[first.Timestamp.str[:10] == day]) for day in DAYS] + [
        (first, third)
    ]
    outs = [run(campaign, folder / f"split{i}", *split) for i, split in enumerate(splits)]
    found = [scores(out, *split, truth) for out, split in zip(outs, splits, strict=True)]
    days = pd.concat(found[:-1], ignore_index=True)
    healthy = found[-1][found[-1].fault == "none"]
    print_errors("Held-out days of T01, all states", days, days)
    print_errors("T03, healthy windows", healthy, healthy)
    print(
        f"Of the extreme_turbulence windows, "
        f"{found[-1][found[-1].fault == 'extreme_turbulence'].in_envelope.mean():.0%} are inside"
    )
    quarter = scores(run(campaign, folder / "quarter", first[::4], third), first[::4], third, truth)
    print_errors("The same, from every fourth row of T01", quarter.loc[healthy.index], healthy)

    periods = {
        day: period_errors(out, truth.loc[held.index]) for day, out, (_, held) in zip(DAYS, outs, splits, strict=False)
    }
    print_table(
        ["Error of the period's DEL, %", "Day", *SLOPES],
        ([kind, day, *periods[day][kind]] for kind in periods[DAYS[0]] for day in DAYS),
    )
    print_alerts(outs, truth)

    windfatigue("train", data / "nrel15" / "measured.yaml", "--out", folder / "nrel15")
    channels = json.loads((folder / "nrel15" / "metrics.json").read_bytes())["channels"]
    fits = {
        "windfatigue": [c["r2"] for c in channels.values()],
        "default LightGBM": [c["baselines"]["lightgbm"]["r2"] for c in channels.values()],
    }
    print_table(
        ["R² on nrel15", *channels, "mean"], ([name, *values, float(np.mean(values))] for name, values in fits.items())
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
