import numpy as np
import pytest

from tests.scada.made_up import by_day
from windfatigue.formats.dates import FOREVER
from windfatigue.formats.units import DAY_NS
from windfatigue.scada.sensors import conventions
from windfatigue.scada.sensors.directions import check_directions, follow_vanes, with_vane_faults

NAN = np.nan
DAYS = np.arange(80)
WIND = (4.3 * np.arange(80 * 24) % 360).reshape(80, 1, 24)
ALWAYS, LATER = slice(None), slice(50, None)


def checked(turbines, *changes):
    return check_directions(WIND + by_day(80, turbines, *changes), "it", DAYS, np.zeros((80, turbines), dtype=bool))


def leads(found):
    """Against the last turbine's first."""
    return [[(lead.start // DAY_NS, lead.degrees - found.leads[-1][0].degrees) for lead in own] for own in found.leads]


def reasons(found):
    return {
        turbine: [fault.finding.reason.split(":")[0] for fault in own]
        for turbine, own in enumerate(found.faults)
        if own
    }


@pytest.mark.parametrize("turbines", [3, 5])
@pytest.mark.parametrize(("size", "days"), [(14, 3), (-170, 2), (11, 5)])
def test_a_step_has_one_size_in_the_leads_and_in_its_finding(turbines, size, days):
    found = checked(turbines, (0, ALWAYS, 4), (0, LATER, size))
    assert leads(found) == [[(0, 4), (50, 4 + size)]] + [[(0, 0)]] * (turbines - 1)
    assert reasons(found) == {0: [f"it has stepped by {size:+} deg against the fleet"]}
    assert found.faults[0][0].spells[0].start == (50 + days) * DAY_NS


def test_a_small_step_is_undone_without_a_finding():
    found = checked(4, (0, LATER, 8))
    assert leads(found)[0] == [(0, 0), (50, 8)] and not reasons(found)


@pytest.mark.parametrize(
    ("zeros", "expected"), [([21, 0, 0, 0, 0], [0]), ([19, 0, 0, 0, 0], []), ([0, 40, -50, 90, 10], [])]
)
def test_a_zero_is_a_finding_only_among_zeros_that_agree(zeros, expected):
    assert list(reasons(checked(5, (ALWAYS, ALWAYS, np.array(zeros)[:, None])))) == expected


@pytest.mark.parametrize(
    ("before", "after", "is_repair"),
    [(90, 19, True), (90, 21, False), (-18, -2, True), (18, -10, False), (8, -3, False), (9, -4, True)],
)
def test_a_step_most_of_the_way_back_to_the_fleet_is_a_repair(before, after, is_repair):
    faults = checked(
        5, (ALWAYS, ALWAYS, np.array([[0], [0], [0], [0], [0]])), (0, ALWAYS, before), (0, LATER, after - before)
    ).faults[0]
    assert any("stepped" in fault.finding.reason for fault in faults) != is_repair


def test_of_two_turbines_a_step_is_reported_on_both_and_corrected_on_neither():
    found = checked(3, (0, ALWAYS, 10), (0, LATER, 60), (1, ALWAYS, NAN))
    assert [[lead.degrees for lead in own] for own in found.leads] == [[5], [0], [-5]]
    assert reasons(found) == {
        0: ["it has stepped by +60 deg against the other turbine's, and is not corrected"],
        2: ["it has stepped by -60 deg against the other turbine's, and is not corrected"],
    }
    assert not reasons(checked(1, (0, LATER, 60)))


def test_while_only_two_run_neither_is_corrected_and_one_that_joins_is_placed():
    found = checked(3, (0, slice(30, 40), 60), (1, slice(25, 45), NAN), (0, slice(10), NAN), (0, ALWAYS, 15))
    assert leads(found) == [[(0, 15)], [(0, 0)], [(0, 0)]] and list(reasons(found)) == [0, 2]


@pytest.mark.parametrize(("back", "mended"), [(70, 70 * DAY_NS), (80, FOREVER)])
def test_while_a_third_stands_a_step_is_reported_on_the_two_that_run(back, mended):
    found = checked(3, (0, LATER, 60), (1, slice(25, back), NAN))
    assert [(fault.since, fault.mended) for fault in found.faults[2]] == [(50 * DAY_NS, mended)]
    assert [words.endswith("the fleet") for words in reasons(found)[0]] == [False, True][: 1 + (back < 80)]


def test_sectors_follow_the_farms_wind():
    assert (
        checked(3, (0, ALWAYS, 7), (1, ALWAYS, -7)).sectors[30, 1].tolist()
        == ((WIND[30, 0] + 7 + 15) % 360 // 30).tolist()
    )


@pytest.mark.parametrize(
    ("vane_day", "words"),
    [(55, "it has stepped by +40"), (56, "wind direction has stepped by +30 deg against the nacelle")],
)
def test_a_vane_is_held_against_its_nacelle_and_the_fleets_finding_comes_first(vane_day, words):
    wind = WIND + by_day(80, 3, (0, slice(vane_day, None), 30))
    found = with_vane_faults(
        checked(3, (0, LATER, 40)), follow_vanes(wind, WIND + 0 * wind).followed, DAYS, np.zeros((80, 3), dtype=bool)
    )
    assert list(reasons(found)) == [0] and reasons(found)[0][1].startswith(words)


def misread(*turbines, days=80):
    kinds = {conventions.RADIANS: "r", conventions.RELATIVE: "n", conventions.ANTICLOCKWISE: "a", "": "."}
    degrees = (np.concatenate(np.broadcast_arrays(*turbines, WIND)[:-1], axis=1)[:days] + 180) % 360 - 180
    return "".join(kinds[words] for words in conventions.misread(degrees))


def test_radians_and_directions_relative_to_the_nacelle_are_named():
    wobble = np.resize([-9.0, 9, 0, 0, 0], 80)[:, None, None]
    assert misread(np.radians(WIND), np.radians(WIND - 180), 1.1 * np.radians(WIND), 0 * WIND, days=6) == "rn.."
    assert misread(19 + wobble, 21 + wobble, 1.2 * wobble, wobble, days=7) == "n..n"
    assert misread(wobble, days=6) == "." and misread(np.radians(WIND), days=1) == "r"
    assert misread(np.where(np.arange(24) > 0, np.radians(WIND), NAN), days=1) == "."


def test_a_vane_that_reads_half_a_turn_for_straight_ahead_is_named_after_sixty_days():
    wobble = np.resize([-9.0, 9, 0, 0, 0], 80)[:, None, None]
    assert misread(161 + wobble, 199 + wobble, 159 + wobble, days=60) == "nn." and misread(180 + wobble, days=59) == "."


def test_one_turbine_that_runs_anticlockwise_is_named_among_three():
    assert misread(WIND, 40 - WIND, WIND + 90, days=7) == ".a." and misread(WIND, -WIND, WIND, days=6) == "..."
    assert misread(WIND, -WIND) == ".." and misread(WIND, WIND, -WIND, -WIND) == "...."
    assert misread(*[WIND % 50 + 100] * 2, -(WIND % 50)) == "..."


def test_a_caution_names_the_turbines_and_the_cure():
    (caution,) = conventions.cautions_on(
        "wind_direction", {"A": conventions.RADIANS, "B": "", "C": conventions.RADIANS}
    )
    assert (
        caution.startswith("The wind_direction of A and C seems")
        and "`wind_direction: {mean: …, unit: rad}`" in caution
    )
