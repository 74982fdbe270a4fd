import numpy as np
import pytest

from windfatigue.config.farm import Settings
from windfatigue.demo.weather import iec_sigma, weather
from windfatigue.site.measured_turbulence import quantile_line, sigma_at_quantile
from windfatigue.site.turbulence_choice import choose_turbulence, measured_level, turbulence_cautions

YEAR = weather(365)
WIND_MS = YEAR.wind_ms.to_numpy()
FROM_DEG = YEAR.from_deg.to_numpy()
DAYS = np.arange(len(YEAR)) // 144
NONE = np.full(len(YEAR), np.nan)
SIGMA_MS = iec_sigma(WIND_MS, 0.14, 0.001)
NORMAL_MS = 0.14 * (0.75 * WIND_MS + 5.6)
DAMAGING = (WIND_MS > 8) & (WIND_MS < 22)


def test_a_line_has_nine_in_ten_below_it():
    wind_ms = np.repeat([5.0, 15.0], 101)
    assert quantile_line(wind_ms, 0.1 * wind_ms + np.tile(np.linspace(0, 1, 101), 2)) == pytest.approx(
        (0.9, 0.1), abs=2e-3
    )


def test_the_iecs_scatter_gives_its_normal_turbulence_also_where_no_sigma_was_measured():
    with_gaps = np.where(DAYS % 3 == 0, np.nan, SIGMA_MS)
    found = sigma_at_quantile(WIND_MS, with_gaps, FROM_DEG, NONE, DAYS)
    assert found[DAMAGING] == pytest.approx(NORMAL_MS[DAMAGING], rel=0.015)


def test_a_turbulence_that_bends_with_the_wind_is_followed():
    bend = 1 + 0.3 * np.clip((WIND_MS - 12) / 8, 0, 1)
    found = sigma_at_quantile(WIND_MS, SIGMA_MS * bend, NONE, NONE, DAYS)
    assert found[DAMAGING] == pytest.approx((NORMAL_MS * bend)[DAMAGING], rel=0.04)


@pytest.mark.parametrize("is_known", [True, False])
def test_a_narrow_wake_is_not_lost_and_does_not_raise_the_rest(is_known):
    waked = (FROM_DEG >= 100) & (FROM_DEG < 120)
    from_deg, diameters = (NONE, np.where(waked, 4.0, np.nan)) if is_known else (FROM_DEG, NONE)
    found = sigma_at_quantile(WIND_MS, SIGMA_MS * (1 + waked / 2), from_deg, diameters, DAYS) / NORMAL_MS
    assert (found[DAMAGING & waked].mean(), found[DAMAGING & ~waked].mean()) == pytest.approx((1.5, 1), rel=0.015)


def test_one_days_turbulence_does_not_make_a_sector_its_own():
    lasting_ms = iec_sigma(WIND_MS, 0.14, 0.5)
    by_sector, pooled = (sigma_at_quantile(WIND_MS, lasting_ms, deg, NONE, DAYS) for deg in (FROM_DEG, NONE))
    assert np.mean(by_sector**8) == pytest.approx(np.mean(pooled**8), rel=0.05)


@pytest.mark.parametrize(("measured", "is_enough"), [(29, False), (30, True)])
def test_too_few_windows_give_no_quantile(measured, is_enough):
    sigma_ms = np.where(np.arange(50) < measured, 1.0, np.nan)
    found = sigma_at_quantile(np.linspace(5, 9, 50), sigma_ms, NONE[:50], NONE[:50], DAYS[:50])
    assert np.isfinite(found).all() == is_enough


def test_a_level_is_the_free_winds_and_needs_most_windows_or_a_month():
    is_free = FROM_DEG > 200
    level = measured_level(WIND_MS, SIGMA_MS * np.where(is_free, 1, 2), FROM_DEG, is_free, DAYS)
    assert level == pytest.approx((0.14, 0), rel=0.01)
    short = (np.where(days > DAYS, SIGMA_MS, np.nan) for days in (29, 30))
    levels = [measured_level(WIND_MS, sigma_ms, NONE, WIND_MS > 0, DAYS)[0] for sigma_ms in short]
    assert np.isnan(levels).tolist() == [True, False]


@pytest.mark.parametrize("factor", [0.1, 2])
def test_weeks_in_another_unit_are_left_out(factor):
    sigma_ms = iec_sigma(WIND_MS, 0.14, 0.5) * np.where((DAYS >= 100) & (DAYS < 160), factor, 1)
    assert measured_level(WIND_MS, sigma_ms, FROM_DEG, WIND_MS > 0, DAYS) == pytest.approx((0.14, 60), rel=0.04)


def test_a_sigma_that_is_clipped_has_the_level_of_the_winds_that_do_the_damage():
    assert measured_level(WIND_MS, np.minimum(SIGMA_MS, 1.8), NONE, WIND_MS > 0, DAYS)[0] < 0.8 * 0.14


def choices(levels, stated=None, **turbines):
    sections = {"lifetime": {"design_class": "IIB"}, "turbine": {"rated_wind_ms": 12}, "turbines": turbines}
    settings = Settings(site={"ambient_turbulence": stated and stated * 15.05 / 15}, **sections)
    levels = dict(zip("ABCD", levels, strict=False))
    found = choose_turbulence(levels, {name: settings.turbine_named(name) for name in levels})
    return found["A"], " ".join(turbulence_cautions(found, levels))


@pytest.mark.parametrize(
    ("levels", "stated", "used", "words"),
    [
        ([0.168, 0.14, 0.14, 0.14], 0.14, ("measured", 1, 1), ""),
        ([0.105, 0.14, 0.14, 0.14], None, ("measured", 4 / 3, 0.75), "A (10.5 %) is far below the fleet's"),
        ([0.105, 0.105, 0.105], 0.14, ("measured", 4 / 3, 0.75), "far below the stated one"),
        ([0.2, 0.14, 0.14], None, ("measured", 1, 0.7), "far above the fleet's, and is used as measured"),
        ([0.091], None, ("measured", 1, 1), "far below its class's"),
        ([0.117, 0.18], None, ("measured", 1 / 0.65, 0.65), "far below the fleet's"),
        ([0.091], 0.1, ("measured", 1, 1), ""),
        ([0.01], 0.14, ("stated", 1, 1), "no real site's"),
        ([1.0], None, ("class", 1, 1), "so its class's is used"),
        ([np.nan], 0.14, ("stated", 1, 1), ""),
    ],
)
def test_the_higher_of_two_that_disagree_is_used_and_said(levels, stated, used, words):
    choice, cautions = choices(levels, stated)
    assert (choice.source, choice.factor, choice.least) == pytest.approx(used)
    assert words in cautions and bool(words) == bool(cautions)


def test_a_turbine_that_is_stated_to_be_calmer_may_measure_so():
    assert choices([0.1, 0.14, 0.14, 0.14], 0.14, A={"ambient_turbulence": 0.1}) == (("measured", 1, 1, ""), "")
