import numpy as np
import pytest

from tests.lifetime.timelines import DAY, WINDOW_NS, days, timeline
from windfatigue.demo.weather import lasting_noise
from windfatigue.lifetime.changes import find_changes
from windfatigue.lifetime.levels import Levels
from windfatigue.site.layout import ALWAYS


def changes(*spells, count=365, shape=1.0, day_sd=0.0, wind_ms=8.0, renewed=ALWAYS, has_model=True):
    """Each spell is its first day, the day after its last, and its factor."""
    load = shape * np.exp(day_sd * lasting_noise(np.random.default_rng(0), count * DAY, 1))
    for first, stop, factor in spells:
        load = np.where(days(count, (first, stop)), factor * load, load)
    return find_changes(
        timeline(np.broadcast_to(wind_ms, len(load))), 700 * load, np.full(len(load), 700.0), 4, renewed, has_model
    )


def steps(levels):
    found = zip(levels.starts[1:], levels.factors[1:] / levels.factors[:-1], strict=True)
    return [(start / WINDOW_NS / DAY, round(step, 2)) for start, step in found]


@pytest.mark.parametrize(
    ("spells", "lasting", "unsure"),
    [
        ([], [], []),
        ([(150.5, 365, 1.35)], [(150.5, 1.35)], None),
        ([(358, 365, 1.09)], [(358, 1.09)], None),
        ([(30, 365, 0.8)], [(30, 0.8)], None),
        ([(100, 365, 1.2), (250, 365, 1.5)], [(100, 1.2), (250, 1.5)], None),
        ([(150, 365, 1.07)], [], [(150, 1.07)]),
        ([(150, 365, 1.03)], [], []),
        ([(0, 8, 1.2), (150, 365, 1.2)], [(150, 1.2)], [(8, 0.83), (150, 1.2)]),
        ([(0, 200, 1.4)], [], []),
        ([(170, 180, 0.74)], [], []),
        ([(100, 140, 0.8)], [], [(100, 0.8), (140, 1.25)]),
        ([(100, 220, 1.5)], [], []),  # undone
        ([(100, 140, 1.5), (250, 365, 1.5)], [(250, 1.5)], None),
        ([(150, 362, 1.5)], [], []),
        ([(150, 363, 1.5)], [(150, 1.5)], []),  # not yet known to be undone
        ([(250, 365, 2.3)], [], []),  # the gauge's, as are the next two
        ([(250, 365, 0.75)], [], []),
        ([(0, 100, 0.45)], [], []),
        ([(359, 365, 1.5)], [], [(359, 1.5)]),
        ([(29, 365, 1.5)], [], [(29, 1.5)]),
    ],
)
def test_which_steps_last(spells, lasting, unsure):
    found = changes(*spells)
    assert steps(found.levels) == lasting and steps(found.with_unsure) == (lasting if unsure is None else unsure)


def test_a_level_that_comes_each_winter_does_not_last():
    assert steps(changes((0, 60, 1.3), (310, 425, 1.3), (680, 730, 1.3), count=730).levels) == []
    assert steps(changes((100, 200, 1.3), (465, 500, 1.3), count=500).levels) == []


def test_a_drift_is_only_an_unsure_change():
    found = changes(shape=1.5 ** np.linspace(0, 1, 365 * DAY))
    assert not found.levels.has_change and 1.25 < found.with_unsure.factors[-1] / found.with_unsure.factors[0] < 1.5


def test_in_rough_days_a_step_needs_more_of_them_and_its_levels_are_less_sure():
    early, late = (changes((day, 365, 1.25), day_sd=0.15).levels for day in (180, 357))
    ((day, step),) = steps(early)
    assert abs(day - 180) < 14 and step == pytest.approx(1.25, abs=0.05) and not late.has_change
    assert early.sds == pytest.approx(0.15 * np.sqrt(3 / 182), rel=0.2)
    assert not changes(day_sd=0.15).with_unsure.has_change


@pytest.mark.parametrize("gain", [0.6, 3.0])
def test_a_gauge_that_is_wrong_for_most_of_the_record_sets_no_level(gain):
    assert changes((100, 365, gain)).levels.factors.tolist() == [1]


def test_a_step_that_a_season_could_make_is_not_clear():
    assert [changes((180, 365, factor), day_sd=0.15).is_clear for factor in (1.25, 1.6)] == [False, True]
    assert [changes((180, 365, factor)).is_clear for factor in (1.24, 1.26)] == [False, True]


@pytest.mark.parametrize(("factor", "level"), [(1.03, 1), (1.05, 1.05), (0.8, 0.8), (0.7, 0.7), (0.45, 1), (2.3, 1)])
def test_with_no_change_the_level_is_one_unless_it_is_clearly_not(factor, level):
    assert changes(shape=factor, count=20).levels.factors.tolist() == pytest.approx([level])


@pytest.mark.parametrize(("factor", "found"), [(1.25, [(200, round((0.75 + 0.25 * 1.25**4) ** 0.25, 2))]), (0.8, [])])
def test_a_rise_in_high_wind_alone_is_found_and_counts_by_its_damage(factor, found):
    is_high = np.arange(365 * DAY) % 4 == 0
    shape = np.where(is_high & days(365, (200, 365)), factor, 1)
    assert steps(changes(shape=shape, wind_ms=np.where(is_high, 12.5, 11.5)).levels) == found


