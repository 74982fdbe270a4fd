import numpy as np
import pytest

from windfatigue import InputError
from windfatigue.formats.chunks import Block
from windfatigue.loads.batches import clock_windows, simulation_window
from windfatigue.loads.quality import Checked

SECOND = 10**9
WINDOW = 60 * SECOND
YEAR_2025_S = 1_735_689_600


def unchecked(block, starts, stops, step_s):
    assert len(block.time) < 2 or step_s == np.median(np.diff(np.unique(block.time))) / SECOND
    return {"flap": Checked(block.columns["x"], np.full(len(starts), "ok", dtype=object), np.ones(len(starts), int))}


def block_at(seconds, values=None, start_s=YEAR_2025_S):
    time = np.round(np.asarray(seconds) * 1000).astype(np.int64) * 10**6 + start_s * SECOND
    return Block("A", time, {"x": np.arange(len(time), dtype=float) if values is None else values})


def batches(block, notes=None, alone=True):
    return list(clock_windows(block, "a.csv", WINDOW, unchecked, [] if notes is None else notes, alone))


def test_windows_follow_the_clock_and_missing_rows_change_their_verdicts():
    (batch,) = batches(block_at(np.delete(np.arange(300, 2400), [400, 401]) / 10))
    assert (batch.opens // SECOND - YEAR_2025_S).tolist() == [0, 60, 120, 180]
    assert (batch.starts.tolist(), batch.stops.tolist()) == ([0, 300, 898, 1498], [300, 898, 1498, 2098])
    assert (batch.step_s, batch.duration_s, batch.seconds(300, 303).tolist()) == (0.1, 60, [0, 0.1, 0.2])
    assert batch.signals["flap"].quality.tolist() == ["gap", "repaired", "ok", "ok"]
    assert batch.signals["flap"].repairs.tolist()[1:] == [3, 1, 1]


def test_no_rows_give_no_batch_and_a_few_rows_a_gap():
    assert batches(block_at([])) == []
    for seconds in ([5], np.arange(9) * 7):
        assert batches(block_at(seconds))[0].signals["flap"].quality.tolist() == ["gap"]


def test_a_window_needs_ten_samples():
    assert batches(block_at(np.arange(20) * 6))[0].signals["flap"].quality.tolist() == ["ok", "ok"]
    with pytest.raises(InputError, match="7 s apart"):
        batches(block_at(np.arange(20) * 7))


@pytest.mark.parametrize(
    ("repeated", "alone", "start_s", "is_refused"),
    [
        (29, True, YEAR_2025_S, False),
        (31, True, YEAR_2025_S, True),
        (60, False, YEAR_2025_S, False),
        (60, False, 0, True),
    ],
)
def test_mostly_clashing_times_are_refused_in_one_file_and_in_runs_that_start_at_zero(
    repeated, alone, start_s, is_refused
):
    block = block_at([*range(60), *range(repeated)], start_s=start_s)
    notes = []
    if is_refused:
        with pytest.raises(InputError, match="more than once"):
            batches(block, notes, alone)
    else:
        assert batches(block, notes, alone)[0].signals["flap"].values.tolist() == list(range(60))
        assert [(note.turbine, note.number) for note in notes] == [("A", repeated)]


def test_rows_that_come_twice_with_equal_values_are_kept_once():
    assert len(batches(block_at([*range(60)] * 2, np.ones(120)))[0].time) == 60


@pytest.mark.parametrize(("duration_s", "noted"), [(30, 1), (55, 0), (65, 0), (68, 1)])
def test_a_simulation_is_one_window_of_its_own_length(duration_s, noted):
    notes = []
    block = block_at(np.arange(10 * duration_s) / 10, start_s=0)
    batch = simulation_window(block, duration_s * SECOND, 3, "a.out", WINDOW, unchecked, notes)
    assert (batch.opens.tolist(), batch.time[0]) == ([3 * WINDOW], 3 * WINDOW)
    assert (batch.starts.tolist(), batch.stops.tolist()) == ([0], [10 * duration_s])
    assert (batch.step_s, batch.duration_s, batch.signals["flap"].quality[0]) == (0.1, duration_s, "ok")
    assert sum(note.number for note in notes) == noted
