"""A model folder: JSON, plain arrays and LightGBM text. Nothing in it can run code.

Each part of a model is a tree of dataclasses, stored as ``<part>.json`` with its arrays in ``<part>.npz``. Field
names are therefore the format: renaming one needs a new `FORMAT_VERSION` and a migration in `load_part`.
"""

import dataclasses
import hashlib
import json
import types
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from .. import __version__
from ..errors import InputError
from .model import Surrogate

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
T = TypeVar("T")


def save_part(folder: Path, name: str, part: object) -> None:
    arrays: dict[str, Any] = {}
    texts: list[str] = []

    def plain(value: Any, field: str = "") -> Any:
        if dataclasses.is_dataclass(value):
            return {f.name: plain(getattr(value, f.name), f.name) for f in dataclasses.fields(value)}
        if isinstance(value, np.ndarray):
            arrays[key := f"a{len(arrays)}"] = value
            return key
        if field == "trees":
            texts.append(f"trees_{len(texts)}.txt")
            (folder / texts[-1]).write_bytes(value.encode())
            return texts[-1]
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        return [plain(item) for item in value] if isinstance(value, list | tuple) else value

    write_json(folder / f"{name}.json", plain(part))
    np.savez_compressed(folder / f"{name}.npz", **arrays)


def load_part(folder: Path, name: str, kind: type[T]) -> T:
    """Read one part of a folder that `read_manifest` has checked."""
    with np.load(folder / f"{name}.npz", allow_pickle=False) as stored:
        arrays = dict(stored)

    def build(hint: Any, value: Any, field: str = "") -> Any:
        inner = get_args(hint)
        if value is None:
            return None
        if isinstance(hint, types.UnionType):  # an optional value
            return build(inner[0], value)
        if dataclasses.is_dataclass(hint) and isinstance(hint, type):
            hints = get_type_hints(hint)
            return hint(**{key: build(hints[key], item, key) for key, item in value.items()})
        if hint is np.ndarray:
            return arrays[value]
        if field == "trees":
            return (folder / Path(value).name).read_bytes().decode()
        if get_origin(hint) is dict:
            return {key: build(inner[1], item) for key, item in value.items()}
        if get_origin(hint) is list:
            return [build(inner[0], item) for item in value]
        return hint(*value) if hasattr(hint, "_fields") else value

    return build(kind, json.loads((folder / f"{name}.json").read_bytes()))


def write_json(path: Path, content: object) -> None:
    path.write_bytes(json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False).encode() + b"\n")


def write_manifest(folder: Path, model: Surrogate) -> None:
    """Written last. It describes the model for a person, and lists every file with its checksum."""
    manifest = {
        "format_version": FORMAT_VERSION,
        "windfatigue": __version__,
        "window_s": model.window_s,
        "features": model.features,
        "channels": {name: dataclasses.asdict(channel.definition) for name, channel in model.channels.items()},
        "files": {path.name: _checksum(path) for path in sorted(folder.iterdir()) if path.suffix != ".md"},
    }
    write_json(folder / MANIFEST, manifest)


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of a model folder that is whole, and that this release can read."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} has model format {manifest['format_version']}, which is newer than the format "
                f"{FORMAT_VERSION} that windfatigue {__version__} reads. Upgrade windfatigue."
            )
        changed = [name for name, checksum in manifest["files"].items() if _checksum(folder / name) != checksum]
    except (OSError, KeyError, TypeError, json.JSONDecodeError, UnicodeError) as error:
        raise InputError(
            f"{folder} is not a whole model folder ({error}). Give the `model` folder of a run."
        ) from error
    if changed:
        raise InputError(f"{folder / changed[0]} has changed since the model was trained. Copy the model again.")
    return manifest


def load_model(path: str | PathLike[str]) -> Surrogate:
    """Open a model folder. ``load_model(path).predict(features)`` scores a table like ``features.parquet``."""
    read_manifest(Path(path))
    return load_part(Path(path), "surrogate", Surrogate)


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
