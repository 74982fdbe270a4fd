"""HDF5 through h5py: vectors and tables, NetCDF 4, pandas' fixed format, MATLAB 7.3, and HAWC2's time series."""

import io
from collections import ChainMap
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError, Note, import_extra
from .arrays import Column, array_sheets, attribute, columns_of, text_of, whole
from .files import check_unpacked, read_bytes
from .netcdf import Variable, at_a_node, is_on_a_grid, unpacked
from .pandas_hdf5 import pandas_columns, pandas_groups
from .sheet import Layout, Sheet, numeric_sheet

_GTSDF = "general time series data format"


def open_hdf5(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    h5py = import_extra("h5py", "hdf5")
    file = h5py.File(io.BytesIO(read_bytes(path)))
    datasets: dict[str, Any] = {}
    file.visititems(lambda name, item: datasets.update({name: item}) if isinstance(item, h5py.Dataset) else None)
    for name, dataset in datasets.items():
        if dataset.is_virtual or dataset.external:
            raise InputError(f"{name!r} is stored in other files. Export it into this one.")
    if text_of(file.attrs.get("type", "")).lower() == _GTSDF:
        return [_time_series(datasets)]
    variables = {name: _variable(dataset) for name, dataset in datasets.items() if dataset.dtype.kind in "iuf"}
    if any(is_on_a_grid(variable.dimensions) for variable in variables.values()):
        return array_sheets(at_a_node(variables, layout.place, notes))
    groups = pandas_groups(datasets)
    columns = [column for group in groups for column in pandas_columns(datasets, group)]
    for name, dataset in datasets.items():
        is_text = text_of(dataset.attrs.get("MATLAB_class", "")) in ("char", "cell")
        if not (is_text or name.startswith(("#", *groups)) or "/_i_" in f"/{name}"):
            columns += _plain(name, dataset)
    return array_sheets(columns)


def _variable(dataset: Any) -> Variable:
    """NetCDF 4 names a dimension by the dataset that it attaches to it as a scale."""
    scales = (
        [dataset] if dataset.is_scale and dataset.ndim == 1 else [axis[0] if axis else None for axis in dataset.dims]
    )
    names = (str(place) if scale is None else scale.name.lstrip("/") for place, scale in enumerate(scales))
    return Variable(tuple(names), dataset, _attributes(dataset))


def _attributes(dataset: Any) -> Mapping[str, Any]:
    """With its own fill value, which stands where nothing was written. HDF5's default of 0 is a plain value."""
    if dataset.dtype.kind in "iuf" and dataset.fillvalue and "_FillValue" not in dataset.attrs:
        return ChainMap({"_FillValue": dataset.fillvalue}, dataset.attrs)
    return dataset.attrs


def _texts(dataset: Any) -> list[str]:
    return [text_of(cell) for cell in whole(dataset).ravel().tolist()]


def _plain(name: str, dataset: Any) -> Iterator[Column]:
    fields = dataset.dtype.names or ()
    if any(field.startswith("values_block") for field in fields):
        raise InputError('it is a pandas table, whose column names are pickled. Save it as Parquet or format="fixed".')
    units = attribute(dataset.attrs, "unit", "units")
    for place, field in enumerate(fields):
        if not dataset.dtype[field].shape:
            later = units[place:] if len(units) == len(fields) else []
            yield from columns_of(f"{name}/{field}", dataset.shape, partial(whole, dataset, field), later)
    if dataset.dtype.kind in "biufS" or import_extra("h5py", "hdf5").check_string_dtype(dataset.dtype):
        names = attribute(dataset.attrs, "columns", "names", "channels")
        yield from columns_of(
            name, dataset.shape or (), lambda: unpacked(whole(dataset), _attributes(dataset)), units, names
        )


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
        counted = whole(block["time"]) if "time" in block else np.arange(len(block["data"]))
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
