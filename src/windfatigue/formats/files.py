"""Finding and opening files, on this machine or at an fsspec URL."""

import glob
import re
from pathlib import Path
from typing import IO, NamedTuple

import fsspec
import pyarrow as pa

from ..errors import InputError

TURBINE = "{turbine}"


class Found(NamedTuple):
    """A file, the turbine that its path names (if any), and a stamp that changes when its content does."""

    path: str
    turbine: str | None
    stamp: str


def is_url(path: str) -> bool:
    return "://" in path


def open_binary(path: str) -> IO[bytes]:
    """Open for reading; a ``.gz`` file is unpacked as it is read."""
    stream = fsspec.open(path, "rb").open() if is_url(path) else Path(path).open("rb")  # noqa: SIM115
    return pa.CompressedInputStream(stream, "gzip") if path.lower().endswith(".gz") else stream


def read_bytes(path: str) -> bytes:
    with open_binary(path) as stream:
        return stream.read()


def suffix(path: str) -> str:
    """The extension in lower case, without ``.gz``."""
    return Path(path.lower().removesuffix(".gz")).suffix


def sibling(path: str, extension: str) -> str:
    """The file of the same name with another extension, in either case."""
    stem = path[: path.rindex(".")]
    for candidate in (stem + extension, stem + extension.upper()):
        if exists(candidate):
            return candidate
    raise InputError(f"it belongs with {Path(stem + extension).name}, which is missing. Keep the two together.")


def exists(path: str) -> bool:
    if not is_url(path):
        return Path(path).is_file()
    system, inner = fsspec.url_to_fs(path)
    return bool(system.isfile(inner))


def find_files(pattern: str, base: str) -> list[Found]:
    """The files that match `pattern`, in order of name. A relative pattern starts at the folder `base`."""
    if not is_url(pattern):
        pattern = Path(pattern.replace("\\", "/")).expanduser().as_posix()
    folder = "" if is_url(pattern) or Path(pattern).is_absolute() else base.rstrip("/") + "/"
    whole = folder + pattern
    try:
        if TURBINE not in pattern and exists(whole):
            paths = [whole]
        elif is_url(whole):
            system, inner = fsspec.url_to_fs(whole.replace(TURBINE, "*"))
            paths = [system.unstrip_protocol(path) for path in system.glob(inner) if system.isfile(path)]
        else:
            wild = glob.escape(folder) + pattern.replace(TURBINE, "*").replace("[", "[[]")
            paths = [Path(path).as_posix() for path in glob.glob(wild, recursive=True) if exists(path)]  # noqa: PTH207
    except (ImportError, ValueError, OSError) as error:
        raise InputError(f"{whole} cannot be listed: {error}") from error
    paths = sorted(path for path in paths if not Path(path).name.startswith("~$"))  # Excel's lock files
    if not paths:
        raise InputError(f"No file matches {whole}. Paths are relative to the config file.")
    return [Found(path, _turbine_in(path, pattern), _stamp(path)) for path in paths]


def _turbine_in(path: str, pattern: str) -> str | None:
    if TURBINE not in pattern:
        return None
    tail = pattern[pattern.rfind("/", 0, pattern.index(TURBINE)) + 1 :]
    parts = {TURBINE: "([^/]+?)", "**/": "(?:.*/)?", "*": "[^/]*", "?": "[^/]"}
    pieces = re.split(r"(\{turbine\}|\*\*/|\*|\?)", tail)
    match = re.search("/" + "".join(parts.get(p, re.escape(p)) for p in pieces) + "$", path, re.IGNORECASE)
    if not match:
        raise InputError(f"{path}: {TURBINE} in {pattern} names no turbine here.")
    return match[1]


def companions(path: str) -> list[str]:
    """The other files that a HAWC2 or Bladed result is read from."""
    extension = suffix(path)
    stem = path[: path.rfind(".")]
    if extension == ".$pj":
        folder, _, name = stem.rpartition("/")
        return [found.path for found in find_files(f"{name}.%*", folder or ".")]
    if extension in (".sel", ".dat"):
        other = ".dat" if extension == ".sel" else ".sel"
    elif re.fullmatch(r"\.[$%]\d+", extension):
        other = f".{'%' if extension[1] == '$' else '$'}{extension[2:]}"
    else:
        return []
    return [name for name in (stem + other, stem + other.upper()) if exists(name)][:1]


def _stamp(path: str) -> str:
    def one(name: str) -> str:
        if is_url(name):
            system, inner = fsspec.url_to_fs(name)
            return str(system.ukey(inner))
        status = Path(name).stat()
        return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"

    return " ".join(one(name) for name in (path, *companions(path)))
