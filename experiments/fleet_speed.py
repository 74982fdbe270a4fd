"""Time and memory of the stages on a fleet, as ratios within one run. Needs Linux and the `bench` extra.

    python -m experiments.fleet_speed DATA [label score daily report train studies stiffness]

The fleets are simulated: the campaign's windows, drawn again and again with a little noise.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from windfatigue.pipeline.workers import single_threaded_algebra

from experiments.common import read_config, seconds, windfatigue, write_config
from experiments.counting_speed import with_pylife
from windfatigue import load_model
from windfatigue.errors import log
from windfatigue.lifetime import stiffness
from windfatigue.pipeline.context import open_run
from windfatigue.pipeline.flow import Flow

YEAR = 52_560  # windows
STUDIES = ("counting", "sampling", "filters")
DATA = Path(sys.argv[1]) / "campaign"
WORK = Path(tempfile.mkdtemp())
MODEL = WORK / "campaign" / "model"


def in_process(config: Path, out: Path, stage: str, jobs: int, fresh: bool = True) -> float:
    """The time of a stage or a study, with start-up aside."""

    def work() -> object:
        with open_run(str(config), str(out), jobs) as run:
            flow = Flow(run, str(MODEL))
            return flow.study(stage) if stage in STUDIES else getattr(flow, stage)

    if fresh:
        shutil.rmtree(out, ignore_errors=True)
    return seconds(work)


def scada(turbine: int, windows: int) -> pd.DataFrame:
    rng = np.random.default_rng(turbine)
    rows = pd.read_csv(DATA / "scada_10min.csv").query("Turbine == 'T01'")
    rows = rows.iloc[rng.integers(len(rows), size=windows)]
    noisy = (rows.iloc[:, 3:] * rng.normal(1, 0.002, (windows, 1))).round(4)
    return rows.assign(
        Timestamp=pd.date_range("2024-01-01", periods=windows, freq="10min"), Turbine=f"T{turbine:03}", **noisy
    )


def config(name: str, **sources: Any) -> Path:
    settings = read_config(DATA / "farm.yaml")
    loads = settings.pop("loads")
    settings["scada"]["files"] = sources.pop("scada", settings["scada"]["files"])
    settings |= {"loads": loads | {"files": sources.pop("loads")}} if "loads" in sources else {}
    return write_config(WORK / f"{name}.yaml", settings | {"training": {}} | sources)


def one_csv(turbines: int) -> Path:
    path = WORK / f"fleet{turbines}.csv"
    for turbine in range(turbines * (not path.exists())):
        scada(turbine, YEAR).to_csv(path, mode="a", header=turbine == 0, index=False)
    return config(f"fleet{turbines}", scada=path)


def load_files(name: str, count: int, first: int = 0) -> str:
    """Six hours of five channels at 10 Hz in each file."""
    sources = sorted((DATA / "loads" / "T01").iterdir())
    folder = WORK / name / "T000"
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(first, first + count):
        rows = pd.read_parquet(sources[number % len(sources)])
        rows["time"] += pd.Timestamp("2024-01-01", tz="UTC") + pd.Timedelta(hours=6 * number) - rows.time[0]
        rows.to_parquet(folder / f"{number:05}.parquet", use_dictionary=False)
    return str(WORK / name / "{turbine}" / "*.parquet")


def campaign() -> None:
    print("run on the campaign:", windfatigue("run", DATA / "farm.yaml", "--out", WORK / "campaign"))
    print("demo:", windfatigue("demo", "--out", WORK / "demo"), " --help:", windfatigue("--help"))


def label() -> None:
    farm = config("label", loads=load_files("label", 280))

    def script() -> None:
        for file in sorted((WORK / "label").rglob("*.parquet")):
            rows = pd.read_parquet(file)
            for _, window in rows.groupby(rows.time.dt.floor("10min")):
                signals = (window[name].to_numpy(float) for name in rows.columns[1:])
                [with_pylife(x) for x in signals if not np.isnan(x).any()]

    plain = min(seconds(script) for _ in range(2))
    one, two = (min(in_process(farm, WORK / "out", "labels", jobs) for _ in range(3)) for jobs in (1, 2))
    print(
        f"label, 70 days: pandas and pyLife {plain:.1f} s, one core {one:.1f} "
        f"s, two {two:.1f} s; two over one {one / two:.2f}"
    )


def score() -> None:
    small, large = (windfatigue("score", one_csv(n), "--out", WORK / f"score{n}", "--model", MODEL) for n in (4, 40))
    print(f"score, 4 and 40 turbine-years in one CSV: {small}, {large}")
    model = load_model(MODEL)
    features = pd.read_parquet(WORK / "score4" / "features.parquet")
    single_threaded_algebra()
    bare = seconds(lambda: (pd.read_csv(WORK / "fleet4.csv", parse_dates=["Timestamp"]), model.predict(features)))
    whole = in_process(one_csv(4), WORK / "out", "scores", 1)
    print(
        f"one core, 4 turbine-years: pandas.read_csv and model.predict {bare:.1f} "
        f"s, score {whole:.1f} s; ratio {whole / bare:.2f}"
    )


def daily() -> None:
    rows = pd.concat(scada(turbine, YEAR + 15 * 144) for turbine in range(4))
    folder = WORK / "days"
    days = [own for _, own in rows.groupby(rows.Timestamp.dt.date)]
    folder.mkdir()
    for number, own in enumerate(days[:-1]):
        own.to_csv(folder / f"{number:04}.csv", index=False)
    pattern = str(folder / "*.csv")
    files = 4 * (len(days) - 1)
    bare = config("days", scada=pattern)
    gauged = config("gauged", scada=pattern, loads=load_files("year", files))
    cases = {"score": (bare, "scores"), "run": (bare, "report"), "run, one gauged": (gauged, "report")}
    full = {name: in_process(farm, WORK / name, stage, 2) for name, (farm, stage) in cases.items()}
    days[-1].to_csv(folder / "9999.csv", index=False)
    load_files("year", 4, files)
    for name, (farm, stage) in cases.items():
        more = in_process(farm, WORK / name, stage, 2, fresh=False)
        size = sum(file.stat().st_size for file in (WORK / name).rglob("*") if file.is_file()) / 1e6
        print(f"{name}, a year of 4 turbines: {full[name]:.1f} s and {size:.0f} MB on disk; one more day", end=" ")
        print(f"{more:.2f} s; ratio {more / full[name]:.2f}")


def report() -> None:
    cost = windfatigue("run", one_csv(100), "--out", WORK / "hundred", "--model", MODEL)
    print(f"run, 100 turbine-years: {cost}; report {(WORK / 'hundred' / 'report.html').stat().st_size / 1e6:.1f} MB")


def train() -> None:
    rows = scada(0, YEAR)
    truth = pd.read_csv(DATA / "truth" / "windows.csv")
    drawn = (
        truth.set_index(["turbine", "time"]).loc["T01"].loc[pd.read_csv(DATA / "scada_10min.csv").Timestamp[rows.index]]
    )
    channels = read_config(DATA / "farm.yaml")["channels"]
    for name, channel in channels.items():
        rows[channel["column"]] = drawn[f"del_{name}"].to_numpy() * np.random.default_rng(1).lognormal(0, 0.05, YEAR)
        rows[f"mean_{name}"] = drawn[f"mean_{name}"].to_numpy()
        channel["mean_column"] = f"mean_{name}"
    rows.to_csv(WORK / "train.csv", index=False)
    labels = {"files": "train.csv", "time": "Timestamp", "turbine_column": "Turbine"}
    print(
        "train on a year:",
        windfatigue(
            "train", config("train", scada="train.csv", labels=labels, channels=channels), "--out", WORK / "train"
        ),
    )


def studies() -> None:
    farms = [config(f"study{n}", loads=load_files(f"study{n}", n)) for n in (4, 40)]
    for kind in STUDIES:
        small, large = (windfatigue("study", kind, farm, "--out", WORK / kind / farm.stem).peak_mb for farm in farms)
        short, long = np.min([[in_process(farm, WORK / "out", kind, 1) for farm in farms] for _ in range(3)], axis=0)
        print(f"study {kind}, 10 days: {long:.1f} s; over 1 day: time {long / short:.1f}, memory {large / small:.2f}")


def stiffness_draws() -> None:
    rng = np.random.default_rng(0)
    loads = stiffness.Loads(
        rng.uniform(5, 25, YEAR), np.full(YEAR, 600.0), rng.weibull(2, YEAR) * 9, np.ones(YEAR, dtype=bool)
    )
    law = stiffness.Law(341.5, 0.003, 30, 3.5e-6, 0.85, 93)
    print(
        f"500 draws of the stiffness law: "
        f"{seconds(lambda: stiffness.remaining_life(law, loads, YEAR, 5, None, 500, 0)):.2f} s"
    )


if __name__ == "__main__":
    BENCHMARKS = {
        f.__name__.removesuffix("_draws"): f for f in (label, score, daily, report, train, studies, stiffness_draws)
    }
    log.setLevel("ERROR")
    try:
        campaign()
        for chosen in sys.argv[2:] or BENCHMARKS:
            BENCHMARKS[chosen]()
    finally:
        shutil.rmtree(WORK)
