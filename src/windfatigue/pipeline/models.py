"""The model that a run scores with: opening it, keeping a copy, and checking that it fits the config."""

import shutil
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import fsspec

from ..config.channels import Channel
from ..config.farm import Config
from ..errors import InputError, log, nearest
from ..formats.files import is_url
from ..lifetime.histories import References
from ..monitoring.evidence import Monitor
from ..signals.units import conversion, quantity
from ..surrogate.model import Surrogate
from ..surrogate.storage import load_model, load_part, read_manifest
from . import tracking
from .atomic import remove, staged
from .context import Run
from .definitions import definitions
from .folder import read_json
from .parts import digest


class Bundle(NamedTuple):
    """Everything in a model folder."""

    surrogate: Surrogate
    monitor: Monitor
    references: References


@dataclass(frozen=True)
class Model:
    """A model folder that never changes. Tasks get this, and each process opens it once."""

    digest: str
    path: Path = field(repr=False)

    def open(self) -> Bundle:
        return _open(self.path)

    def weak_channels(self) -> dict[str, float]:
        """The test R² of the channels in which the model explains less than half the variance."""
        channels = read_json(self.path / "metrics.json")["channels"]
        return {name: own["r2"] for name, own in channels.items() if own["r2"] is not None and own["r2"] < 0.5}


@lru_cache(maxsize=2)
def _open(path: Path) -> Bundle:
    return Bundle(load_model(path), load_part(path, "monitor", Monitor), load_part(path, "lifetime", References))


def given_model(run: Run, location: str) -> Model:
    """The model at a folder, an fsspec URL or an MLflow URI."""
    fetched = run.folder.scratch / "fetched"
    if location.startswith(("models:/", "runs:/")):
        return adopt(run, tracking.download(run.folder, location, fetched), location)
    if is_url(location):
        try:
            system, inner = fsspec.url_to_fs(location)
            system.get(inner.rstrip("/") + "/", str(fetched), recursive=True)
        except (ImportError, ValueError, OSError) as error:
            raise InputError(f"The model at {location} cannot be fetched: {error!r}.") from error
    return adopt(run, fetched if is_url(location) else Path(location).expanduser(), location)


def last_given_model(run: Run) -> Model | None:
    """The model that an earlier run on this folder was given with --model, if its last scores came from one."""
    used = run.folder.record().get("model", {})
    if not used.get("given"):
        return None
    copy = run.folder.work / "models" / used["digest"]
    return adopt(run, copy, used["given"]) if copy.is_dir() else given_model(run, used["given"])


def adopt(run: Run, folder: Path, given: str | None) -> Model:
    """Check a model against the config, and copy it to where workers and the server find it."""
    manifest = read_manifest(folder)
    name = digest(manifest["files"])
    model = Model(name, run.folder.work / "models" / name)
    if not model.path.is_dir():
        with staged(model.path, run.folder.scratch) as draft:
            shutil.copytree(folder, draft, copy_function=shutil.copyfile)
            draft.chmod(0o755)
    run.config = fitted_config(run.config, model.open().surrogate)
    for channel, r2 in model.weak_channels().items():
        run.caution(
            f"The model is weak on {channel}: its test R² is {r2:.2f}. Check the clocks, or add signals or data."
        )
    run.summary["model"] = {"digest": name, "given": given}
    return model


def record_use(run: Run, model: Model) -> None:
    """Note that the published scores are this model's, and drop the copies of others."""
    run.folder.note(model=run.summary["model"])
    for other in model.path.parent.iterdir():
        if other != model.path:
            remove(other)


def fitted_config(config: Config, model: Surrogate) -> Config:
    """`config`, with the model's channels if it names none. Whatever contradicts the model is an error."""
    faults = [f"window_s is {config.window_s:g}, but the model was trained on {model.window_s:g}"] * (
        config.window_s != model.window_s
    )
    # Ready labels have no S–N damage, but the model's is used beside them, so its curve must still be the config's.
    for name, wanted in definitions(config.model_copy(update={"labels": None})).items():
        if name not in model.channels:
            faults.append(f"the model has no channel {name!r}. {nearest(name, model.channels)}")
            continue
        trained = model.channels[name].definition
        if (
            quantity(wanted.unit)
            and quantity(wanted.unit) == quantity(trained.unit)
            and conversion(wanted.unit, trained.unit) == 1
        ):
            trained = replace(trained, unit=wanted.unit)
        keys = ["unit", "m", "n_eq", "processing", *["sn_curve"] * bool(wanted.sn_curve and trained.sn_curve)]
        faults += [
            f"channel {name} has {key} {getattr(wanted, key)!r}, but the model "
            f"was trained with {getattr(trained, key)!r}"
            for key in keys
            if getattr(wanted, key) != getattr(trained, key)
        ]
        if config.channels[name].sn_curve and not trained.sn_curve:
            log.warning("The model has no S–N damage for %s, which needs raw signals and the curve at training.", name)
    if faults:
        raise InputError("\n  ".join(["The config does not fit the model. Change it, or train a new model:", *faults]))
    own = {
        name: Channel(unit=c.definition.unit, m=c.definition.m, n_eq=c.definition.n_eq)
        for name, c in model.channels.items()
    }
    return config.model_copy(update={"channels": config.channels or own})
