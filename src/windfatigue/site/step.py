"""Reading the layout and the reference wind, and placing the fleet."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ..config.analysis import ReferenceWind
from ..config.farm import Settings
from ..config.site import LayoutSource
from ..errors import InputError, Note, log
from ..formats.files import Found
from ..tables.records import Month, Record, signals_of
from ..tables.rows import Wanted, in_unit, unit_factor
from ..tables.sources import Inputs
from ..tables.tasks import Fleet, Output, Runner, TaskResult
from ..tables.time_grid import merge_repeats
from ..turbine import Turbine
from .layout import Positions, checked_positions, to_metres
from .long_term import Reference, direction_from, sector_of
from .placing import RECORDED_WINDS, Sited, place_fleet

_MOST_MEAN_MS = 15.0  # assumed to be more than any site's mean wind, so that another unit shows


@dataclass(frozen=True)
class Farm:
    """The features or the labels are empty if the farm lacks that input."""

    features: Fleet[Month]
    labels: Fleet[Month]
    turbines: dict[str, Turbine]  # those with SCADA
    sited: Sited | None  # where there is a layout
    numbered: bool  # the input has no times, so results give row numbers

    def records(self, scores: Fleet) -> dict[str, Record]:
        """Whatever each turbine has."""
        parts = (self.features, self.labels, scores)
        names = sorted({*self.features, *self.labels})
        return {name: Record(*(part.get(name, {}) for part in parts)) for name in names}


def site_fleet(
    runner: Runner, features: Fleet[Month], turbines: Mapping[str, Turbine], settings: Settings, inputs: Inputs
) -> Sited:
    assert settings.layout is not None and settings.turbine.rotor_diameter_m is not None
    if not set(RECORDED_WINDS) & set(signals_of(features)):
        raise InputError("`layout` needs the signal wind_direction or nacelle_direction, to tell when a wake falls.")
    positions = read_positions(inputs, settings.layout, settings.turbine.rotor_diameter_m, features)
    return place_fleet(runner, features, [turbines[name].ratings for name in features], positions)


def read_positions(inputs: Inputs, source: LayoutSource, rotor_diameter_m: float, needed: Iterable[str]) -> Positions:
    keys = [str(name) for name in ((source.x, source.y) if source.x else (source.latitude, source.longitude))]
    wanted = [Wanted(key, None, "m" if source.x else "deg") for key in keys]
    places: dict[str, tuple[float, ...]] = {}
    for found, block in inputs.blocks(source, keys, [], []):
        factors = [unit_factor(axis, block.units[axis.column], found.path) for axis in wanted]
        values = [block.columns[key] * factor for key, factor in zip(keys, factors, strict=True)]
        name = str(block.turbine)
        for place in zip(*(coordinates.tolist() for coordinates in values), strict=True):
            if not np.isfinite(place).all():
                raise InputError(f"{found.path}: turbine {name!r} has no position. Give both {keys[0]} and {keys[1]}.")
            if places.setdefault(name, place) != place:
                raise InputError(f"{found.path}: turbine {name!r} has two positions. Keep one.")
    first, second = np.array(list(places.values())).T
    if not source.x and 0 < (strays := np.abs(first) > 90).sum() < len(first) / 2:
        raise InputError(
            f"{source.files[0]}: {list(places)[strays.argmax()]!r} has no latitude of a turbine. Remove that row."
        )
    try:
        east_m, north_m = (first, second) if source.x else to_metres(first, second)
        return checked_positions(list(places), east_m, north_m, rotor_diameter_m, list(needed))
    except InputError as error:
        raise InputError(f"The layout in {', '.join(source.files)}: {error}") from None


def read_reference(runner: Runner, inputs: Inputs, source: ReferenceWind) -> TaskResult[Reference]:
    return runner.each("Reading the reference wind", _read, {"": (inputs, source, inputs.find(source.files))})[""]


def _read(inputs: Inputs, source: ReferenceWind, stamps: list[Found]) -> Output[Reference]:
    """`stamps` make a changed file be read again."""
    units = {"wind_speed": "m/s", "wind_direction": "deg", "u": "m/s", "v": "m/s"}
    wanted = {key: Wanted(getattr(source, key), None, unit) for key, unit in units.items() if getattr(source, key)}
    notes: list[Note] = []
    blocks = list(inputs.blocks(source, [column.column for column in wanted.values()], [], notes))
    parts = {key: [in_unit(block, column, found.path) for found, block in blocks] for key, column in wanted.items()}
    columns = {key: np.concatenate(values) for key, values in parts.items()}
    time, columns = merge_repeats(np.concatenate([block.time for _, block in blocks]), columns, notes)
    speed = np.hypot(columns["u"], columns["v"]) if source.u else columns["wind_speed"]
    stated_deg = columns.get("wind_direction", np.zeros(len(time)))
    direction = direction_from(columns["u"], columns["v"]) if source.u else stated_deg
    whole = (speed >= 0) & np.isfinite(speed + direction)
    if whole.sum() < 2 or speed[whole].mean() > _MOST_MEAN_MS:
        raise InputError(f"{stamps[0].path} holds no believable wind speeds in m/s. Check `lifetime.reference_wind`.")
    if not whole.all():
        notes.append(Note("rows", "no value", "left out", int((~whole).sum())))
    for note in notes:
        log.warning("The reference wind, %s: %s (%d), %s.", note.subject, note.reason, note.number, note.action)
    return Output(Reference(time[whole], speed[whole], sector_of(direction[whole]).astype(np.int8)))
