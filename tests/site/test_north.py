import numpy as np
import pytest

from windfatigue.site import north
from windfatigue.site.layout import Neighbour

NAN = np.nan
AROUND = [[Neighbour("B", 40, 3), Neighbour("C", 150, 6)], [Neighbour("A", 220, 3)], [Neighbour("A", 330, 6)]]
COMPASS = 2.0 * np.arange(180)


def segments(*spells):
    """The first day and the lead of each turbine's segments, from spells of days with the turbines' leads."""
    leads = np.concatenate([np.tile(np.array(of_turbines, dtype=float), (days, 1)) for days, of_turbines in spells])
    headings = leads + 77.0 * np.arange(len(leads))[:, None]
    return [[(one.first_day, one.lead_deg) for one in turbine] for turbine in north.find_segments(headings)]


def test_each_turbines_lead_is_over_the_farms_median():
    assert segments((20, [10, 20, 55.2, NAN])) == [[(0, -10)], [(0, 0)], [(0, 35)], [(0, 0)]]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("step_deg", "days", "is_found"),
    [(26, 3, True), (26, 2, False), (24, 6, False), (13, 7, True), (11, 9, False), (170, 3, True)],
)
def test_a_large_step_is_known_after_three_days_and_a_small_one_after_seven(step_deg, days, is_found, sign):
    found = segments((20, [0, 0, 0, 5]), (days, [0, 0, 0, 5 + sign * step_deg]))
    assert found == [[(0, 0)]] * 3 + [[(0, 5), *[(20, 5 + sign * step_deg)] * is_found]]


@pytest.mark.parametrize(("days", "is_found"), [([40, 59, 40], True), ([40, 61, 40], False), ([26, 26, 14], True)])
def test_the_days_of_a_step_agree_to_half_its_size(days, is_found):
    found = segments((20, [0, 0, 0, 0]), *((1, [0, 0, 0, lead]) for lead in days))
    assert len(found[3]) == 1 + is_found


def test_a_step_takes_its_days_along():
    before = north.Segment(0, 0.0, [0, 1, 2, 3, 4], [1.0, 2.0, 40.0, 41.0, 45.0])
    assert before.after_step() == north.Segment(2, 41, [2, 3, 4], [40, 41, 45])
    assert before == north.Segment(0, 0, [0, 1], [1, 2])


@pytest.mark.parametrize(("later_deg", "days", "lead"), [(14.2, 6, 10), (14.2, 7, 14), (12.4, 7, 10), (6, 7, 6)])
def test_a_lead_is_revised_when_the_days_have_doubled_and_it_is_clearly_off(later_deg, days, lead):
    segment = north.Segment(0, 10.0, [0] * 9, [10.0] * 4 + [later_deg] * 5)
    for day in range(days):
        segment.add(day, later_deg)
    assert segment.lead_deg == lead


def test_a_lead_stands_between_the_doublings():
    segment = north.Segment(0, 10.0, [0] * 8, [20.0] * 8)
    for day in range(7):
        segment.add(day, 20.0)
    assert segment.lead_deg == 10


def test_of_two_turbines_neither_is_blamed_for_a_step_and_only_the_first_week_sets_their_leads():
    assert segments((20, [-5, 5]), (20, [-5, 65])) == [[(0, -5)], [(0, 5)]]
    assert segments((4, [-5, 5]), (18, [-12, 12])) == [[(0, -5)], [(0, 5)]]
    assert segments((1, [-5, 5]), (3, [-9, 9])) == [[(0, -9)], [(0, 9)]]


def test_a_turbine_that_joins_is_placed_against_those_before_it():
    spells = [(2, [90, NAN, NAN, NAN]), (9, [0, 20, NAN, NAN]), (9, [NAN, NAN, 70, 99]), (9, [NAN, 20, 50, NAN])]
    assert segments(*spells) == [[(0, -10)], [(0, 10)], [(0, 40)], [(0, 0)]]


