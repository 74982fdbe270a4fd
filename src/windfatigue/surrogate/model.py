"""The surrogate: every channel's model behind one `predict`."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..scada.checks import check_power_unit
from ..scada.pca import Modes
from ..scada.power_curve import PowerCurve
from .channel import ChannelModel, Doubts
from .envelope import Envelope
from .filling import Mixture
from .inputs import Columns, Inputs
from .predictor import Design
from .sectors import Sectors, as_inputs

ANEMOMETER = "anemometer disagrees with power"
WIND_USED = "wind_speed_used"
_MOST_LACKING = 2  # signals; assumed to be the most that the others can stand in for
_ROTOR_SIGNALS = ("power", "rotor_speed", "generator_speed")


@dataclass(frozen=True)
class Frontend:
    """What all channels share: the way from features to a design, and what training covered."""

    inputs: Inputs
    modes: Modes
    envelope: Envelope
    mixture: Mixture | None = None  # without it, a window that lacks a signal has no score
    power_curve: PowerCurve | None = None

    def design(self, columns: Columns, states: np.ndarray) -> Design:
        x = self.inputs.matrix(columns, states)
        return self.design_of(self.mixture.filled(x) if self.mixture else x, states)

    def design_of(self, x: np.ndarray, states: np.ndarray) -> Design:
        terms = self.inputs.terms
        is_measured = [term.feature in self.inputs.needs for term in terms] + [True] * (x.shape[1] - len(terms))
        return Design({"raw": x, "measured": x[:, is_measured], "pca": self.modes.scores(x[:, : len(terms)])}, states)

    def wind_used(self, columns: Columns, design: Design) -> np.ndarray:
        """The mean wind speed in m/s: as measured or, where it is missing, as filled in."""
        wind = columns["wind_speed_mean"]
        for position, term in enumerate(self.inputs.terms):
            if term.feature == "wind_speed_mean":
                return np.where(np.isnan(wind), term.centre + term.scale * design.inputs["raw"][:, position], wind)
        return wind

    def lacking(self, columns: Columns) -> dict[str, np.ndarray]:
        """For each signal, the windows that lack any of its statistics."""
        return {
            signal: np.any([np.isnan(columns[name]) for name in self.inputs.features_of(signal)], axis=0)
            for signal in self.inputs.measured_signals
        }

    def can_score(self, lacking: dict[str, np.ndarray]) -> np.ndarray:
        """A window may lack two signals, as long as the anemometer or the rotor still tells the wind."""
        count = np.sum(list(lacking.values()), axis=0)
        if self.mixture is None:
            return count == 0
        tells_wind = [~lacking[signal] for signal in ("wind_speed", *_ROTOR_SIGNALS) if signal in lacking]
        return (count <= _MOST_LACKING) & np.any(tells_wind, axis=0)


@dataclass(frozen=True)
class Surrogate:
    frontend: Frontend
    channels: dict[str, ChannelModel]
    window_s: float
    peak_power_kw: float | None
    # For the gauged turbines, the channels' models that also take their directions. They predict no levels.
    own: dict[str, ChannelModel] = field(default_factory=dict)
    sectors: Sectors | None = None

    def channel_for(self, name: str, turbine: str) -> ChannelModel:
        """The model that scores most of this turbine's windows."""
        is_gauged = self.sectors is not None and turbine in self.sectors.compasses
        return self.own.get(name, self.channels[name]) if is_gauged else self.channels[name]

    @property
    def features(self) -> list[str]:
        """The columns that `predict` needs."""
        return list(self.frontend.inputs.needs)

    def predict(self, features: pd.DataFrame) -> pd.DataFrame:
        """Score each row of `features`. A row with too few signals gets NaN, and ``outside`` names one of them.

        A row whose ``turbine`` names a gauged one is scored with its direction.
        """
        frontend = self.frontend
        given = frontend.inputs.columns(features)
        check_power_unit(given, self.peak_power_kw)
        states = frontend.inputs.states(features, given)
        doubted = np.zeros(len(features), dtype=bool)
        if frontend.power_curve:
            doubted = frontend.power_curve.doubts_anemometer(given, states)
        columns = frontend.inputs.without(given, "wind_speed", doubted)
        scored = frontend.can_score(frontend.lacking(columns))

        facing_deg = self.sectors.facing(features)[:, scored] if self.sectors else np.empty((0, scored.sum()))
        columns = {name: values[scored] for name, values in columns.items()}
        found, outside = self._score(columns, states[scored], facing_deg)
        values = np.full((len(found), len(features)), np.nan)
        values[:, scored] = list(found.values())
        if frontend.mixture is not None:  # format 1 predicts to the last digit what it did
            values = _rounded(values)
        table = pd.DataFrame(values.T, index=features.index, columns=list(found))
        reasons = self._reasons(given, doubted, scored, outside)
        table.insert(0, "outside", reasons)
        table.insert(0, "in_envelope", reasons == "")
        return table

    def _score(
        self, columns: Columns, states: np.ndarray, facing_deg: np.ndarray
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The scores; and 0 inside the envelope, 1 for an unseen state, or 2 + the feature furthest out."""
        frontend = self.frontend
        design = frontend.design(columns, states)
        wind = frontend.wind_used(columns, design)
        excess, furthest = frontend.envelope.excess({**columns, "wind_speed_mean": wind}, states)
        doubts = Doubts(excess, frontend.envelope.seen[states], frontend.lacking(columns))
        found: dict[str, np.ndarray] = {}
        for model in self.channels.values():
            found |= model.finish(model.predictor(design), states, doubts)
        if self.sectors and (rows := self.sectors.covers(facing_deg)).any():
            with_directions = design.take(rows).beside(as_inputs(facing_deg[:, rows]))
            for model in self.own.values():
                scores = model.finish(model.predictor(with_directions), states[rows], doubts.take(rows))
                for name, values in scores.items():
                    found[name][rows] = values
        found |= {f"pc{number}": scores for number, scores in enumerate(design.inputs["pca"].T, start=1)}
        return found | {WIND_USED: wind}, np.select([~doubts.seen, excess > 0], [1, 2 + furthest], 0)

    def _reasons(self, given: Columns, doubted: np.ndarray, scored: np.ndarray, outside: np.ndarray) -> pd.Index:
        """Why each row is not like the training data. A sensor's trouble is named before a range."""
        out_of_range = ["", "state", *self.frontend.envelope.features]
        words = [*out_of_range, *(f"missing {name}" for name in self.features), ANEMOMETER]
        missing = np.isnan(np.column_stack([given[name] for name in self.features]))
        codes = np.zeros(len(scored), dtype=int)
        codes[scored] = outside
        codes = np.where(missing.any(axis=1), len(out_of_range) + missing.argmax(axis=1), codes)
        codes[doubted] = len(words) - 1
        return pd.Index(words)[codes]


def _rounded(values: np.ndarray) -> np.ndarray:
    """To 21 bits, or six significant digits. The rest is noise, and would triple the stored scores."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.round(fraction * 2**21) / 2**21, exponent)
