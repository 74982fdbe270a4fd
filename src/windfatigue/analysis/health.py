"""Each window's status, and the fleet's events."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from ..config.farm import Settings
from ..errors import InputError, log, nearest
from ..monitoring import events, evidence, status
from ..monitoring.soderberg import CLASSES, Limits
from .definitions import known_periods, soderberg_limits
from .model import OpenModel
from .tasks import Fleet, Months, Output, Piece, Runner, as_fleet, read_frame

_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Health:
    windows: pd.DataFrame
    events: pd.DataFrame


@dataclass(frozen=True)
class Watched:
    statuses: dict[str, Piece]
    events: pd.DataFrame
    summary: dict[str, Any]
    raised: set[str]


def watch_fleet(
    runner: Runner, features: Fleet, labels: Fleet, scores: Fleet, model: OpenModel, config: Settings, numbered: bool
) -> Watched:
    """Evidence is gathered for each turbine and month. The status then follows from a turbine's whole record."""
    settings = config.monitoring
    limits = soderberg_limits(config)
    if strangers := [period.turbine for period in settings.periods if period.turbine not in features]:
        raise InputError(f"monitoring.periods names {strangers[0]!r}. {nearest(strangers[0], features)}")
    if without := [name for name in config.channels if name not in limits]:
        log.warning("No Soderberg index for %s: that needs endurance_limit_mpa and strength_mpa.", ", ".join(without))
    if meanless := [name for name in limits if "mean" not in model().surrogate.channels[name].predictor.level_names]:
        log.warning(
            "The Soderberg index of %s leaves out the mean stress: the labels have no mean_column.", ", ".join(meanless)
        )
    thresholds = (settings.soderberg_alert, settings.soderberg_alarm)
    rules = status.Rules(
        config.window_s,
        settings.false_events_per_year,
        thresholds,
        {n: c.unit for n, c in config.channels.items()},
        config.roles,
    )
    tasks = {
        (turbine, month): (part, scores[turbine][month], labels.get(turbine, {}).get(month), model, limits, thresholds)
        for turbine, periods in features.items()
        for month, part in periods.items()
    }
    gathered = as_fleet(runner.each("Gathering evidence", _gather, tasks))
    judged = runner.each(
        "Judging", _judge, {t: (own, model, rules, known_periods(config, t)) for t, own in gathered.items()}
    )

    found = pd.DataFrame(
        [[turbine, *row] for turbine, part in judged.items() for row in part.summary["events"]],
        columns=["turbine", *events.EVENT_COLUMNS],
    )
    found = (
        found.astype("str")
        .astype({"windows": int})
        .assign(**{k: pd.to_datetime(found[k].astype("int64"), unit="ns", utc=True) for k in ("start", "end")})
    )
    summary = _summary(config, numbered, gathered, judged, status.thresholds(model().monitor, rules), without)
    day_ago = {turbine: part.summary["end"] - _DAY.value for turbine, part in judged.items()}
    is_recent = found.end.astype("int64") > found.turbine.map(day_ago).astype("int64")
    return Watched(judged, found, summary, set(found.status[is_recent]))


def _gather(
    features: Piece,
    scores: Piece,
    labels: Piece | None,
    model: OpenModel,
    limits: dict[str, Limits],
    thresholds: tuple[float, float],
) -> Output[dict[str, Any]]:
    surrogate = model().surrogate
    monitor = model().monitor
    table = read_frame([features])
    kept = [name for name in labels.summary.columns if not name.startswith("residue_")] if labels else []
    measured = table[["time"]].merge(read_frame([labels] if labels else [], kept), how="left", on="time")
    found, sensitivity = evidence.gather(
        evidence.Windows(table, read_frame([scores]), measured), surrogate, monitor, limits, thresholds
    )
    return Output({"sensitivity": sensitivity}, found)


def _judge(
    periods: Months, model: OpenModel, rules: status.Rules, known: list[events.Period]
) -> Output[dict[str, Any]]:
    found = read_frame(periods.values())
    window = pd.Timedelta(seconds=rules.window_s)
    verdicts = status.judge(found, model().monitor, rules, events.within(found.time, known, faulty=False))
    indices = [f"soderberg_{name}" for name in rules.units]
    table = found[["time", "state", "source", *indices, "soderberg_class", "novelty_score", "hybrid"]].join(verdicts)
    own = events.find_events(table, window)
    latest = table[(table.status != "NoData") & (table.time > table.time.iloc[-1] - _DAY)].tail(1)
    return Output(
        {
            "events": own.assign(start=own.start.astype("int64"), end=own.end.astype("int64")).to_numpy().tolist(),
            "end": (table.time.iloc[-1] + window).value,
            "latest": latest.status.iloc[0] if len(latest) else "NoData",
            "windows": {name: int((table.status == name).sum()) for name in CLASSES},
            "agreement": events.agreement(table),
            "periods": events.score_periods(table, known, window),
        },
        table,
    )


def _summary(
    config: Settings,
    numbered: bool,
    gathered: Fleet,
    judged: dict[str, Piece],
    thresholds: dict[str, float],
    without: list[str],
) -> dict[str, Any]:
    sensitivity: dict[str, np.ndarray] = {}
    for part in (part for periods in gathered.values() for part in periods.values()):
        for case, counts in part.summary["sensitivity"].items():
            sensitivity[case] = sensitivity.get(case, 0) + np.array(counts)
    agreement: Counter[str] = Counter()
    for part in judged.values():
        agreement.update(part.summary["agreement"])
    ends = {turbine: pd.Timestamp(part.summary["end"], tz="UTC") for turbine, part in judged.items()}
    newest = max(ends.values())
    summary = {
        "turbines": {
            turbine: {
                "latest": part.summary["latest"],
                "as_of": None if numbered else ends[turbine].isoformat(),
                "stale": not numbered and ends[turbine] < newest - _DAY,
                "windows": part.summary["windows"],
            }
            for turbine, part in judged.items()
        },
        "agreement": dict(agreement),
        "sensitivity": {
            case: dict(zip(CLASSES, counts.tolist(), strict=False)) for case, counts in sensitivity.items()
        },
        "no_soderberg_index": without,
        "thresholds_sd": thresholds,
    }
    scored = {turbine: part.summary["periods"] for turbine, part in judged.items()}
    false, years = (sum(own[key] for own in scored.values()) for key in ("false_events", "healthy_years"))
    known = {
        "faults": [{"turbine": turbine, **fault} for turbine, own in scored.items() for fault in own["faults"]],
        "false_events": false,
        "healthy_turbine_years": years,
        "false_events_per_turbine_year": false / years if years else None,
        "false_events_per_turbine_year_upper_95": float(gammaincinv(false + 1, 0.95)) / years if years else None,
    }
    return summary | ({"known_periods": known} if config.monitoring.periods else {})
