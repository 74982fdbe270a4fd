"""What the fleet report shows."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ..analysis.health import Watched
from ..analysis.life import LifeTables
from ..analysis.model import Model
from ..analysis.outline import Outline
from ..analysis.siting import Sited
from ..config.farm import Settings


@dataclass(frozen=True)
class Content:
    """The results of a run. Those of a stage that the config does not allow are None."""

    settings: Settings
    numbered: bool
    outlines: Mapping[str, Outline]
    sited: Sited | None
    watched: Watched | None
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


def rows_of(table: pd.DataFrame | None, turbine: str) -> pd.DataFrame:
    if table is None or table.empty:
        return pd.DataFrame()
    return table[table.turbine == turbine]
