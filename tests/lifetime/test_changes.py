import numpy as np
import pytest

from tests.lifetime.timelines import DAY, WINDOW_NS, days, timeline
from windfatigue.demo.weather import lasting_noise
from windfatigue.lifetime.changes import Levels, find_changes


def changes(*spells, count=365, shape=1.0, day_sd=0.0):
    """Each spell is its first day, the day after its last, and its factor."""
    load = shape * np.exp(day_sd * lasting_noise(np.random.default_rng(0), count * DAY, 1))
    for first, stop, factor in spells:
        load = np.where(days(count, (first, stop)), factor * load, load)
    return find_changes(timeline(np.full(count * DAY, 8.0)), 700 * load, np.full(count * DAY, 700.0))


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
        ([(150, 365, 1.07)], [], []),
        ([(100, 220, 1.5)], [], []),  # undone
        ([(100, 140, 1.5), (250, 365, 1.5)], [(250, 1.5)], None),
        ([(150, 362, 1.5)], [], []),
        ([(150, 363, 1.5)], [(150, 1.5)], []),  # not yet known to be undone
        ([(250, 365, 2.1)], [], []),  # the gauge's, as are the next two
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


def test_two_sets_of_levels_multiply():
    one = Levels(np.array([0, 10]), np.array([1.0, 2.0]), np.array([0.3, 0.0]))
    both = one.times(Levels(np.array([0, 20]), np.array([3.0, 1.0]), np.array([0.4, 0.1])))
    assert both.at(np.array([9, 10, 20])).tolist() == [3, 6, 2] and both.sds == pytest.approx([0.5, 0.4, 0.1])
    assert (
        both.without_falls().factors.tolist() == [3, 6, 6]
        and one.if_rising() is one
        and not both.if_rising().has_change
    )
    assert [sentence[:16] for sentence in both.sentences("it is")] == ["it is 100 % high", "it is 67 % lower"]