def test_power_is_set_against_the_geometric_mean_of_the_turbines_that_have_it():
    power_kw = np.array([[100, 100, 100, 100], [400, 900, NAN, 400], [NAN, 300, NAN, 400]], dtype=float)
    sums, counts = north.power_by_direction(power_kw, np.array([10.9, 359.1, 50, NAN]))
    assert (counts[:, 5].tolist(), counts[:, 0].tolist(), counts.sum()) == ([1, 1, 0], [1, 1, 1], 5)
    assert np.exp(sums[:, [5, 0]]) == pytest.approx(np.array([[1 / 2, 1 / 3], [2, 3], [1, 1]]))


def test_expected_dips_are_bell_curves_less_the_farms_mean_and_their_own_broad_level():
    def bell(bearing, diameters):
        return np.exp(-(((COMPASS - bearing + 180) % 360 - 180) ** 2) / 2 / 8.6172**2) / diameters

    dips = -np.array([np.maximum(bell(40, 3), bell(150, 6)), bell(220, 3), bell(330, 6)])
    dips -= dips.mean(axis=0)
    broad = np.mean([np.roll(dips, turn, axis=1) for turn in range(-14, 16)], axis=0)
    assert north._expected_dips(AROUND) == pytest.approx(dips - broad, abs=1e-5)


EXPECTED = north._expected_dips(AROUND)


def month(offset_deg, windows=40, noise=0.0, seed=0):
    means = np.roll(EXPECTED, -offset_deg // 2, axis=1) + noise * np.random.default_rng(seed).normal(size=(3, 180))
    return np.array([means * windows, windows * np.ones((3, 180))])


@pytest.mark.parametrize("offset_deg", [0, 24, -100])
def test_the_turn_that_puts_the_dips_behind_the_neighbours_is_found_beside_the_terrains_own_pattern(offset_deg):
    totals = month(offset_deg, noise=0.02)
    totals[0] += 40 * np.array([[0.5], [-0.3], [0]]) * (2 + np.sin(np.radians(COMPASS)))
    assert north.common_offset([totals], AROUND) == offset_deg


def test_a_later_month_replaces_the_offset_only_if_it_is_whole_and_clearly_differs():
    first = month(20)
    assert north.common_offset([first, month(60, 400)], AROUND) == 20
    assert north.common_offset([first, month(22, 4000), first], AROUND) == 20
    assert north.common_offset([first, month(24, 4000), first], AROUND) == 24
    assert north.common_offset([month(20, 0), first], AROUND) == 20


def test_too_few_windows_and_no_neighbours_give_no_north():
    assert north.common_offset([month(20, 4)], AROUND) == 20
    assert north.common_offset([month(20, 3)], AROUND) is None
    assert north.common_offset([month(20)], [[], [], []]) is None


def offset_by_plain_sums(totals):
    sums, counts = totals
    weights = np.minimum(counts, 30) * (counts >= 4)
    means = sums / np.maximum(counts, 1)
    broad, support = (sum(np.roll(one, turn, axis=1) for turn in range(-14, 16)) for one in (weights * means, weights))
    seen = means - broad / np.maximum(support, 1e-9)
    turned = [np.roll(EXPECTED, -turn, axis=1) for turn in range(180)]
    norms = np.sqrt([(weights * seen**2).sum() * (weights * one**2).sum() for one in turned])
    correlations = np.array([(weights * seen * one).sum() for one in turned]) / np.maximum(norms, 0.3 * norms.max())
    best = correlations.argmax()
    rival = np.roll(correlations, -best)[11:-10].max()
    is_clear = correlations[best] >= max(0.35, 7 / np.count_nonzero(weights) ** 0.5, 1.25 * rival)
    return (2 * best + 180) % 360 - 180 if is_clear else None


def test_north_is_claimed_only_if_the_correlation_is_high_beyond_chance_and_ahead_of_its_rivals():
    rng = np.random.default_rng(0)
    found = []
    for seed in range(120):
        counts = rng.integers(0, 50, (3, 180)) * (np.roll(COMPASS, seed * 7) < rng.choice([70, 200, 360]))
        totals = month(30, counts, rng.uniform(0, 0.15), seed)
        totals[0] += rng.choice([0, rng.uniform(0.6, 1)]) * month(rng.choice([54, 130]), counts)[0]
        found.append(north._best_offset(totals, EXPECTED))
        assert found[-1] == offset_by_plain_sums(totals)
    assert 20 < found.count(None) < 100
