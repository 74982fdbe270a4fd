from dataclasses import replace

import numpy as np
import pytest

from windfatigue.formats.dates import FOREVER
from windfatigue.formats.units import DAY_NS
from windfatigue.scada.sensors.findings import (
    LOST_POWER,
    Fault,
    Finding,
    Spell,
    Subject,
    joined,
    many_of,
    percent,
    with_hindsight,
)
from windfatigue.scada.sensors.levels import Cut, Followed
from windfatigue.scada.sensors.pieces import Piece, Verdict, find_faults, pieces_of

NAN = np.nan


def record(*spells, spread=0.0, is_step=True):
    """Each spell is a number of days and a level. A change is found on its second day. The threshold is 8."""
    counts, levels = zip(*spells, strict=True)
    values = np.repeat(np.array(levels, dtype=float), counts)[:, None]
    cuts = [Cut(0, 0, False), *(Cut(day, day + 1, is_step) for day in np.cumsum(counts)[:-1].tolist())]
    return Followed(values, np.full(values.shape, 8.0), 0 * values[:, 0], np.full(len(values), spread), values, [cuts])


def faults(followed, is_corrected=True, vouched=()):
    """The days since and until which each stood, its words, and its Alerts' days. A return to 0 is a repair."""
    values = followed.values[:, 0]

    def judge(change):
        moved = change.after.level(values) - (change.before.level(values) if change.before else 0)
        if abs(moved) < change.least:
            return None
        finding = Finding(Subject("x"), "sensor", f"{change.verb} {moved:+.0f}")
        return Verdict(finding, is_corrected) if abs(change.after.level(values)) > 0.1 else Verdict(None)

    def day(ns):
        return None if ns == FOREVER else ns // DAY_NS - 100

    days = np.arange(len(values))
    return [
        (
            day(one.since),
            day(one.mended),
            one.finding.reason,
            [(day(spell.start), day(spell.end)) for spell in one.spells],
        )
        for one in find_faults(followed, 0, 100 + days, np.isin(days, vouched), judge)
    ]


def test_a_piece_is_looked_at_when_it_is_found_and_each_time_its_days_have_doubled():
    followed = record((20, 0), (17, 9))
    followed.values[[0, 22]] = NAN
    assert pieces_of(followed, 0) == [
        Piece(slice(0, 20), False, [1, 2, 4, 8, 16], 21),
        Piece(slice(20, 37), True, [21, 24, 28, 36], 37),
    ]


@pytest.mark.parametrize(("band", "level"), [(0, 5), (3.9, 5), (4.1, 1)])
def test_a_level_is_revised_only_by_more_than_the_band(band, level):
    piece = Piece(slice(1, 9), True, [2, 4], 9)
    assert piece.level(np.array([99, 0, 2, 8, 9, 99.0]), band) == pytest.approx(level)
    assert piece.as_of(2) == Piece(slice(1, 3), True, [2], 9)


def test_a_corrected_step_is_an_alert_for_two_days_and_stands_until_it_is_repaired():
    assert faults(record((20, 0), (30, 5.4))) == [(20, None, "has stepped +5", [(22, 24)])]
    assert faults(record((20, 0), (30, 9), (9, 0))) == [(20, 50, "has stepped +9", [(22, 24)])]
    assert faults(record((20, 0), (30, 5.3))) == []


def test_what_is_not_corrected_is_an_alert_until_the_level_is_back():
    assert faults(record((20, 0), (5, 9)), False) == [(20, None, "has stepped +9", [(22, 24), (24, None)])]
    found = faults(record((20, 1), (3, 9), (3, 20), (9, 2)), False)
    assert found == [
        (20, 23, "has stepped +8", [(22, 24), (24, 25)]),
        (23, 26, "has stepped +19", [(25, 27), (27, 28)]),
    ]


