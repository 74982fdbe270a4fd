from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import windfatigue as wf
from tests.lifetime.timelines import ledger, timeline
from windfatigue.demo.farm import TURBINE, Farm
from windfatigue.demo.weather import in_wind, weather
from windfatigue.lifetime import ranking_input
from windfatigue.lifetime.levels import Levels
from windfatigue.lifetime.ranking import FleetHours, Hours, RankingInput, clearly_worst, rank, with_peers
from windfatigue.lifetime.rate import Rate
from windfatigue.scada.sensors.anemometers import Anemometer
from windfatigue.site.climate import BINS

WIND = weather(120).wind_ms.to_numpy()
CHANNELS = {"tower_fa": {"unit": "kNm", "m": 4}}


def ranking(factors, winds=None, keep=lambda labels: labels):
    winds = winds or dict.fromkeys(factors, WIND)
    farms = [Farm(in_wind(winds[name], seed), {name: (0, 0)}, seed) for seed, name in enumerate(factors)]
    features = [farm.features() for farm in farms]
    labels = pd.concat(farm.labels() for farm in farms)
    labels = keep(labels.assign(del_tower_fa=labels.del_tower_fa * labels.turbine.map(factors)))
    lives = wf.assess_life(pd.concat(features), labels=labels, channels=CHANNELS, turbine=TURBINE)
    return lives.ranking.set_index("turbine")


def test_a_tenth_more_load_is_the_power_m_in_damage_and_needs_no_design():
    found = ranking({"A": 1, "B": 1.1, "C": 1})
    assert found.relative_damage.to_dict() == pytest.approx({"A": 1, "B": 1.1**4, "C": 1}, rel=0.05)
    assert found.standing.to_dict() == {"A": "alike", "B": "above the fleet", "C": "alike"}
    assert clearly_worst(found.reset_index()) == "B"
    assert np.log(found.relative_damage_hi / found.relative_damage).between(1.645 * 4 * 0.015, 0.15).all()


def test_no_worst_is_named_between_two_that_are_alike():
    assert clearly_worst(ranking({"A": 1, "B": 1.1, "C": 1, "D": 1.11, "E": 1}).reset_index()) is None


def test_a_turbine_that_missed_the_storms_ranks_as_before():
    stormy = np.where(np.arange(len(WIND)) < 6000, 1.3 * WIND, WIND)
    found = ranking(
        dict.fromkeys("ABC", 1),
        dict.fromkeys("ABC", stormy),
        lambda labels: labels[(labels.turbine != "A") | (labels.index >= 6000)],
    )
    assert found.relative_damage["A"] == pytest.approx(1, abs=0.06)


def test_more_wind_on_shared_hours_is_more_damage():
    assert ranking(dict.fromkeys("ABC", 1), {"A": WIND, "B": 1.1 * WIND, "C": WIND}).relative_damage["B"] > 1.2


def test_turbines_in_other_weather_are_compared_on_one_wind():
    found = ranking(dict.fromkeys("AB", 1), {"A": weather(40, 1, 7).wind_ms, "B": weather(40, 2, 10).wind_ms})
    assert set(found.basis) == {"one wind distribution"} and set(found.standing) == {"alike"}
    assert found.relative_damage.tolist() == pytest.approx([1, 1], abs=0.1)


def test_two_windows_tell_no_turbine_from_another():
    assert set(ranking({"A": 1, "B": 1.15, "C": 1}, dict.fromkeys("ABC", np.array([8.0, 9.0]))).standing) == {"alike"}


def standing(hourly, by_bin=1.0, scatter=0.0, turbine_sd=0.0, sampling_sd=0.0, trend_sd=0.0):
    rate = Rate(7.0, np.full(BINS + 1, by_bin), 0, sampling_sd, (-1.645 * trend_sd / 2, 1.645 * 1.5 * trend_sd), (0, 0))
    return RankingInput(np.asarray(hourly, dtype=float), rate, scatter, turbine_sd)


def hours(first, wind_ms, usual_ms=8):
    return Hours(first + np.arange(len(wind_ms)), np.asarray(wind_ms, dtype=float), np.eye(BINS)[usual_ms])


def test_on_one_wind_the_errors_of_days_trend_weather_and_turbine_add_in_squares():
    """Two turbines of twelve days, a year apart. B's damage grows with the wind, and its own wind is the higher."""
    errors = {"scatter": 0.1, "turbine_sd": 0.02, "sampling_sd": 0.05, "trend_sd": 0.07}
    standings = {"A": standing(np.ones(288), 3.0), "B": standing(np.ones(288), np.arange(BINS + 1), **errors)}
    its_hours = {"A": hours(0, np.ones(288)), "B": hours(9000, np.ones(288), 10)}
    found = rank(standings, FleetHours(its_hours), 4)
    sd = np.linalg.norm([0.05, 0.07, 4 * 0.1 * np.sqrt(0.25**2 + 0.5 / 4), 4 * 0.02])
    assert found.relative_damage.tolist() == pytest.approx([0.5, 1.5])
    assert found.iloc[1, 1:3].tolist() == pytest.approx(1.5 * np.exp([-1.645 * sd, 1.645 * sd]))
    assert found.standing.tolist() == ["below the fleet", "above the fleet"]
    alone = rank({"B": standings["B"]}, FleetHours(its_hours), 4)
    assert alone.iloc[0, :3].tolist() == [1, 1, 1]


