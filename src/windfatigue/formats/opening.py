"""Telling a file's format by its content, and opening it with that format's reader."""

import re
from collections.abc import Callable, Collection
from pathlib import PurePosixPath

import numpy as np

from ..errors import InputError, Note
from . import bladed, delimited, excel, hawc2, hdf5, imc, labview, matlab, netcdf, openfast, parquet, tdms
from .files import companions, in_zip, open_binary, suffix, zip_members
from .sheet import Layout, Sheet
from .text import wide_encoding

READ = (
    "delimited text (CSV, TOA5), Parquet, Excel (.xlsx, .xls), OpenFAST, HAWC2, Bladed, TDMS, LabVIEW .lvm, imc, "
    "MATLAB, HDF5 and NetCDF, also in zip or gzip"
)
_Opener = Callable[[str, Layout, Collection[str], list[Note]], list[Sheet]]
_HEAD_BYTES = 4096
_HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_HDF5_STARTS = (0, *(512 << power for power in range(12)))  # after a user block of up to 1 MB
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_MOST_CONTROL = 0.02  # of a text's bytes; random ones have a tenth
_NO_DATA = re.compile(
    r"(?i)(.*/)?(__MACOSX/.*|\.[^/]*|(read ?me|licen[sc]e)[^/]*|[^/]*\.(pdf|md|docx?|png|jpe?g|ya?ml|json))"
)
_MARKS: dict[bytes, _Opener] = {
    b"PAR1": parquet.open_parquet,
    b"TDSm": tdms.open_tdms,
    **{b"CDF" + bytes([version]): netcdf.open_classic for version in (1, 2, 5)},
    b"MATLAB 5.0": matlab.open_matlab,
    b"\xd0\xcf\x11\xe0": excel.open_old_workbook,
    b"|CF,": imc.open_imc,
    b"LabVIEW Measurement": labview.open_lvm,
}
_UNMARKED: dict[str, _Opener] = {".outb": openfast.open_binary_output, ".mat": matlab.open_matlab}
_MARKED_SUFFIXES = (".parquet", ".pq", ".tdms", ".h5", ".hdf5", ".nc", ".xlsx", ".xlsm", ".xls", ".zip")


def open_sheets(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    with np.errstate(all="ignore"):  # a damaged scale gives NaN, which is refused later
        return _opener(path)(path, layout, wanted, notes)


def _opener(path: str) -> _Opener:
    """The extension counts only for the formats that come as several files, or have no mark of their own."""
    extension = suffix(path)
    if extension == ".sel" or (extension == ".dat" and companions(path)):
        return hawc2.open_hawc2
    if re.fullmatch(r"\.[$%]\d+|\.\$pj", extension):
        return bladed.open_bladed
    with open_binary(path) as stream:
        start = stream.read(_HDF5_STARTS[-1] + len(_HDF5_MARK))
    head = start[:_HEAD_BYTES].removeprefix(b"\xef\xbb\xbf")
    if head.startswith(b"PK\x03\x04"):
        return _zip_opener(zip_members(path))
    if marked := next((opener for mark, opener in _MARKS.items() if head.startswith(mark)), None):
        return marked
    if any(start.startswith(_HDF5_MARK, offset) for offset in _HDF5_STARTS):
        return hdf5.open_hdf5
    text = head.rstrip(b"\0")
    if wide_encoding(head) or len(_CONTROL.findall(text)) <= _MOST_CONTROL * len(text):
        return delimited.open_delimited
    if extension in _UNMARKED:
        return _UNMARKED[extension]
    if openfast.looks_binary(head):
        return openfast.open_binary_output
    kind = f"a damaged {extension} file, or " if extension in _MARKED_SUFFIXES else ""
    raise InputError(f"it is {kind}a binary file of an unknown format. These are read: {READ}.")


def _zip_opener(members: list[str]) -> _Opener:
    if any(member.endswith("!/xl/workbook.xml") for member in members):
        return excel.open_workbook
    if any(member.endswith(("!/xl/workbook.bin", "!/mimetype")) for member in members):
        raise InputError(".xlsb and .ods workbooks are not read. Save it as .xlsx or CSV.")
    return _open_zip


def _open_zip(path: str, layout: Layout, wanted: Collection[str], notes: list[Note]) -> list[Sheet]:
    """The sheets of every data file in it."""
    if in_zip(path)[1]:
        raise InputError("it is a zip file inside another. Unpack the outer one.")
    members = [member for member in zip_members(path) if not _NO_DATA.fullmatch(member.removeprefix(f"{path}!/"))]
    sheets = []
    read_along: set[str] = set()
    for member in sorted(members, key=lambda member: (suffix(member) != ".$pj", member)):
        if member in read_along or (suffix(member)[:2] in (".$", ".%") and _has_project(member, read_along)):
            continue
        try:
            sheets += open_sheets(member, layout, wanted, notes)
        except InputError as error:
            name = PurePosixPath(member).name
            raise InputError(f"{name} in it: {error} To read only some, write {path}!/PATTERN.") from error
        read_along |= {member, *companions(member)}
    if not sheets:
        raise InputError("it holds no data file.")
    return sheets


def _has_project(member: str, read: set[str]) -> bool:
    return any(suffix(other) == ".$pj" and other[:-4] == member.rpartition(".")[0] for other in read)
