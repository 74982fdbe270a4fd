"""What the fleet report shows."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ..config.farm import Settings
from ..lifetime.step import LifeTables
from ..model import Model
from ..monitoring.step import FleetHealth
from ..site.placing import Sited
from .plot_data import PlotData


@dataclass(frozen=True)
class Content:
    """The results of a run. Those of a stage that the config does not allow are None."""

    settings: Settings
    numbered: bool
    plot_data: Mapping[str, PlotData]
    sited: Sited | None
    farm_tables: Mapping[str, pd.DataFrame]  # of the sensors and the operation, by name
    watched: FleetHealth | None
    lives: LifeTables | None
    model: Model | None
    drift: pd.DataFrame | None
    quality: pd.DataFrame
    cautions: list[str]
    settings_text: str
    versions: Mapping[str, str]

    def when(self, time: pd.Timestamp) -> str:
        if self.numbered:
            return f"row {round(time.timestamp() / self.settings.window_s)}"
        return f"{time:%Y-%m-%d %H:%M}"