def test_small_changes_add_up_against_the_accepted_level():
    creeping = [(20, 1), (20, 5), (20, 9), (20, 13), (20, 17)]
    found = faults(record(*creeping, is_step=False))
    assert found == [(40, 80, "has drifted +8", [(42, 44)]), (80, None, "has drifted +8", [(82, 84)])]
    assert [one[2] for one in faults(record(*creeping))] == ["has stepped +8"] * 2


def test_a_step_counts_from_the_piece_before_it():
    spells = [(20, 1), (20, -3), (20, 4)]
    assert [one[2] for one in faults(record(*spells))] == ["has stepped +7"] and not faults(
        record(*spells, is_step=False)
    )


@pytest.mark.parametrize(
    ("days", "level", "spread", "is_found"),
    [(8, 8.1, 0, True), (7, 20, 0, False), (9, 7.9, 0, False), (9, 15.1, 5, True), (9, 14.9, 5, False)],
)
def test_the_first_piece_is_held_against_the_fleet_after_eight_days(days, level, spread, is_found):
    expected = (0, None, f"has been off from the first day {level:+.0f}", [(8, 10)])
    assert faults(record((days, level), spread=spread)) == [expected] * is_found


def test_a_finding_that_later_days_do_not_bear_out_ends_with_its_alert():
    followed = record((20, 1), (20, 2))
    followed.values[20:22] = 9
    assert faults(followed) == [(20, 24, "has stepped +1 (later days did not bear the first ones out)", [(22, 24)])]


def test_a_healthy_period_clears_an_alert_and_its_level_is_accepted():
    followed = record((20, 1), (30, 9), (20, 11), is_step=False)
    assert [one[3] for one in faults(followed, False, vouched=[26])] == [[(22, 24), (24, 26)]]
    assert faults(record((20, 0), (30, 9)), vouched=[21]) == []


def fault(day, name="x", reason="off"):
    finding = Finding(Subject(name), "sensor", reason)
    return Fault(day * DAY_NS, FOREVER - day, finding, [Spell((day + 1) * DAY_NS, (day + 3) * DAY_NS, finding)])


def test_a_sensor_that_fails_again_within_a_year_has_one_fault():
    first, other, second = joined([fault(367), fault(0), fault(9, "y"), fault(700, reason="last"), fault(1068)])
    assert (first.since, first.mended, len(first.spells)) == (0, FOREVER, 3)
    assert first.finding.reason == "last (the latest of 3 such findings)" and (other, second) == (
        fault(9, "y"),
        fault(1068),
    )


def test_many_is_a_quarter_and_at_least_three_or_both_of_two():
    assert [many_of(turbines) for turbines in (1, 2, 3, 12, 13, 68)] == [2, 2, 3, 3, 4, 17]
    assert [percent(np.log(ratio)) for ratio in (1.08, 0.5)] == ["8 % above", "50 % below"]


def test_a_first_finding_that_is_not_borne_out_joins_the_one_that_is():
    first = replace(fault(5, "y", "early"), is_borne_out=False)
    (found,) = joined(with_hindsight([fault(5), first]))
    assert (found.finding, len(found.spells)) == (fault(5).finding, 2) and with_hindsight([first, fault(6)])[0] == first
    assert joined([fault(1, "y"), first])[0].finding.reason.startswith("off")
    assert len(joined([replace(fault(1), spells=[]), fault(2)])) == 2


@pytest.mark.parametrize(
    ("since", "mended", "subject", "is_part"),
    [(0, 5, LOST_POWER, True), (9, 12, LOST_POWER, True), (0, 4, LOST_POWER, False), (0, 5, Subject("x"), False)],
)
def test_a_short_unclear_loss_is_part_of_the_lost_power_beside_it(since, mended, subject, is_part):
    loss = Fault(5, 9, Finding(subject, "operation", ""), [])
    unclear = Fault(since, mended, Finding(Subject("x"), "unclear", ""), [])
    assert with_hindsight([unclear, loss]) == [replace(unclear, finding=loss.finding) if is_part else unclear, loss]
