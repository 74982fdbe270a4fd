"""The model that a run scores with: fetching it, and keeping a copy where workers and the server find it."""

import shutil
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from ...errors import InputError, without_secrets
from ...formats.files import is_url, read_bytes
from ...formats.remote import split_query
from ...model import SETTINGS, Model, load_model
from ...surrogate.storage import MANIFEST, read_manifest
from ...tables.tasks import digest
from ..services import registry
from .atomic import remove, staged
from .folder import Folder, read_json

_open = lru_cache(maxsize=2)(load_model)


@dataclass(frozen=True)
class ModelCopy:
    """A model folder that never changes. Tasks get this, and each process opens it once."""

    digest: str  # of what it learned, so that a new design load does not make every window be scored again
    path: Path = field(repr=False)
    given: str | None = field(default=None, repr=False)  # what --model said; None for a model trained here

    def __call__(self) -> Model:
        return _open(self.path)


def given_model(folder: Folder, location: str) -> ModelCopy:
    """The model at a folder, an fsspec URL or an MLflow URI."""
    fetched = folder.scratch / "fetched"
    if location.startswith(("models:/", "runs:/")):
        return adopt(folder, registry.download(folder, location, fetched), location)
    if not is_url(location):
        return adopt(folder, Path(location).expanduser(), location)
    plain, query = split_query(location)
    fetched.mkdir()

    def fetch(name: str) -> None:
        try:
            content = read_bytes(f"{plain.rstrip('/')}/{name}{query}")
        except OSError as error:
            raise InputError(f"The model at {location} cannot be fetched: {name}: {error}.") from error
        (fetched / Path(name).name).write_bytes(content)

    fetch(MANIFEST)
    for name in read_json(fetched / MANIFEST).get("files", {}):
        fetch(name)
    return adopt(folder, fetched, location)


def last_given_model(folder: Folder) -> ModelCopy | None:
    """The model that an earlier run on this folder was given with --model, if its last scores came from one."""
    used = folder.record().get("model", {})
    if not used.get("given"):
        return None
    copy = folder.models / used["digest"]
    return adopt(folder, copy, used["given"]) if copy.is_dir() else given_model(folder, used["given"])


def served_model(folder: Folder) -> Model | None:
    """The model behind the published scores, or else the one trained here."""
    copy = folder.models / folder.record().get("model", {}).get("digest", "none")
    if copy.is_dir():
        return _open(copy)
    return load_model(folder.path / "model") if (folder.path / "model").is_dir() else None


def adopt(folder: Folder, source: Path, given: str | None) -> ModelCopy:
    files = read_manifest(source).files
    learned = {name: checksum for name, checksum in files.items() if name != SETTINGS}
    copy = ModelCopy(digest(learned), folder.models / digest(files), given)
    if not copy.path.is_dir():
        with staged(copy.path, folder.scratch) as draft:
            draft.mkdir()
            for name in (MANIFEST, *files):
                shutil.copyfile(source / name, draft / name)
    return copy


def record_use(folder: Folder, model: ModelCopy) -> None:
    """Note that the published scores are this model's, and drop the copies of others."""
    folder.note(model={"digest": model.path.name, "given": model.given and without_secrets(model.given)})
    for other in folder.models.iterdir():
        if other != model.path:
            remove(other)
