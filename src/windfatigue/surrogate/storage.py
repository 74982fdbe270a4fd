"""A model folder: JSON, plain arrays and LightGBM text. Nothing in it can run code.

Each part of a model is a tree of dataclasses, stored as ``<part>.json`` with its arrays in ``<part>.npz``. Field
names are therefore the format. A field that a later format adds has a default under which an earlier model
predicts what it always did.
"""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .. import __version__
from ..errors import InputError
from ..plain import Attachment, flatten, rebuild, write_json
from .channel import Definition
from .model import Surrogate

FORMAT_VERSION = 3
MANIFEST = "manifest.json"
T = TypeVar("T")


@dataclass(frozen=True)
class Manifest:
    """It describes the model for a person, and lists every file with its checksum."""

    format_version: int
    windfatigue: str
    window_s: float
    features: list[str]
    channels: dict[str, Definition]
    files: dict[str, str]


def save_part(folder: Path, name: str, part: object) -> None:
    arrays: dict[str, Any] = {}

    def attach(value: Attachment) -> str:
        if isinstance(value, str):
            key = f"trees_{len(list(folder.glob('trees_*')))}.txt"
            (folder / key).write_bytes(value.encode())
        else:
            key = f"a{len(arrays)}"
            arrays[key] = value
        return key

    write_json(folder / f"{name}.json", flatten(part, attach))
    np.savez_compressed(folder / f"{name}.npz", **arrays)


def load_part(folder: Path, name: str, kind: type[T]) -> T:
    """Read one part of a folder that `read_manifest` has checked."""
    with np.load(folder / f"{name}.npz", allow_pickle=False) as stored:
        arrays = dict(stored)

    def fetch(key: str) -> Attachment:
        return arrays[key] if key in arrays else (folder / Path(key).name).read_bytes().decode()

    return rebuild(kind, json.loads((folder / f"{name}.json").read_bytes()), fetch)


def write_manifest(folder: Path, model: Surrogate) -> None:
    """Written last, so that a folder without it is known to be unfinished."""
    channels = {name: channel.definition for name, channel in model.channels.items()}
    files = {path.name: _checksum(path) for path in sorted(folder.iterdir()) if path.suffix != ".md"}
    manifest = Manifest(FORMAT_VERSION, __version__, model.window_s, model.features, channels, files)
    write_json(folder / MANIFEST, manifest)


def read_manifest(folder: Path) -> Manifest:
    """The manifest of a model folder that is whole, and that this release can read."""
    try:
        stored = json.loads((folder / MANIFEST).read_bytes())
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} has model format {stored['format_version']}, which is newer than the format "
                f"{FORMAT_VERSION} that windfatigue {__version__} reads. Upgrade windfatigue."
            )
        manifest = rebuild(Manifest, stored)
        changed = [name for name, checksum in manifest.files.items() if _checksum(folder / name) != checksum]
    except (OSError, KeyError, TypeError, json.JSONDecodeError, UnicodeError) as error:
        raise InputError(
            f"{folder} is not a whole model folder ({error}). Give the `model` folder of a run."
        ) from error
    if changed:
        raise InputError(f"{folder / changed[0]} has changed since the model was trained. Copy the model again.")
    return manifest


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
