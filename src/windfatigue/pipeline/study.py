"""The studies: tables and a page under ``studies/``."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..config.analysis import Studies
from ..config.channels import Channel
from ..errors import InputError, log
from ..fatigue.sn_curves import SNCurve, comparable_curves
from ..report import study_plots
from ..report.pages import render
from ..signals.quality import USABLE
from ..signals.units import quantity
from ..studies import counting, filters, sampling
from . import quality
from .context import Run
from .definitions import measure
from .label import Counted, count_files
from .load_windows import LoadSpec, Selection, read_windows
from .parts import Fleet, Meta, Periods, digest, read_frame
from .tables import publish_frame

_Study = counting.CountingStudy | sampling.SamplingStudy | filters.FilterStudy
_KINDS = {  # the page's title, its tables, the answer in a sentence, and the plots
    "counting": (
        "What does counting in windows lose?",
        ["counting", "spectral"],
        counting.answer,
        study_plots.counting,
    ),
    "sampling": ("How slowly can the loads be sampled?", ["sampling"], sampling.answer, study_plots.sampling),
    "filters": (
        "How strongly can the loads be filtered?",
        ["filters", "strongest_filters"],
        filters.answer,
        study_plots.filters,
    ),
}


def study(run: Run, kind: str, features: Fleet) -> list[dict[str, Any]]:
    """Run one study on every gauged turbine. `features` give the wind speeds, where they are needed."""
    config, counted, (title, tables, answer, plots) = run.config, count_files(run), _KINDS[kind]
    for note in quality.notes_of(counted.parts):
        log.warning("%s: %s (%d), %s. First: %s", note.subject, note.reason, note.number, note.action, note.example)
    tasks = {
        turbine: (
            list(_in_time_order(counted, turbine)),
            LoadSpec.of(config),
            kind,
            config.studies,
            features.get(turbine, {}),
        )
        for turbine in sorted(counted.holders)
    }
    parts = run.store.ensure_all(f"Studying {kind}", _study, tasks)
    found = [
        {"turbine": turbine, "channel": name, **own}
        for turbine, part in parts.items()
        for name, own in part.meta.items()
    ]
    if not found:
        raise InputError(
            "No window of the loads passes its checks, so there is nothing to study. `windfatigue label` says why."
        )
    for table in tables:
        rows = [{"turbine": own["turbine"], "channel": own["channel"], **row} for own in found for row in own[table]]
        publish_frame(run, f"studies/{table}", pd.DataFrame(rows))
    found = [
        own | {"answer": answer(own), "figures": list(plots(own, config.channels[own["channel"]].unit))}
        for own in found
    ]
    page = render("study.html", title=title, key=study_plots.KEYS[kind], parts=found, is_simulated=config.is_simulated)
    run.folder.publish(f"studies/{kind}.html", digest(page), lambda draft: draft.write_bytes(page.encode()))
    return found


def _in_time_order(counted: Counted, turbine: str) -> Iterator[tuple[Selection, bool]]:
    """What to read for each run of windows that lie in the same files, and whether it can be streamed."""
    holders = counted.holders[turbine]
    for files, windows in groupby(sorted(holders), key=holders.__getitem__):
        chosen = [counted.selections[index] for index in dict.fromkeys(files)]
        yield (Selection([s.files[0] for s in chosen], chosen[0].run_number, turbine, list(windows)), len(files) == 1)


def _start(kind: str, channel: Channel, settings: Studies, window_s: float) -> _Study:
    if kind == "counting":
        return counting.CountingStudy(measure(channel, window_s), settings.window_lengths_s, _steel_curves(channel))
    if kind == "sampling":
        return sampling.SamplingStudy(measure(channel, window_s), settings.rates_hz, settings.keep_damage)
    return filters.FilterStudy(settings.cutoffs_hz, settings.amplitude_thresholds, settings.keep_filtered)


def _steel_curves(channel: Channel) -> dict[str, SNCurve]:
    if not (channel.mpa_per_unit and (channel.m <= 5 or quantity(channel.unit) == "stress")):
        return {}
    return dict(
        zip(("dnv", "ec3"), comparable_curves(channel.sn_curve.build() if channel.sn_curve else None), strict=True)
    )


def _study(
    target: Path, reads: list[tuple[Selection, bool]], spec: LoadSpec, kind: str, settings: Studies, features: Periods
) -> Meta:
    scada = read_frame(features.values(), ["time", "wind_speed_mean"])
    wind = dict(zip(scada.time.astype("int64"), scada.get("wind_speed_mean", []), strict=True))
    studies = {name: _start(kind, channel, settings, spec.window / 1e9) for name, channel in spec.channels.items()}
    used, left_out, latest = Counter[str](), Counter[str](), dict[str, int]()
    for batch in (batch for selection, stream in reads for batch in read_windows(selection, spec, [], stream)):
        for name, checked in batch.signals.items():
            for opens, start, stop, verdict in zip(
                batch.opens.tolist(), batch.starts, batch.stops, checked.quality, strict=True
            ):
                if verdict not in USABLE:
                    left_out[name] += 1
                    continue
                if opens <= latest.get(name, opens - 1):
                    raise InputError(
                        "a load file of over a million rows is not in time order. Sort it for the studies."
                    )
                # Separate simulations never join; a gap in a record does unless the config says otherwise.
                if name in latest and (
                    spec.simulations or (opens - latest[name] > spec.window and settings.gaps == "close")
                ):
                    studies[name].close()
                studies[name].feed(
                    batch.time[start:stop], checked.values[start:stop], batch.step_s, wind.get(opens, np.nan)
                )
                latest[name] = opens
                used[name] += 1
    return {
        name: own.results() | {"windows": used[name], "left_out": left_out[name]}
        for name, own in studies.items()
        if used[name]
    }