@pytest.mark.parametrize(
    ("spell", "day", "found"),
    [((60, 300, 1.4), 300, [(60, 1.4), (300, 0.71)]), ((60, 365, 1.4), 300, [(60, 1.4)]), ((0, 359, 1.4), 359, [])],
)
def test_a_new_part_has_a_level_of_its_own_after_a_week(spell, day, found):
    assert steps(changes(spell, renewed=day * DAY * WINDOW_NS).levels) == found


@pytest.mark.parametrize("m", [4, 10])
def test_a_rise_that_grows_with_the_wind_has_the_level_that_gives_its_damage(m):
    wind_ms = np.tile([7.0, 7.0, 10.0, 16.0], 365 * DAY // 4)
    rise = np.where(days(365, (200, 365)), np.interp(wind_ms, [7, 16], [1.1, 1.4]), 1.0)
    found = find_changes(timeline(wind_ms), 100 * wind_ms * rise, 100 * wind_ms, m).levels
    assert found.factors**m == pytest.approx([1, ((wind_ms * rise)[-4:] ** m).sum() / (wind_ms[-4:] ** m).sum()])


def test_a_wind_that_a_spell_hardly_saw_follows_the_one_below_it():
    wind_ms = np.where(np.isin(np.arange(365 * DAY), [100, 101, 102, 50_000]), 20.0, 8.0)
    odd = np.where(np.arange(365 * DAY) == 50_000, 1.1, 1.0)
    scatter = np.exp(0.05 * lasting_noise(np.random.default_rng(0), 365 * DAY, 1))
    load = wind_ms * scatter * odd * np.where(days(365, (200, 365)), 1.4, 1)
    assert steps(find_changes(timeline(wind_ms), load, wind_ms, 10).levels) == [(200, pytest.approx(1.4, abs=0.04))]


@pytest.mark.parametrize(
    ("spell", "has_model", "sound"),
    [
        ((100, 365, 3.0), True, (0, 100)),
        ((0, 200, 0.4), True, (200, 365)),
        ((100, 365, 3.0), False, (100, 365)),
        ((100, 365, 0.6), False, (0, 100)),
        ((80, 365, 0.6), False, (80, 365)),
        ((100, 365, 0.4), False, (100, 365)),
    ],
)
def test_the_days_on_which_a_gauge_is_taken_to_be_right(spell, has_model, sound):
    assert changes(spell, has_model=has_model).is_sound.tolist() == days(365, sound).tolist()


def test_two_sets_of_levels_multiply():
    one = Levels(np.array([ALWAYS, 10]), np.array([1.0, 2.0]), np.array([0.3, 0.0]))
    both = one.times(Levels(np.array([ALWAYS, 20]), np.array([3.0, 1.0]), np.array([0.4, 0.1])))
    assert both.at(np.array([9, 10, 20])).tolist() == [3, 6, 2] and both.sds == pytest.approx([0.5, 0.4, 0.1])
    assert (
        both.without_falls().at(np.array([9, 10, 20])).tolist() == [3, 6, 6]
        and one.if_rising() is one
        and not both.if_rising().has_change
    )
    assert [sentence[:16] for sentence in both.sentences("it is")] == ["it is 100 % high", "it is 67 % lower"]


@pytest.mark.parametrize(("low_days", "unsure"), [(29, []), (31, [(200, 0.85), (231, 1.18)])])
def test_a_return_from_a_month_of_low_loads_may_be_a_new_rise(low_days, unsure):
    found = changes((200, 200 + low_days, 0.85))
    assert (steps(found.levels), steps(found.with_unsure)) == ([], unsure)


@pytest.mark.parametrize(("again", "lasts"), [(509, False), (511, True), (421, False), (419, True)])
def test_a_spell_is_last_years_if_it_begins_within_45_days_of_it(again, lasts):
    assert changes((100, 150, 1.3), (again, 560, 1.3), count=560).levels.has_change == lasts


def test_the_levels_of_a_gauge_and_of_its_model_multiply():
    one, other = changes((100, 365, 1.5)), changes((200, 365, 1.2), (360, 365, 1.5))
    both = one.times(other)
    assert (steps(both.levels), len(steps(both.with_unsure))) == ([(100, 1.5), (200, 1.2)], 3)
    assert (one.is_clear, both.is_clear) == (True, False)


@pytest.mark.parametrize(("count", "windows", "level"), [(10, 12, 1.2), (9, 12, 1), (10, 11, 1)])
def test_a_level_takes_ten_days_of_two_hours(count, windows, level):
    shape = np.where(np.arange(count * DAY) % DAY < windows, 1.2, np.nan)
    assert changes(shape=shape, count=count).levels.factors.tolist() == pytest.approx([level])


def test_a_passing_spell_on_top_of_a_lasting_rise_undoes_only_itself():
    found = changes((100, 730, 1.3), (200, 260, 1.3), (565, 730, 1.3), count=730)
    assert steps(found.levels) == [(100, 1.3)]
