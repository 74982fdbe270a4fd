"""A trained model with all that belongs to it: what `fit` gives, and what a model folder holds."""

import json
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from ..config.channels import Channel
from ..config.farm import Settings, Turbine
from ..errors import InputError, nearest
from ..lifetime.references import References
from ..monitoring.checks import Monitor
from ..plain import rebuild, write_json
from ..signals.units import conversion, quantity
from ..surrogate import storage
from ..surrogate.card import model_card
from ..surrogate.channel import ChannelModel, Definition
from ..surrogate.metrics import Metrics
from ..surrogate.model import Frontend, Surrogate
from ..surrogate.trees import Trial
from .definitions import definitions

SETTINGS = "settings.json"
WEAK_R2 = 0.5  # under this, a model explains less than half of the variance
S = TypeVar("S", bound=Settings)

# These keys say how one farm's files are read. They mean nothing where the model is used later.
_READING_KEYS = {"column", "mean_column", "input_unit", "calibration", "ring", "valid_range"}


@dataclass(frozen=True, repr=False, eq=False)
class Model:
    """Predicts each window's DELs from its SCADA features. Get one from `fit` or `load_model`."""

    surrogate: Surrogate
    monitor: Monitor
    references: References
    settings: Settings  # the turbine and the channels that it was trained with
    metrics: Metrics
    trials: dict[str, list[Trial]]
    test: pd.DataFrame  # predicted against measured on the test block

    @property
    def features(self) -> list[str]:
        """The columns that `predict` needs."""
        return self.surrogate.features

    @property
    def channels(self) -> dict[str, ChannelModel]:
        return self.surrogate.channels

    @property
    def window_s(self) -> float:
        return self.surrogate.window_s

    @property
    def peak_power_kw(self) -> float | None:
        """The rated power that it was trained with, or else the highest that it saw."""
        return self.surrogate.peak_power_kw

    @property
    def frontend(self) -> Frontend:
        return self.surrogate.frontend

    def predict(self, features: pd.DataFrame) -> pd.DataFrame:
        """Score each window.

        Parameters
        ----------
        features : DataFrame
            Shaped like ``features.parquet``: columns ``<signal>_<statistic>`` in any order, in m/s, kW, degrees
            and rpm, and optionally ``state``.

        Returns
        -------
        DataFrame
            With the same index. ``del_<channel>`` is the DEL, a range in the channel's unit, with its 90 % interval
            from ``_lo`` to ``_hi``. To add windows up, use ``damage_del_<channel>``, whose m-th power is the expected
            ``DEL^m``. ``in_envelope`` says whether training covered such a window, and ``outside`` why not.
        """
        if not isinstance(features, pd.DataFrame):
            raise InputError(f"`features` must be a pandas DataFrame, not {type(features).__name__}.")
        return self.surrogate.predict(features)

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

    def weak_channels(self) -> dict[str, float]:
        """The test R² of the channels in which it is under `WEAK_R2`."""
        scores = {name: own.r2 for name, own in self.metrics.channels.items()}
        return {name: r2 for name, r2 in scores.items() if r2 is not None and r2 < WEAK_R2}

    def __repr__(self) -> str:
        data = self.metrics.data
        kind = "simulated windows" if data.simulated else "windows"
        turbines = ", ".join(data.turbines[:5])
        lines = [f"Model of {len(self.features)} features, from {self.metrics.split.windows} {kind} of {turbines}"]
        for name, own in self.metrics.channels.items():
            r2 = "unknown" if own.r2 is None else f"{own.r2:.2f}"
            lines.append(f"  {name} ({own.unit}, m = {own.m:g}): test R² {r2}")
        return "\n".join(lines)


OpenModel = Callable[[], Model]  # how a task gets the model, which is too large to send with each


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
        surrogate,
        storage.load_part(folder, "monitor", Monitor),
        storage.load_part(folder, "lifetime", References),
        Settings.model_validate(read(SETTINGS)) if SETTINGS in manifest.files else _implied_settings(surrogate),
        rebuild(Metrics, read("metrics.json")),
        rebuild(dict[str, list[Trial]], read("trials.json")),
        pd.DataFrame(read("test.json")),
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
    found = {name: own.definition for name, own in surrogate.channels.items()}
    channels = {name: Channel(unit=own.unit, m=own.m, n_eq=own.n_eq) for name, own in found.items()}
    turbine = Turbine(**surrogate.frontend.inputs.ratings._asdict())
    return Settings(window_s=surrogate.window_s, turbine=turbine, channels=channels)


def settings_to_keep(settings: Settings) -> Settings:
    """The part of `settings` that travels with a model."""
    channels = {
        name: own.model_dump(by_alias=True, exclude_unset=True, exclude=_READING_KEYS) | {"role": own.role_as(name)}
        for name, own in settings.channels.items()
    }
    return Settings.model_validate({"window_s": settings.window_s, "turbine": settings.turbine, "channels": channels})


def fitted_settings(settings: S, model: Model) -> S:
    """`settings`, with the model's channels if it names none. Whatever contradicts the model is an error."""
    if faults := list(_contradictions(settings, model)):
        raise InputError("\n  ".join(["The config does not fit the model. Change it, or train a new model:", *faults]))
    return settings.model_copy(update={"channels": settings.channels or model.settings.channels})


def _contradictions(settings: Settings, model: Model) -> Iterator[str]:
    if settings.window_s != model.window_s:
        yield f"window_s is {settings.window_s:g}, but the model was trained on {model.window_s:g}"
    for name, wanted in definitions(settings).items():
        if name in model.channels:
            yield from _differences(wanted, model.channels[name].definition)
        else:
            yield f"the model has no channel {name!r}. {nearest(name, model.channels)}"


def _differences(wanted: Definition, trained: Definition) -> Iterator[str]:
    if same_unit(wanted.unit, trained.unit):
        trained = replace(trained, unit=wanted.unit)
    keys = ["unit", "m", "n_eq", "processing"]
    if wanted.sn_curve and trained.sn_curve:
        keys.append("sn_curve")
    for key in keys:
        given = getattr(wanted, key)
        learned = getattr(trained, key)
        if given != learned:
            yield f"channel {wanted.name} has {key} {given!r}, but the model was trained with {learned!r}"


def same_unit(one: str, other: str) -> bool:
    """Whether these are two spellings of one unit, as ``kN-m`` and ``kNm`` are."""
    comparable = quantity(one) is not None and quantity(one) == quantity(other)
    return one == other or (comparable and conversion(one, other) == 1)


def model_cautions(model: Model, settings: Settings) -> list[str]:
    """What to beware of when `model` is used with these settings."""
    cautions = [
        f"The model is weak on {name}: its test R² is {r2:.2f}. Check the clocks, or add signals or data."
        for name, r2 in model.weak_channels().items()
    ]
    for name, channel in settings.channels.items():
        if channel.sn_curve and not model.channels[name].definition.sn_curve:
            cautions.append(
                f"The model has no S–N damage for {name}, which needs raw signals and the curve at training."
            )
    return cautions
