"""The sensor step in runs that follow each other."""

import json

import pandas as pd
import pytest

from tests.helpers import assert_same_results, table, web_server, write_config
from tests.scada.test_checking import FIVE, day
from windfatigue.demo import mishaps
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.mishaps import When
from windfatigue.demo.weather import weather

pytestmark = pytest.mark.slow

SOUND = Farm(weather(90, 3), FIVE).features()
RECORDED = mishaps.wrong_gain(
    mishaps.wrong_gain(SOUND, When("B", 40), "wind_speed", 1.1), When("B", 85), "wind_speed", 1.1
)


def run_until(cli, folder, days, out="daily", **keys):
    RECORDED[RECORDED.time < day(days)].to_parquet(folder / "scada.parquet")
    signals = {"wind_speed": "wind_speed_mean", "power": "power_mean"}
    scada = {"files": "scada.parquet", "time": "time", "turbine_column": "turbine", "signals": signals}
    config = write_config(folder, scada=scada, turbine=TURBINE, lifetime={"design_class": "IIB"}, **keys)
    return cli("run", config, "--out", folder / out).err


def test_a_new_gain_is_announced_and_daily_runs_equal_one_from_nothing(cli, tmp_path):
    run_until(cli, tmp_path, 41)
    assert "gain has changed for B: from 2025-02-10 it is now 1.1" in run_until(cli, tmp_path, 60).replace(
        "1.09", "1.1"
    )
    assert "has changed" not in run_until(cli, tmp_path, 61)
    run_until(cli, tmp_path, 61, "fresh")
    assert_same_results(tmp_path / "daily", tmp_path / "fresh", ("anemometers", "sensors", "monitor", "lifetime"))
    stored = table(tmp_path / "daily", "features").wind_speed_mean
    assert stored.tolist() == RECORDED.wind_speed_mean[RECORDED.time < day(61)].tolist()
    assert pd.read_csv(tmp_path / "daily" / "anemometers.csv").gain.round(1).tolist() == [1, 1, 1.1, 1, 1, 1]
    page = (tmp_path / "daily" / "report.html").read_text(encoding="utf-8")
    assert "Anemometers that are over 3 % off now" in page and "Not yet mended" in page


def test_an_event_that_flares_up_after_a_month_is_sent_again(cli, tmp_path):
    received = []
    with web_server(lambda request: (received.append(json.loads(request.body)) or 200, {}, b"")) as host:
        for days, count in ((43, 1), (70, 1), (90, 2)):
            run_until(cli, tmp_path, days, monitoring={"webhook": f"http://{host}/"})
            assert len(received) == count
    assert received[0]["start"] == received[1]["start"] and "the latest of 2" in received[1]["reason"]
