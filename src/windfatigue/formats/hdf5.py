"""HDF5 through h5py: plain vectors and tables, pandas' fixed format, MATLAB 7.3, and HAWC2's time series (gtsdf)."""

import io
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError, Note, import_extra
from .arrays import Column, array_sheets, columns_of
from .files import check_unpacked, read_bytes
from .sheet import Layout, Sheet, numeric_sheet
from .text import decode

_GTSDF = "general time series data format"


def open_hdf5(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    h5py = import_extra("h5py", "hdf5")
    file = h5py.File(io.BytesIO(read_bytes(path)))
    datasets: dict[str, Any] = {}
    file.visititems(lambda name, item: datasets.update({name: item}) if isinstance(item, h5py.Dataset) else None)
    for name, dataset in datasets.items():
        if dataset.is_virtual or dataset.external:
            raise InputError(f"{name!r} is stored in other files. Export it into this one.")
    if _text(file.attrs.get("type", "")).lower() == _GTSDF:
        return [_time_series(datasets)]
    frames = {name.removesuffix("axis0") for name in datasets if name.endswith("axis0")}
    columns = [column for frame in sorted(frames) for column in _frame(datasets, frame)]
    for name, dataset in datasets.items():
        is_text = _text(dataset.attrs.get("MATLAB_class", "")) in ("char", "cell")
        if not (is_text or name.startswith(("#", *frames)) or "/_i_" in f"/{name}"):
            columns += _plain(name, dataset)
    return array_sheets(columns)


def _text(value: Any) -> str:
    return decode(value)[0] if isinstance(value, bytes) else str(value)


def _whole(dataset: Any) -> np.ndarray:
    check_unpacked(dataset.nbytes)
    return dataset[()]


def _texts(dataset: Any) -> list[str]:
    return [_text(cell) for cell in _whole(dataset).ravel().tolist()]


def _attribute(dataset: Any, *keys: str) -> list[str]:
    value: Any = next((value for key, value in dataset.attrs.items() if key.lower() in keys), [])
    return [_text(cell) for cell in np.ravel(value).tolist()]


def _scaled(dataset: Any) -> np.ndarray:
    """By the attributes of netCDF's conventions."""
    values = _whole(dataset)
    for code in _attribute(dataset, "_fillvalue", "missing_value") if values.dtype.kind in "iuf" else ():
        values = np.where(values == float(code), np.nan, values)
    for factor in _attribute(dataset, "scale_factor"):
        values = values * float(factor)
    for offset in _attribute(dataset, "add_offset"):
        values = values + float(offset)
    return values


def _plain(name: str, dataset: Any) -> Iterator[Column]:
    fields = dataset.dtype.names or ()
    if any(field.startswith("values_block") for field in fields):
        raise InputError('it is a pandas table, whose column names are pickled. Save it as Parquet or format="fixed".')
    units = _attribute(dataset, "unit", "units")
    for place, field in enumerate(fields):
        if not dataset.dtype[field].shape:
            later = units[place:] if len(units) == len(fields) else []
            yield from columns_of(f"{name}/{field}", dataset.shape, partial(dataset.__getitem__, field), later)
    if dataset.dtype.kind in "biufS" or import_extra("h5py", "hdf5").check_string_dtype(dataset.dtype):
        names = _attribute(dataset, "columns", "names", "channels")
        yield from columns_of(name, dataset.shape or (), partial(_scaled, dataset), units, names)


def _frame(datasets: dict[str, Any], prefix: str) -> Iterator[Column]:
    """pandas keeps the index in ``axis1``, and the columns in blocks of one type."""

    def values(dataset: Any, position: int | None = None) -> np.ndarray:
        values = _whole(dataset) if position is None else _whole(dataset)[:, position]
        kind = _text(dataset.attrs.get("value_type", dataset.attrs.get("kind", ""))).partition(",")[0].rstrip("]")
        return values.astype(f"{kind}]" if "[" in kind else f"{kind}[ns]") if kind.startswith("datetime64") else values

    if index := datasets.get(f"{prefix}axis1"):
        name = _text(index.attrs.get("name", "N."))
        yield Column(prefix.rstrip("/"), "index" if name == "N." else name, len(index), partial(values, index))
    for key, items in datasets.items():
        block = datasets.get(key.removesuffix("items") + "values")
        if key.startswith(f"{prefix}block") and key.endswith("_items") and block and block.ndim == 2:
            for position, name in enumerate(_texts(items)):
                yield Column(prefix.rstrip("/"), name, len(block), partial(values, block, position))


def _time_series(datasets: dict[str, Any]) -> Sheet:
    """Blocks of rows. A block's time is ``time_start + time_step·t``, with ``t`` its ``time`` or its row numbers."""
    blocks = [
        dataset.parent
        for name, dataset in sorted(datasets.items())
        if name.startswith("block") and name.endswith("/data")
    ]
    check_unpacked(sum(8 * block["data"].size for block in blocks))
    times = []
    for block in blocks:
        counted = _whole(block["time"]) if "time" in block else np.arange(len(block["data"]))
        times.append(block.attrs.get("time_start", 0.0) + block.attrs.get("time_step", 1.0) * counted.astype(float))
    width = blocks[0]["data"].shape[1]
    names, units, descriptions = (
        _texts(datasets[key]) if key in datasets else [""] * width
        for key in ("attribute_names", "attribute_units", "attribute_descriptions")
    )

    def column(position: int) -> np.ndarray:
        return np.concatenate([_unpacked(block, position - 1) for block in blocks])

    sheet = numeric_sheet(["Time", *names], ["s", *units], np.concatenate(times), column)
    sheet.aliases = dict(enumerate(descriptions, start=1))
    sheet.first_number = 0
    return sheet


def _unpacked(block: Any, position: int) -> np.ndarray:
    """Integers are scaled by ``gains`` and ``offsets``, and the largest stands for NaN."""
    stored = block["data"][:, position]
    values = stored.astype(float)
    if stored.dtype.kind in "iu" and "gains" in block:
        values[stored == np.iinfo(stored.dtype).max] = np.nan
    gain = block["gains"][position] if "gains" in block else 1.0
    offset = block["offsets"][position] if "offsets" in block else 0.0
    return values * gain + offset
