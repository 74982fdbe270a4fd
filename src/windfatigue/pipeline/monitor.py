"""The monitor stage: ``monitor.parquet``, ``events.csv`` and ``monitoring.json``."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from ..errors import InputError, log, nearest
from ..monitoring import events, evidence, status
from ..monitoring.soderberg import CLASSES, Limits
from ..surrogate.storage import write_json
from .context import Run
from .definitions import known_periods, soderberg_limits
from .models import Model
from .parts import Fleet, Meta, Part, Periods, digest, read_frame, write_table
from .tables import publish_fleet, publish_frame
from .webhook import deliver

_DAY = pd.Timedelta(days=1)


def monitor(run: Run, features: Fleet, labels: Fleet, scores: Fleet, model: Model) -> dict[str, Part]:
    """Evidence is gathered for each turbine and month. The status then follows from a turbine's whole record."""
    config, settings, limits = run.config, run.config.monitoring, soderberg_limits(run.config)
    if strangers := [period.turbine for period in settings.periods if period.turbine not in features]:
        raise InputError(f"monitoring.periods names {strangers[0]!r}. {nearest(strangers[0], features)}")
    if without := [name for name in config.channels if name not in limits]:
        log.warning("No Soderberg index for %s: that needs endurance_limit_mpa and strength_mpa.", ", ".join(without))
    if meanless := [
        name for name in limits if "mean" not in model.open().surrogate.channels[name].predictor.level_names
    ]:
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
    gathered = run.store.ensure_fleet("Gathering evidence", _gather, tasks)
    judged = run.store.ensure_all(
        "Judging", _judge, {t: (own, model, rules, known_periods(config, t)) for t, own in gathered.items()}
    )

    publish_fleet(run, "monitor", {turbine: {"all": part} for turbine, part in judged.items()})
    found = pd.DataFrame(
        [[turbine, *row] for turbine, part in judged.items() for row in part.meta["events"]],
        columns=["turbine", *events.EVENT_COLUMNS],
    )
    found = (
        found.astype("str")
        .astype({"windows": int})
        .assign(**{k: pd.to_datetime(found[k].astype("int64"), unit="ns", utc=True) for k in ("start", "end")})
    )
    publish_frame(run, "events", found, parquet=True)
    summary = _summary(run, gathered, judged, status.thresholds(model.open().monitor, rules), without)
    run.folder.publish("monitoring.json", digest(summary), lambda draft: write_json(draft, summary))
    day_ago = {turbine: part.meta["end"] - _DAY.value for turbine, part in judged.items()}
    is_recent = found.end.astype("int64") > found.turbine.map(day_ago).astype("int64")
    run.summary |= {"events": found, "monitoring": summary, "raised": set(found.status[is_recent])}
    if settings.webhook:
        deliver(run, settings.webhook, found)
    return judged


def _gather(
    target: Path,
    features: Part,
    scores: Part,
    labels: Part | None,
    model: Model,
    limits: dict[str, Limits],
    thresholds: tuple[float, float],
) -> Meta:
    surrogate, monitor, _ = model.open()
    table = read_frame([features])
    kept = [name for name in labels.meta["columns"] if not name.startswith("residue_")] if labels else []
    measured = table[["time"]].merge(read_frame([labels] if labels else [], kept), how="left", on="time")
    found, sensitivity = evidence.gather(
        evidence.Windows(table, read_frame([scores]), measured), surrogate, monitor, limits, thresholds
    )
    write_table(target, found)
    return {"sensitivity": sensitivity}


def _judge(target: Path, periods: Periods, model: Model, rules: status.Rules, known: list[events.Period]) -> Meta:
    found, window = read_frame(periods.values()), pd.Timedelta(seconds=rules.window_s)
    verdicts = status.judge(found, model.open().monitor, rules, events.within(found.time, known, faulty=False))
    indices = [f"soderberg_{name}" for name in rules.units]
    table = found[["time", "state", "source", *indices, "soderberg_class", "novelty_score", "hybrid"]].join(verdicts)
    write_table(target, table)
    own = events.find_events(table, window)
    latest = table[(table.status != "NoData") & (table.time > table.time.iloc[-1] - _DAY)].tail(1)
    return {
        "events": own.assign(start=own.start.astype("int64"), end=own.end.astype("int64")).to_numpy().tolist(),
        "end": (table.time.iloc[-1] + window).value,
        "latest": latest.status.iloc[0] if len(latest) else "NoData",
        "windows": {name: int((table.status == name).sum()) for name in CLASSES},
        "agreement": events.agreement(table),
        "periods": events.score_periods(table, known, window),
    }


def _summary(
    run: Run, gathered: Fleet, judged: dict[str, Part], thresholds: dict[str, float], without: list[str]
) -> dict[str, Any]:
    sensitivity: dict[str, np.ndarray] = {}
    for part in (part for periods in gathered.values() for part in periods.values()):
        for case, counts in part.meta["sensitivity"].items():
            sensitivity[case] = sensitivity.get(case, 0) + np.array(counts)
    agreement: Counter[str] = Counter()
    for part in judged.values():
        agreement.update(part.meta["agreement"])
    ends = {turbine: pd.Timestamp(part.meta["end"], tz="UTC") for turbine, part in judged.items()}
    newest = max(ends.values())
    summary = {
        "turbines": {
            turbine: {
                "latest": part.meta["latest"],
                "as_of": None if run.numbered else ends[turbine].isoformat(),
                "stale": not run.numbered and ends[turbine] < newest - _DAY,
                "windows": part.meta["windows"],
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
    scored = {turbine: part.meta["periods"] for turbine, part in judged.items()}
    false, years = (sum(own[key] for own in scored.values()) for key in ("false_events", "healthy_years"))
    known = {
        "faults": [{"turbine": turbine, **fault} for turbine, own in scored.items() for fault in own["faults"]],
        "false_events": false,
        "healthy_turbine_years": years,
        "false_events_per_turbine_year": false / years if years else None,
        "false_events_per_turbine_year_upper_95": float(gammaincinv(false + 1, 0.95)) / years if years else None,
    }
    return summary | ({"known_periods": known} if run.config.monitoring.periods else {})
