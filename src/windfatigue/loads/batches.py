"""Load signals as batches of whole, checked windows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, Note
from ..formats.chunks import Block
from ..formats.units import DAY_NS
from ..tables.quality import of_turbine
from ..tables.time_grid import cut, merge_repeats, usual_step
from .quality import Checked, missing_time

_LEAST_SAMPLES = 10  # in a window; assumed to be the fewest that can show a cycle


@dataclass(frozen=True)
class Batch:
    """Windows of one turbine on one time axis. Window ``w`` has the rows from ``starts[w]`` up to ``stops[w]``."""

    turbine: str
    time: np.ndarray  # of each row, in ns
    opens: np.ndarray  # when each window begins, in ns
    starts: np.ndarray  # row numbers
    stops: np.ndarray  # row numbers
    step_s: float
    duration_s: float  # of a window; a simulation has its own
    signals: dict[str, Checked]

    def seconds(self, start: int, stop: int) -> np.ndarray:
        return (self.time[start:stop] - self.time[start]) / 1e9


# Each channel's checked signal, from a block, its windows' first and last rows, and the step in s.
Condition = Callable[[Block, np.ndarray, np.ndarray, float], dict[str, Checked]]


def clock_windows(
    block: Block, path: str, window: int, condition: Condition, notes: list[Note], alone: bool
) -> Iterator[Batch]:
    """The windows of a record, which follow the clock. `alone` says that the rows are of one file."""
    assert block.time is not None and block.turbine is not None
    if not len(block.time):
        return
    repeats: list[Note] = []
    time, columns = merge_repeats(block.time, block.columns, repeats)
    clashes = sum(note.number for note in repeats if note.action == "first kept")
    if clashes > len(time) / 2 and (alone or time[-1] < 365 * DAY_NS):
        raise InputError(
            f"{path}: most times come more than once, with different values. Times must be finer than the sampling "
            "step, several turbines need `turbine_column`, and runs that each start at 0 need `simulations`."
        )
    notes += of_turbine(repeats, block.turbine)
    step = usual_step(time) or float(window)
    if step * _LEAST_SAMPLES > window and len(time) > _LEAST_SAMPLES:
        raise InputError(
            f"{path}: its rows are {step / 1e9:g} s apart, too few to count cycles. Ready DELs go under `labels`."
        )
    opens, starts, stops = cut(time, window)
    gaps = missing_time(time, starts, stops, opens, window, step)
    signals = _signals(replace(block, columns=columns), starts, stops, step, gaps, condition)
    yield Batch(block.turbine, time, opens, starts, stops, step / 1e9, window / 1e9, signals)


def simulation_window(
    block: Block, duration: float, number: int, path: str, window: int, condition: Condition, notes: list[Note]
) -> Batch:
    """One aeroelastic run of `duration` ns, as the window `number`."""
    assert block.time is not None and block.turbine is not None
    time, columns = merge_repeats(block.time, block.columns, notes)
    if abs(duration / window - 1) > 0.1:
        example = f"{path}: {duration / 1e9:g} s"
        notes.append(Note("runs", "length differs from window_s", "damage scaled to one window", 1, example))
    step = usual_step(time) or duration
    starts = np.array([0])
    stops = np.array([len(time)])
    opens = number * window
    gaps = missing_time(time, starts, stops, starts, round(duration), step)
    signals = _signals(replace(block, columns=columns), starts, stops, step, gaps, condition)
    return Batch(block.turbine, time + opens, np.array([opens]), starts, stops, step / 1e9, duration / 1e9, signals)


def _signals(
    block: Block, starts: np.ndarray, stops: np.ndarray, step: float, gaps: Sequence[np.ndarray], condition: Condition
) -> dict[str, Checked]:
    """Each channel, with the verdicts that missing rows add. `gaps` is the result of `missing_time`."""
    signals = {}
    too_long, lost = gaps
    for name, checked in condition(block, starts, stops, step / 1e9).items():
        checked.quality[(lost > 0) & (checked.quality == "ok")] = "repaired"
        checked.quality[too_long | (stops - starts < _LEAST_SAMPLES)] = "gap"
        signals[name] = replace(checked, repairs=checked.repairs + lost)
    return signals
