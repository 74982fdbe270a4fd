import numpy as np
import pytest

from windfatigue.site import north
from windfatigue.site.layout import Neighbour

NAN = np.nan
AROUND = [[Neighbour("B", 40, 3), Neighbour("C", 150, 6)], [Neighbour("A", 220, 3)], [Neighbour("A", 330, 6)]]
COMPASS = 2.0 * np.arange(180)


def offset_of(months, layout=AROUND):
    return north.find_north(months, layout, {}).offset_deg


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
    assert offset_of([totals], AROUND) == offset_deg


def test_a_later_month_replaces_the_offset_only_if_it_is_whole_and_clearly_differs():
    first = month(20)
    assert offset_of([first, month(60, 400)], AROUND) == 20
    assert offset_of([first, month(22, 4000), first], AROUND) == 20
    assert offset_of([first, month(24, 4000), first], AROUND) == 24
    assert offset_of([month(20, 0), first], AROUND) == 20


@pytest.mark.parametrize(("later", "odd"), [([60, 60], (1, 2)), ([60, 20], ()), ([40, 0], ()), ([42, -2], (1, 2))])
def test_two_months_whose_own_dips_give_another_north_are_named(later, odd):
    found = north.find_north([month(20, 4000), *(month(offset_deg) for offset_deg in later)], AROUND, {})
    assert (found.offset_deg, found.odd_months) == (20, odd)


def test_too_few_windows_and_no_neighbours_give_no_north():
    assert offset_of([month(20, 4)], AROUND) == 20
    assert offset_of([month(20, 3)], AROUND) is None
    assert offset_of([month(20)], [[], [], []]) is None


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
        found.append(offset_of([totals]))
        assert found[-1] == offset_by_plain_sums(totals)
    assert 20 < found.count(None) < 100


def mirrored(layout):
    return [[one._replace(bearing_deg=-one.bearing_deg % 360) for one in around] for around in layout]


def totals_of(*shares_and_layouts):
    means = sum(share * north._expected_dips(layout) for share, layout in shares_and_layouts)
    return [np.array([40 * np.roll(means, -10, axis=1), np.full((3, 180), 40)])]


UNEVEN = [
    [Neighbour("B", 40, 3), Neighbour("C", 110, 3)],
    [Neighbour("A", 220, 3), Neighbour("C", 165, 3.4)],
    [Neighbour("A", 290, 3), Neighbour("B", 345, 3.4)],
]


@pytest.mark.parametrize(
    ("given", "of_mirror", "expected"),
    [
        (1, 0, (20, None)),
        (1, 0.4, (20, None)),
        (1, 0.97, (None, None)),
        (0.97, 1, (None, None)),
        (0, 1, (None, "mirror")),
    ],
)
def test_north_needs_the_layout_to_fit_clearly_better_than_its_mirror_image(given, of_mirror, expected):
    months = totals_of((given, UNEVEN), (of_mirror, mirrored(UNEVEN)))
    assert north.find_north(months, UNEVEN, {"mirror": mirrored(UNEVEN)})[:2] == expected


@pytest.mark.parametrize(("of_other", "offset_deg"), [(0.97, 20), (1.03, None)])
def test_another_rival_need_only_fit_worse(of_other, offset_deg):
    months = totals_of((1, UNEVEN), (of_other, mirrored(UNEVEN)))
    assert north.find_north(months, UNEVEN, {"itself": UNEVEN, "other": mirrored(UNEVEN)})[:2] == (offset_deg, None)


def test_a_month_that_is_still_growing_can_settle_a_tie_with_the_mirror_image():
    months = [*totals_of((1, UNEVEN), (0.97, mirrored(UNEVEN))), *totals_of((1, UNEVEN))]
    assert north.find_north(months, UNEVEN, {"mirror": mirrored(UNEVEN)})[:2] == (20, None)


def test_a_straight_row_is_judged_by_its_fit_alone():
    row = [[Neighbour("B", 40, 3)], [Neighbour("A", 220, 3), Neighbour("C", 40, 4)], [Neighbour("B", 220, 4)]]
    assert north.find_north(totals_of((1, row)), row, {"mirror": mirrored(row)})[:2] == (20, None)


def test_dips_that_are_seen_in_one_sector_only_still_give_north():
    totals = month(20)
    totals[:, :, 45:] = totals[:, 1:] = 0
    assert north._best_fit(totals, north._expected_dips([AROUND[0][:1], [], []])).offset_deg == 20