def test_on_shared_hours_the_error_is_that_of_the_days():
    """B takes three times A's damage on even days, and as much on odd ones. C has other weather, and A's rate."""
    wind_ms = np.arange(2400) % 7
    standings = {
        "A": standing(np.ones(2400), 4.0),
        "B": standing(np.tile(np.repeat([3.0, 1.0], 24), 50), 8.0),
        "C": standing(np.ones(2400), 4.0),
    }
    its_hours = {"A": hours(240, wind_ms), "B": hours(240, wind_ms), "C": hours(9000, wind_ms)}
    found = rank(standings, FleetHours(its_hours), 4)
    assert found.relative_damage.tolist() == pytest.approx([1, 2, 1])
    assert found.basis.tolist() == ["shared hours", "shared hours", "one wind distribution"]
    sd = np.array([1 / 3, 1 / 6, 0]) / np.sqrt(100) * stats.t.ppf(0.95, 199) / 1.645
    assert np.log(found.relative_damage_hi / found.relative_damage).tolist() == pytest.approx(1.645 * sd)


@pytest.mark.parametrize(
    ("count", "overlap", "noise", "is_shared"),
    [
        (200, 72, 0, True),
        (200, 71, 0, False),
        (400, 100, 0, True),
        (400, 99, 0, False),
        (400, 400, 0.6, True),
        (400, 400, 0.9, False),
    ],
)
def test_hours_are_shared_if_enough_are_and_the_winds_agree(count, overlap, noise, is_shared):
    wind_ms, other_ms = np.random.default_rng(0).normal(9, 1, (2, 800))
    later = count - overlap
    its_hours = {"A": hours(0, wind_ms[:count]), "B": hours(later, (wind_ms + noise * other_ms)[later : later + count])}
    found = rank(dict.fromkeys("AB", standing(np.ones(count))), FleetHours(its_hours), 4)
    assert (found.basis == "shared hours").tolist() == [is_shared] * 2


@pytest.mark.parametrize(("second", "worst"), [(1.5 / 1.06, "A"), (1.5 / 1.04, None)])
def test_the_worst_must_lead_by_both_their_doubts(second, worst):
    rows = pd.DataFrame(
        {"turbine": ["C", "B", "A"], "relative_damage": [0.5, second, 1.5], "standing": "above the fleet"}
    )
    rows["relative_damage_hi"] = rows.relative_damage * np.exp([0.9, 0.03, 0.04])
    assert clearly_worst(rows) == clearly_worst(rows[1:]) == worst
    assert clearly_worst(rows[2:]) is None and clearly_worst(rows.assign(standing="alike")) is None


def test_a_turbine_that_is_alone_of_its_type_has_no_peers_in_a_mixed_farm():
    rows = pd.DataFrame({"turbine": list("ABC"), "type": ["small", "small", "large"]})
    assert (list(with_peers(rows).turbine), list(with_peers(rows[2:]).turbine)) == (["A", "B"], ["C"])


@pytest.mark.parametrize(("windows", "scatter"), [(90, np.sqrt((90 * 0.01 + 10 * 0.25**2) / 100)), (0, 0.25)])
def test_the_scatter_about_the_trend_starts_from_a_usual_one(windows, scatter):
    its = replace(
        ledger(timeline(np.full(200, 8.0)), 2 * np.exp(np.tile([0.1, -0.1], 100))),
        levels=Levels(np.zeros(1), np.full(1, 2.0), None),
    )
    assert ranking_input._scatter(its, np.arange(200) < windows) == pytest.approx(scatter)


def test_an_anemometers_doubt_counts_in_a_rank_by_how_the_loads_follow_the_wind():
    """The damage rises 12 % for 4 % of wind, at m = 4; and the gain is known to 2 %."""
    its = ledger(timeline(np.full(12, 8.0), recurs=np.repeat([1.0, 0.0], [9, 3])), np.arange(12) ** 0.25)
    rate = Rate(1, None, 0, 0, (0, 0), (-1.645 * 0.12, 1.645 * 0.12))
    estimate = SimpleNamespace(ledger=its, method="generic", errors=SimpleNamespace(turbine_sd=0.02))
    assessed = SimpleNamespace(
        estimate=estimate, lives=[SimpleNamespace(rate=rate, limit=SimpleNamespace(column=0))], speed_sd=0.04
    )
    basis = SimpleNamespace(anemometer=Anemometer(True, [], varying_doubt=0.02))
    found = ranking_input.ranking_input(assessed, np.arange(12) // 6, basis)
    assert found.turbine_sd == pytest.approx(0.025) and found.hourly == pytest.approx([600 * 2.5, 600 * 7])
