"""A trained model with all that belongs to it: what `fit` gives, and what a model folder holds."""

import json
import shutil
import tempfile
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from .config.channels import Channel
from .config.farm import Settings
from .config.turbines import TurbineSection
from .errors import InputError
from .lifetime.basis import LifetimeModel
from .lifetime.gauged_curves import References
from .monitoring.checks import Monitor
from .monitoring.judging import MonitoringModel
from .plain import rebuild, write_json
from .surrogate import storage
from .surrogate.card import model_card
from .surrogate.metrics import Metrics
from .surrogate.model import Surrogate
from .surrogate.step import contradictions
from .surrogate.trees import Trial
from .surrogate.wind_scale import as_in_training
from .turbine import TurbineType

SETTINGS = "settings.json"
S = TypeVar("S", bound=Settings)

# These keys say how one farm's files are read. They mean nothing where the model is used later.
_READING_KEYS = {"column", "mean_column", "input_unit", "calibration", "ring", "valid_range"}


@dataclass(frozen=True, repr=False, eq=False)
class Model(MonitoringModel, LifetimeModel):
    """Predicts each window's DELs from its SCADA features. Get one from `fit` or `load_model`."""

    settings: Settings  # the turbine and the channels that it was trained with
    trials: dict[str, list[Trial]]
    test: pd.DataFrame  # predicted against measured on the test block

    @property
    def turbine_type(self) -> TurbineType:
        return self.settings.turbine.type

    def predict(self, features: pd.DataFrame) -> pd.DataFrame:
        """Score each window.

        Parameters
        ----------
        features : DataFrame
            Shaped like ``features.parquet``: columns ``<signal>_<statistic>`` in any order, in m/s, kW, degrees
            and rpm, and optionally ``state``. With `correct_sensors` first, every anemometer is corrected. Without,
            only those of the training turbines are, in rows whose ``turbine`` names them. Only such rows are
            scored with their direction. A model of a table with no ``turbine`` needs none here either.

        Returns
        -------
        DataFrame
            With the same index. ``del_<channel>`` is the DEL, a range in the channel's unit, with its 90 % interval
            from ``_lo`` to ``_hi``. To add windows up, use ``damage_del_<channel>``, whose m-th power is the expected
            ``DEL^m``. ``in_envelope`` says whether training covered such a window, and ``outside`` why not.
        """
        if not isinstance(features, pd.DataFrame):
            raise InputError(f"`features` must be a pandas DataFrame, not {type(features).__name__}.")
        inputs = self.frontend.inputs
        return self.surrogate.predict(as_in_training(features, inputs.is_corrected, self.metrics.data.gains))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as the folder `path`, which `load_model` and ``--model`` open.

        An earlier model there is replaced. A folder with anything else in it is refused.
        """
        target = Path(path).expanduser()
        if target.exists() and not _is_replaceable(target):
            raise InputError(f"{target} exists, and holds more than a model. Choose another folder.")
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
            draft = Path(scratch, "model")
            self._write(draft)
            if target.exists():
                shutil.move(target, Path(scratch, "previous"))
            draft.rename(target)

    def _write(self, folder: Path) -> None:
        folder.mkdir()
        storage.save_part(folder, "surrogate", self.surrogate)
        storage.save_part(folder, "monitor", self.monitor)
        storage.save_part(folder, "lifetime", self.references)
        write_json(folder / SETTINGS, self.settings.model_dump(mode="json", by_alias=True, exclude_unset=True))
        write_json(folder / "metrics.json", self.metrics)
        write_json(folder / "trials.json", self.trials)
        write_json(folder / "test.json", self.test.to_dict("list"))
        (folder / "card.md").write_bytes(model_card(self.metrics).encode())
        storage.write_manifest(folder, self.surrogate)

    def __repr__(self) -> str:
        data = self.metrics.data
        kind = "simulated windows" if data.simulated else "windows"
        turbines = ", ".join(data.turbines[:5])
        lines = [f"Model of {len(self.features)} features, from {self.metrics.split.windows} {kind} of {turbines}"]
        for name, metrics in self.metrics.channels.items():
            r2 = "unknown" if metrics.held_out_r2 is None else f"{metrics.held_out_r2:.2f}"
            lines.append(f"  {name} ({metrics.unit}, m = {metrics.m:g}): held-out R² {r2}")
        return "\n".join(lines)


def load_model(path: str | PathLike[str]) -> Model:
    """Open a model folder of this or any earlier release.

    Parameters
    ----------
    path : str or path
        The ``model`` folder of a run, or one written by `Model.save`.
    """
    folder = Path(path).expanduser()
    manifest = storage.read_manifest(folder)
    surrogate = storage.load_part(folder, "surrogate", Surrogate)

    def read(name: str) -> Any:
        return json.loads((folder / name).read_bytes())

    return Model(
        surrogate=surrogate,
        monitor=storage.load_part(folder, "monitor", Monitor),
        references=storage.load_part(folder, "lifetime", References),
        settings=Settings.model_validate(read(SETTINGS))
        if SETTINGS in manifest.files
        else _implied_settings(surrogate),
        metrics=rebuild(Metrics, read("metrics.json")),
        trials=rebuild(dict[str, list[Trial]], read("trials.json")),
        test=pd.DataFrame(read("test.json")),
    )


def _is_replaceable(folder: Path) -> bool:
    if not folder.is_dir():
        return False
    names = {path.name for path in folder.iterdir()}
    if storage.MANIFEST not in names:
        return not names
    return names <= {storage.MANIFEST, "card.md", *storage.read_manifest(folder).files}


def _implied_settings(surrogate: Surrogate) -> Settings:
    """What a model of format 1, which stores no settings, shows of them."""
    found = {name: channel.definition for name, channel in surrogate.channels.items()}
    channels = {name: Channel(unit=label.unit, m=label.m, n_eq=label.n_eq) for name, label in found.items()}
    turbine = TurbineSection(**surrogate.frontend.inputs.ratings._asdict())
    return Settings(window_s=surrogate.window_s, turbine=turbine, channels=channels)


def settings_to_keep(settings: Settings, turbine: TurbineSection) -> Settings:
    """The part of `settings` that travels with a model of this `turbine`."""
    channels = {
        name: channel.model_dump(by_alias=True, exclude_unset=True, exclude=_READING_KEYS)
        | {"role": channel.role_as(name)}
        for name, channel in settings.channels.items()
    }
    return Settings.model_validate({"window_s": settings.window_s, "turbine": turbine, "channels": channels})


def fitted_settings(settings: S, model: Model) -> S:
    """`settings`, with the model's channels if it names none. Whatever contradicts the model is an error."""
    if faults := list(contradictions(settings, model)):
        raise InputError("\n  ".join(["The config does not fit the model. Change it, or train a new model:", *faults]))
    return settings.model_copy(update={"channels": settings.channels or model.settings.channels})
