"""NetCDF's conventions, for its classic format and for HDF5: packed values, and grids of latitude and longitude."""

import io
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, Note
from .arrays import Column, array_sheets, attribute, columns_of
from .files import check_unpacked, read_bytes
from .sheet import Layout, Sheet

_LATITUDES = ("latitude", "lat")
_LONGITUDES = ("longitude", "lon")
_VERSIONS = "expver"  # ERA5's final and provisional data: each time is in one of the two
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_KM_PER_DEG = 111.2
_FAR_KM = 50  # assumed: more than half the diagonal of ERA5's or MERRA-2's cells


class Variable(NamedTuple):
    dimensions: tuple[str, ...]  # their names
    stored: Any  # has a ``shape``, and gives an array for an index
    attributes: Mapping[str, Any]


def open_classic(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    """NetCDF 3, through SciPy."""
    from scipy.io import netcdf_file

    content = read_bytes(path)
    if content[3] not in (1, 2):
        raise InputError("it is NetCDF's 64-bit data format, which is not read. Convert it with `nccopy -k nc4`.")
    stored = netcdf_file(io.BytesIO(content)).variables
    variables = {
        name: Variable(its.dimensions, its.data, vars(its)["_attributes"])
        for name, its in stored.items()
        if its.data.dtype.kind in "iuf"
    }
    return array_sheets(at_a_node(variables, layout.place, notes))


def unpacked(values: np.ndarray, attributes: Mapping[str, Any]) -> np.ndarray:
    """``stored · scale_factor + add_offset``, with NaN for a fill value."""
    if values.dtype.kind not in "iuf":
        return values
    for calendar in attribute(attributes, "calendar"):
        if calendar.lower() not in _CALENDARS:
            raise InputError(f"its times are in the calendar {calendar!r}, whose dates are not real ones. Convert it.")
    codes = [float(code) for key in ("_fillvalue", "missing_value") for code in attribute(attributes, key)]
    with np.errstate(over="ignore"):
        is_missing = np.isin(values, np.array(codes, values.dtype if values.dtype.kind == "f" else float))
    if values.dtype.kind == "i" and [word.lower() for word in attribute(attributes, "_unsigned")] == ["true"]:
        values = values.view(values.dtype.str.replace("i", "u"))
        is_missing |= np.isin(values, codes)
    if is_missing.any():
        values = np.where(is_missing, np.nan, values)
    for factor in attribute(attributes, "scale_factor"):
        values = values * float(factor)
    for offset in attribute(attributes, "add_offset"):
        values = values + float(offset)
    return values


def is_on_a_grid(dimensions: Collection[str]) -> bool:
    return len(dimensions) > 1 and any(name.lower() in (*_LATITUDES, *_LONGITUDES) for name in dimensions)


def at_a_node(
    variables: Mapping[str, Variable], place: tuple[float, float] | None, notes: list[Note]
) -> Iterator[Column]:
    """Each variable's series at the grid's node that is nearest to `place`, or else to the grid's middle."""
    node = _nearest_node(variables, place, notes)
    for name, variable in variables.items():
        index = tuple(node.get(dimension, slice(None)) for dimension in variable.dimensions)
        sizes = dict(zip(variable.dimensions, variable.stored.shape, strict=True))
        shape = tuple(size for dimension, size in sizes.items() if dimension not in (*node, _VERSIONS))
        load: Callable[[], np.ndarray] = partial(_series, variable, index)
        yield from columns_of(name, shape, load, attribute(variable.attributes, "units"))


def _series(variable: Variable, index: tuple[int | slice, ...]) -> np.ndarray:
    values = unpacked(np.asarray(variable.stored[index]), variable.attributes)
    left = [name for name, at in zip(variable.dimensions, index, strict=True) if isinstance(at, slice)]
    return np.fmax.reduce(values, axis=left.index(_VERSIONS)) if _VERSIONS in left else values


def _nearest_node(
    variables: Mapping[str, Variable], place: tuple[float, float] | None, notes: list[Note]
) -> dict[str, int]:
    """Its index along each of the grid's two dimensions. A file with no grid has none."""
    names = [next((name for name in variables if name.lower() in kind), "") for kind in (_LATITUDES, _LONGITUDES)]
    if not all(name and variables[name].dimensions == (name,) for name in names):
        return {}
    check_unpacked(8 * sum(variables[name].stored.shape[0] for name in names))
    latitudes, longitudes = (_series(variables[name], (slice(None),)).astype(float) for name in names)
    latitude, longitude = place or (np.median(latitudes), np.median(longitudes))
    north_km = _KM_PER_DEG * np.abs(latitudes - latitude)
    east_km = _KM_PER_DEG * np.cos(np.radians(latitude)) * np.abs((longitudes - longitude + 180) % 360 - 180)
    row, column = int(north_km.argmin()), int(east_km.argmin())
    taken = f"latitude {latitudes[row]:g}, longitude {longitudes[column]:g}"
    distance_km = np.hypot(north_km[row], east_km[column])
    if place is None and len(latitudes) * len(longitudes) > 1:
        action = "the middle one is taken; give the farm's `latitude` and `longitude`"
        notes.append(Note("grid", "several nodes, and the farm's place is not known", action, 1, taken, doubt=True))
    elif distance_km > _FAR_KM:
        reason = f"its nearest node is {distance_km:.0f} km from the farm"
        notes.append(Note("grid", reason, "taken; check the area that was downloaded", 1, taken, doubt=True))
    return dict(zip(names, (row, column), strict=True))
