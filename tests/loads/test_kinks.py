import numpy as np
import pytest

from tests.helpers import uncompile
from windfatigue.loads import kinks

SAMPLE = np.arange(800)
DITHER = 0.25 * (-1.0) ** SAMPLE  # every second difference is 1
RAMP = 100 + 0.5 * SAMPLE


@pytest.fixture(autouse=True)
def checking_indices(monkeypatch):
    uncompile(monkeypatch, kinks)


def raised(x, rows, height):
    x = x.copy()
    x[rows] += height
    return x


def with_bends(bends):
    return np.cumsum(np.cumsum([0, 0, *bends]))


def local_scale(bends, at):
    """The median of the three blocks' means before its own, or of the three after it."""
    means = bends[: len(bends) // 16 * 16].reshape(-1, 16).mean(axis=1)
    block = at // 16
    sides = (means[max(block - 3, 0) : block], means[block + 1 : block + 4])
    return max(np.median(side) for side in sides if len(side) == 3)


@pytest.mark.parametrize("at", [0, 15, 16, 47, 48, 70, 100, 143, 144, 160, 191, 192, 196])
def test_a_kinks_scale_is_that_of_its_rougher_side(at):
    rng = np.random.default_rng(at)
    bends = rng.uniform(0.5, 1.5, 197) * np.repeat(rng.uniform(1, 2, 13), 16)[:197]
    scale = local_scale(bends, at)
    bends[at] = 9.1 * scale
    assert kinks.sharpest_kink(with_bends(bends), 0.0, np.inf) == (
        at + 1,
        pytest.approx(bends[at]),
        pytest.approx(scale),
    )
    bends[at] = 8.9 * scale
    assert kinks.sharpest_kink(with_bends(bends), 0.0, np.inf)[0] == -1


@pytest.mark.parametrize(("above", "below", "at"), [(0, np.inf, 101), (0, 90, 103), (0, 70, 301), (60, 70, -1)])
def test_the_sharpest_kink_between_the_bounds_is_given(above, below, at):
    bends = raised(np.ones(500), [100, 102, 300, 400], [99, 79, 49, 39])
    assert kinks.sharpest_kink(with_bends(bends), above, below)[0] == at


def test_a_short_window_has_no_kink():
    x = raised(DITHER, 60, 50)
    assert kinks.sharpest_kink(x[:130], 0.0, np.inf)[0] == 60
    assert kinks.sharpest_kink(x[:129], 0.0, np.inf) == (-1, 0, 0)


@pytest.mark.parametrize(
    ("height", "others", "their_height", "at"),
    [(8, 6, 3.6, 408), (8, 7, 3.6, -1), (8, 12, 2.5, 408), (16, 12, 7, 408)],
)
def test_a_mild_kink_among_many_alike_is_the_signals_nature(height, others, their_height, at):
    x = raised(raised(DITHER, 408, height), 40 + 64 * np.arange(others), their_height)
    assert kinks.sharpest_kink(x, 0.0, np.inf)[0] == at


@pytest.mark.parametrize(("lasts", "at"), [(280, (299, 300)), (200, (-1,))])
def test_unless_the_level_stays_changed(lasts, at):
    x = raised(raised(1000 + DITHER[:700], slice(300, None), 20), 20 + 50 * np.arange(12), 5)
    x[300 + lasts - 20 :] -= np.minimum(np.arange(420 - lasts) / 2, 20)
    assert kinks.sharpest_kink(x, 0.0, np.inf)[0] in at


@pytest.mark.parametrize("height", [30, -30])
@pytest.mark.parametrize(
    ("start", "stop"), [(1, 2), (2, 3), (400, 401), (400, 402), (400, 403), (797, 798), (797, 799)]
)
def test_a_spike_is_replaced_by_a_straight_line_from_either_edge(start, stop, height):
    for at in {max(start - 1, 1), start, stop - 1, min(stop, 798)}:
        x = raised(RAMP, slice(start, stop), height)
        assert kinks._take_out(x, at, 0.01) == (start, stop) and x == pytest.approx(RAMP)


@pytest.mark.parametrize(("rows", "at", "level"), [(slice(0, 2), 2, RAMP[2]), (slice(798, 800), 797, RAMP[797])])
def test_a_spike_at_an_end_takes_its_one_neighbours_value(rows, at, level):
    x = raised(RAMP, rows, 30)
    assert kinks._take_out(x, at, 0.6) == (rows.start, rows.stop) and x[rows].tolist() == [level] * 2


@pytest.mark.parametrize(("allowed", "changed"), [(7.9, (400, 401)), (8.1, (400, 800))])
def test_a_spike_sticks_out_by_more_than_the_signal_moves_across_it(allowed, changed):
    assert kinks._take_out(raised(RAMP, 400, 9), 399, allowed) == changed


@pytest.mark.parametrize("height", [30, -30])
@pytest.mark.parametrize("stop", [404, 410, 423, 800])
def test_a_pulse_or_a_step_is_levelled_from_either_edge(stop, height):
    for at in {399, 400, stop - 1, stop} - {799, 800}:
        x = raised(RAMP, slice(400, stop), height)
        assert kinks._take_out(x, at, 0.01) == (400, stop) and x == pytest.approx(RAMP)


@pytest.mark.parametrize(("back", "fall", "stop"), [(410, 21, 410), (410, 18, 800), (410, 42, 800), (424, 30, 800)])
def test_a_pulse_comes_back_soon_and_by_about_as_much(back, fall, stop):
    x = raised(raised(RAMP, slice(400, None), 30), slice(back, None), -fall)
    assert kinks._take_out(x, 400, 0.01) == (400, stop)


WAVE = 500 * np.sin(2 * np.pi * SAMPLE / 400) + DITHER  # peaks at 100 and 500


@pytest.mark.parametrize(
    ("rows", "height", "outcome"),
    [
        (200, 200, ("", 0)),  # on a flank, where it moves no DEL
        (200, 300, ("", 1)),  # but this bends the curve by half the range
        (100, 25, ("", 0)),
        (100, 60, ("", 1)),
        ([100, 500], [900, 60], ("", 2)),
        ([200, 500], [200, 60], ("", 1)),
        (slice(99, 102), 80, ("", 3)),
        (slice(98, 102), 80, ("spike", 0)),
        (slice(400, None), 80, ("jump", 0)),
        (slice(200, None), 20, ("", 0)),
    ],
)
def test_a_kink_is_a_fault_if_it_moves_the_del_or_is_beyond_doubt(rows, height, outcome):
    x = raised(WAVE, rows, height)
    assert kinks.mend_kinks(x, 0.0, 10) == outcome
    assert np.count_nonzero(x != raised(WAVE, rows, height)) == outcome[1]


def test_a_kink_within_four_levels_of_the_logger_is_left_alone():
    assert [kinks.mend_kinks(raised(WAVE, 100, 60), resolution, 10)[1] for resolution in (29, 31)] == [1, 0]


@pytest.mark.parametrize(
    ("dither", "at", "verdict"), [(1.5, 100, ""), (2, 100, "spike"), (2, 300, "spike"), (2, 130, "")]
)
def test_a_spike_on_the_extreme_of_a_rough_signal_cannot_be_repaired(dither, at, verdict):
    assert kinks.mend_kinks(raised(WAVE + (dither - 1) * DITHER, at, 2000), 0.0, 10)[0] == verdict


@pytest.mark.parametrize(("at", "verdict"), [(500, "spike"), (600, "")])
def test_spikes_that_hide_each_other_refuse_a_window_in_which_their_like_was_repaired(at, verdict):
    x = raised(raised(WAVE, 100, 100), at + 8 * np.arange(-7, 8), 60)
    assert kinks.mend_kinks(x, 0.0, 10)[0] == verdict
