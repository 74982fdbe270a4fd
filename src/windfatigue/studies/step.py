"""A study of one turbine's load signals, fed window by window."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ..config.analysis import Studies
from ..config.channels import Channel
from ..errors import InputError
from ..fatigue.sn_curves import SNCurve, comparable_curves
from ..formats.units import quantity
from ..loads.batches import Batch
from ..loads.quality import USABLE
from ..loads.step import LoadSpec
from .counting import CountingResult, CountingStudy
from .filters import FilterResult, FilterStudy
from .sampling import SamplingResult, SamplingStudy

Result = CountingResult | SamplingResult | FilterResult
_STEEL_SLOPE = 5  # the steepest of DNV-RP-C203 and EN 1993-1-9


@dataclass(frozen=True)
class Finding:
    """What a study found for one channel. It has the result of that one kind of study."""

    turbine: str
    channel: str
    windows: int  # that were studied
    left_out: int  # windows that failed their checks
    counting: CountingResult | None = None
    sampling: SamplingResult | None = None
    filters: FilterResult | None = None

    @property
    def result(self) -> Result:
        return next(result for result in (self.counting, self.sampling, self.filters) if result)


def study_turbine(
    turbine: str, batches: Iterable[Batch], wind: Mapping[int, float], spec: LoadSpec, kind: str, settings: Studies
) -> list[Finding]:
    """`batches` come in time order, and `wind` gives the mean wind speed of the window that opens at each time."""
    studies = {name: _start(kind, channel, settings, spec.window / 1e9) for name, channel in spec.channels.items()}
    used = Counter[str]()
    left_out = Counter[str]()
    latest: dict[str, int] = {}
    for batch in batches:
        for name, checked in batch.signals.items():
            for index, opens in enumerate(batch.opens.tolist()):
                if checked.quality[index] not in USABLE:
                    left_out[name] += 1
                    continue
                if name in latest and _breaks_record(opens - latest[name], spec, settings):
                    studies[name].close()
                rows = slice(batch.starts[index], batch.stops[index])
                studies[name].feed(batch.time[rows], checked.values[rows], batch.step_s, wind.get(opens, np.nan))
                latest[name] = opens
                used[name] += 1
    results: dict[str, dict] = {name: {kind: studies[name].result()} for name in studies if used[name]}
    return [Finding(turbine, name, used[name], left_out[name], **result) for name, result in results.items()]


def _breaks_record(step: int, spec: LoadSpec, settings: Studies) -> bool:
    """Separate simulations never join. A gap in a record does, unless the config says otherwise."""
    if step <= 0:
        raise InputError("a load file of over a million rows is not in time order. Sort it for the studies.")
    return spec.simulations is not None or (step > spec.window and settings.gaps == "close")


def _start(
    kind: str, channel: Channel, settings: Studies, window_s: float
) -> CountingStudy | SamplingStudy | FilterStudy:
    if kind == "counting":
        return CountingStudy(channel.measure(window_s), settings.window_lengths_s, _steel_curves(channel))
    if kind == "sampling":
        return SamplingStudy(channel.measure(window_s), settings.rates_hz, settings.keep_damage)
    return FilterStudy(settings.cutoffs_hz, settings.amplitude_thresholds, settings.keep_filtered)


def _steel_curves(channel: Channel) -> dict[str, SNCurve]:
    may_be_steel = channel.m <= _STEEL_SLOPE or quantity(channel.unit) == "stress"
    if not (channel.mpa_per_unit and may_be_steel):
        return {}
    dnv, eurocode = comparable_curves(channel.sn_curve.build() if channel.sn_curve else None)
    return {"dnv": dnv, "ec3": eurocode}
