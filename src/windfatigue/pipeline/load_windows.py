"""Load files as batches of whole, checked windows. Labels and studies both read through here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..config.channels import Channel
from ..config.farm import Config
from ..config.sources import Reading, Simulations
from ..errors import InputError, Note
from ..formats.blocks import Block, read_blocks
from ..formats.files import Found
from ..scada.windows import cut, merge_repeats, usual_step
from ..signals.quality import Checked, missing_time
from .conditioning import checked_signal, columns_of
from .ingest import turbine_of, whole_run
from .quality import of_turbine

_LEAST_SAMPLES = 10  # in a window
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
        unrelated = dict.fromkeys(["design_del_1hz", "stiffness_loss", "endurance_limit_mpa", "endurance_n_eq"])
        channels = {name: channel.model_copy(update=unrelated) for name, channel in config.channels.items()}
        return cls(Reading(**config.loads.model_dump(exclude={"files"})), channels, config.window, config.simulations)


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


@dataclass(frozen=True)
class Selection:
    """Files to read together and, if not all their windows, the turbine and the numbers of those wanted."""

    files: list[Found]
    run_number: int = 0
    turbine: str | None = None
    windows: Sequence[int] = ()


def read_windows(selection: Selection, spec: LoadSpec, notes: list[Note], stream: bool = True) -> Iterator[Batch]:
    """With `stream`, windows are given as soon as the file moves past them, so memory stays bounded.

    A window that a file returns to later then comes twice, and the caller must read it again without `stream`.
    """
    columns = [column for channel in spec.channels.values() for column in columns_of(channel)]
    pending: dict[tuple[str, tuple[str, ...]], tuple[list[Block], str]] = {}
    for found in selection.files:
        blocks = read_blocks(found.path, spec.source.layout, columns, [], notes)
        if spec.simulations:
            for block, duration in whole_run(list(blocks), spec.simulations, found.path):
                yield _simulation(
                    replace(block, turbine=turbine_of(block, found, spec.source)), duration, selection, spec, notes
                )
            continue
        for block in blocks:
            if block.time is None:
                raise InputError(f"{found.path} has no time axis of its own. Set `loads.time` to its time column.")
            turbine = block.turbine = turbine_of(block, found, spec.source)
            if selection.turbine is not None:
                block = block.take(
                    np.isin(block.time // spec.window, selection.windows) & (turbine == selection.turbine)
                )
            key = (turbine, tuple(block.columns))
            earlier = pending.get(key, ([], ""))[0]
            if earlier and (stream or earlier[0].units != block.units):
                done, earlier = _finished(Block.join(earlier), block, spec.window)
                yield from _batch(done, pending[key][1], spec, notes, stream)
            pending[key] = ([*earlier, block], found.path)
    for held, path in pending.values():
        yield from _batch(held[0] if len(held) == 1 else Block.join(held), path, spec, notes, stream)


def _finished(block: Block, following: Block, window: int) -> tuple[Block, list[Block]]:
    """Split off the last window's rows, which the following block may go on with."""
    assert block.time is not None
    if block.units != following.units:
        raise InputError(f"Load files that share a window have different units: {block.units} and {following.units}.")
    still_open = block.time // window == block.time[-1:] // window if len(block.time) else np.zeros(0, dtype=bool)
    return block.take(~still_open), [block.take(still_open)]


def _batch(block: Block, path: str, spec: LoadSpec, notes: list[Note], alone: bool) -> Iterator[Batch]:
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


def _simulation(block: Block, duration: float, selection: Selection, spec: LoadSpec, notes: list[Note]) -> Batch:
    assert block.time is not None and block.turbine is not None
    path = selection.files[0].path
    time, columns = merge_repeats(block.time, block.columns, notes)
    if abs(duration / spec.window - 1) > 0.1:
        notes.append(
            Note(
                "runs",
                "length differs from window_s",
                "damage scaled to one window",
                1,
                f"{path}: {duration / 1e9:g} s",
            )
        )
    step, starts, stops, opens = (
        usual_step(time) or duration,
        np.array([0]),
        np.array([len(time)]),
        selection.run_number * spec.window,
    )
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
    signals, refused, lost = {}, gaps[0] | (stops - starts < _LEAST_SAMPLES), gaps[1]
    for name, channel in spec.channels.items():
        if set(columns_of(channel)) <= set(block.columns):
            checked = checked_signal(channel, block, starts, stops, step / 1e9, path)
            checked.quality[(lost > 0) & (checked.quality == "ok")] = "repaired"
            checked.quality[refused] = "gap"
            signals[name] = replace(checked, repairs=checked.repairs + lost)
    return signals
