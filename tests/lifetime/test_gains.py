from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from tests.lifetime.timelines import DAY, days, ledger, timeline
from windfatigue.lifetime import gains, scenarios
from windfatigue.lifetime.exposure import Exposure
from windfatigue.lifetime.rules import Rule

BEFORE = ledger(timeline(np.full(4, 8.0)), 1.0)


def exposure(power_share=1.0, doubt=0.0):
    return Exposure(SimpleNamespace(power_share=np.full(4, power_share)), None, None, None, "", doubt)


def ratio_of(after, altered=None, method="generic", under=None):
    what_if = SimpleNamespace(recorded=exposure(), altered=SimpleNamespace(past=altered or exposure()))
    return gains._damage_ratio(SimpleNamespace(ledger=BEFORE, method=method, under=under), after, what_if)


@pytest.mark.parametrize(
    ("ratio", "events", "is_noted"), [(0.8, 0.03, False), (0.8, 0.05, True), (1.0, 0.007, False), (1.0, 0.008, True)]
)
def test_the_stops_doubt_is_the_interval_and_is_noted_where_it_is_half_of_the_gain(ratio, events, is_noted):
    found, notes = ratio_of(replace(BEFORE.scaled(ratio**0.25), event_share=events))
    assert found == pytest.approx(ratio * (1 + events * np.array([0, 1 / 5.5 - 1, 4.5])))
    assert bool(notes) == is_noted


@pytest.mark.parametrize(
    ("method", "cause"), [("generic", "generic turbine's derating"), ("measured", "its derated hours")]
)
def test_a_caps_doubt_adds_in_squares(method, cause):
    def under(its):
        return BEFORE.scaled(np.exp(0.1 * its.derating_doubt * (its.conditions.power_share < 1)))

    found, (_, note) = ratio_of(replace(BEFORE, event_share=0.1), exposure(0.5), method, under)
    assert np.log(found) == pytest.approx([0, -np.hypot(0.4, np.log(0.9 + 0.1 / 5.5)), np.hypot(0.4, np.log(1.45))])
    assert cause in note and note.endswith("0.67 to 1.49")


@pytest.mark.parametrize(
    ("left", "ratio", "after", "gained", "words"),
    [
        (10, 0.8, 12.5, 2.5, ""),
        (0.5, 2, 0.25, -0.25, ""),
        (-2, 0.5, -2, 0, "used up"),
        (200, 1, 200, 0, ""),
        (80, 0, np.inf, 20, "are not counted"),
        (150, 3, 50, -50, "are not counted"),
        (150, 0.5, 300, None, "the change is beyond"),
    ],
)
def test_the_years_under_the_rules(left, ratio, after, gained, words):
    row, note = gains._years(left, ratio)
    assert (row["years_left_after"], row.get("years_gained")) == (after, gained)
    assert words in note and bool(note) == bool(words)


@pytest.mark.parametrize(
    ("count", "gap", "is_even"), [(365, (0, 0), True), (500, (0, 0), True), (365, (0, 31), False), (334, (0, 0), False)]
)
def test_a_record_covers_the_year_evenly_if_it_has_every_month(count, gap, is_even):
    its = ledger(timeline(np.full(count * DAY, 8.0)), np.where(days(count, gap), np.nan, 1.0))
    assert gains._covers_evenly(its, [[1, 2], list(range(3, 13))]) == is_even


def test_energy_and_stops_are_counted_net():
    made, kept = (pd.DataFrame({"power_mean": [power_kw, 6000.0, np.nan]}) for power_kw in (3000, 0))
    assert scenarios._energy(made, kept, 600) == pytest.approx(
        {"energy_ratio": 2 / 3, "energy_mwh": 1.5, "energy_lost_mwh": 0.5}
    )
    real, moved = (SimpleNamespace(events=pd.DataFrame({"event": ["stop", "start"] * count})) for count in (2, 3))
    assert scenarios._added_stops(real, moved) == 1


@pytest.mark.parametrize(("stands", "windows", "chatters"), [(10, 5, True), (9, 5, False), (10, 6, False)])
def test_a_rule_chatters_if_ten_stands_mostly_last_under_an_hour(stands, windows, chatters):
    really_idle = np.arange(400) % 20 == 15
    idle = (np.arange(400) % 20 < windows) & (np.arange(400) < 20 * stands)
    found = scenarios._chatter(
        "storm", [Rule((15, None))], idle | really_idle, timeline(np.full(400, 8.0), really_idle)
    )
    assert ["`restart_ms: 13`" in sentence for sentence in found] == [True] * chatters
