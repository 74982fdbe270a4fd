"""Load signals as batches of whole, checked windows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..config.channels import Channel
from ..config.farm import Config
from ..config.sources import Reading, Simulations
from ..errors import InputError, Note
from ..formats.blocks import Block
from ..scada.windows import cut, merge_repeats, usual_step
from ..signals.quality import Checked, missing_time
from .conditioning import checked_signal, columns_of
from .quality import of_turbine

_LEAST_SAMPLES = 10  # in a window
_LIMITS = ("design_del_1hz", "design_del", "design_n_ref", "stiffness_loss", "endurance_limit_mpa", "endurance_n_eq")
_YEAR = 365 * 86400 * 10**9


@dataclass(frozen=True)
class LoadSpec:
    """The part of the config that decides the labels."""

    source: Reading
    channels: dict[str, Channel]
    window: int
    simulations: Simulations | None

    @classmethod
    def of(cls, config: Config) -> "LoadSpec":
        if config.loads is None:
            raise InputError("This needs raw load signals. Add a `loads` block to the config.")
        unrelated = dict.fromkeys(_LIMITS)
        channels = {name: channel.model_copy(update=unrelated) for name, channel in config.channels.items()}
        return cls(Reading.of(config.loads), channels, config.window, config.simulations)


@dataclass(frozen=True)
class Batch:
    """Windows of one turbine on one time axis. Window ``w`` has the rows from ``starts[w]`` up to ``stops[w]``."""

    turbine: str
    time: np.ndarray
    opens: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    step_s: float
    duration_s: float  # of a window; a simulation has its own
    signals: dict[str, Checked]


def clock_windows(block: Block, path: str, spec: LoadSpec, notes: list[Note], alone: bool) -> Iterator[Batch]:
    """The windows of a record, which follow the clock. `alone` says that the rows are of one file."""
    assert block.time is not None and block.turbine is not None
    if not len(block.time):
        return
    own: list[Note] = []
    time, columns = merge_repeats(block.time, block.columns, own)
    clashes = sum(note.number for note in own if note.action == "first kept")
    if clashes > len(time) / 2 and (alone or time[-1] < _YEAR):
        raise InputError(
            f"{path}: most times come more than once, with different values. Times must be finer than the sampling "
            "step, several turbines need `turbine_column`, and runs that each start at 0 need `simulations`."
        )
    notes += of_turbine(own, block.turbine)
    step = usual_step(time) or float(spec.window)
    if step * _LEAST_SAMPLES > spec.window and len(time) > _LEAST_SAMPLES:
        raise InputError(
            f"{path}: its rows are {step / 1e9:g} s apart, too few to count cycles. Ready DELs go under `labels`."
        )
    opens, starts, stops = cut(time, spec.window)
    gaps = missing_time(time, starts, stops, opens, spec.window, step)
    signals = _signals(replace(block, columns=columns), starts, stops, step, gaps, spec, path)
    yield Batch(block.turbine, time, opens, starts, stops, step / 1e9, spec.window / 1e9, signals)


def simulation_window(
    block: Block, duration: float, number: int, path: str, spec: LoadSpec, notes: list[Note]
) -> Batch:
    """One aeroelastic run of `duration` ns, as the window `number`."""
    assert block.time is not None and block.turbine is not None
    time, columns = merge_repeats(block.time, block.columns, notes)
    if abs(duration / spec.window - 1) > 0.1:
        example = f"{path}: {duration / 1e9:g} s"
        notes.append(Note("runs", "length differs from window_s", "damage scaled to one window", 1, example))
    step = usual_step(time) or duration
    starts = np.array([0])
    stops = np.array([len(time)])
    opens = number * spec.window
    gaps = missing_time(time, starts, stops, starts, round(duration), step)
    signals = _signals(replace(block, columns=columns), starts, stops, step, gaps, spec, path)
    return Batch(block.turbine, time + opens, np.array([opens]), starts, stops, step / 1e9, duration / 1e9, signals)


def _signals(
    block: Block,
    starts: np.ndarray,
    stops: np.ndarray,
    step: float,
    gaps: tuple[np.ndarray, np.ndarray],
    spec: LoadSpec,
    path: str,
) -> dict[str, Checked]:
    """The channels that the block has the columns for. `gaps` is the result of `missing_time`."""
    signals = {}
    refused = gaps[0] | (stops - starts < _LEAST_SAMPLES)
    lost = gaps[1]
    for name, channel in spec.channels.items():
        if set(columns_of(channel)) <= set(block.columns):
            checked = checked_signal(channel, block, starts, stops, step / 1e9, path)
            checked.quality[(lost > 0) & (checked.quality == "ok")] = "repaired"
            checked.quality[refused] = "gap"
            signals[name] = replace(checked, repairs=checked.repairs + lost)
    return signals
