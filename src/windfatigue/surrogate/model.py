"""The surrogate: every channel's model behind one `predict`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..scada.checks import check_power_unit
from ..scada.pca import Modes
from .channel import ChannelModel, Design
from .envelope import Envelope
from .inputs import Columns, Inputs


@dataclass(frozen=True)
class Frontend:
    """What all channels share: the way from features to a design, and what training covered."""

    inputs: Inputs
    modes: Modes
    envelope: Envelope

    def design(self, columns: Columns, states: np.ndarray) -> Design:
        x = self.inputs.matrix(columns, states)
        return Design({"raw": x, "pca": self.modes.scores(x[:, : len(self.inputs.terms)])}, states)


@dataclass(frozen=True)
class Surrogate:
    frontend: Frontend
    channels: dict[str, ChannelModel]
    window_s: float
    peak_power_kw: float | None

    @property
    def features(self) -> list[str]:
        """The columns that `predict` needs."""
        return list(self.frontend.inputs.needs)

    def predict(self, features: pd.DataFrame) -> pd.DataFrame:
        """Score each row of `features`, a table like ``features.parquet``. The result has the same index.

        It holds ``del_<channel>`` with its 90 % interval ``_lo`` to ``_hi``, and ``in_envelope``. ``outside``
        names what is out of range or missing; a row with a missing feature gets NaN.
        """
        inputs = self.frontend.inputs
        envelope = self.frontend.envelope
        columns = inputs.columns(features)
        check_power_unit(columns, self.peak_power_kw)
        missing = np.isnan(np.column_stack([columns[name] for name in inputs.needs]))
        whole = ~missing.any(axis=1)
        states = inputs.states(features, columns)[whole]
        columns = {name: values[whole] for name, values in columns.items()}
        design = self.frontend.design(columns, states)
        excess, furthest = envelope.excess(columns, states)
        seen = envelope.seen[states]

        reasons = ["", "state", *envelope.features, *(f"missing {name}" for name in inputs.needs)]
        reason = 2 + len(envelope.features) + missing.argmax(axis=1)
        reason[whole] = np.where(seen, np.where(excess > 0, 2 + furthest, 0), 1)
        found: dict[str, np.ndarray] = {}
        for model in self.channels.values():
            found |= model.finish(model.predictor(design), states, excess, seen)
        found |= {f"pc{number}": scores for number, scores in enumerate(design.inputs["pca"].T, start=1)}
        values = np.full((len(found), len(features)), np.nan)
        values[:, whole] = list(found.values())
        table = pd.DataFrame(values.T, index=features.index, columns=list(found))
        table.insert(0, "outside", pd.Index(reasons)[reason])
        table.insert(0, "in_envelope", reason == 0)
        return table
