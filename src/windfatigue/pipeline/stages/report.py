"""The report stage: ``report.html``."""

import re
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from ...analysis.definitions import soderberg_limits
from ...analysis.health import Watched
from ...analysis.life import FleetLives
from ...analysis.records import Record
from ...analysis.scoring import Scores
from ...analysis.tasks import Output, digest
from ...config.farm import Config
from ...report.fleet import Results, fleet_page, overview
from ...report.summary import SAMPLED, summarise
from ..context import Run
from ..store.models import ModelCopy
from .inputs import quality_table

_MOST_POINTS = 600
_PAGE_POINTS = 150_000
_PAGE_SAMPLES = 4000  # keep the page under 15 MB for any fleet
_LIBRARIES = ("numpy", "pandas", "numba", "lightgbm", "scikit-learn", "shap", "optuna", "mlflow")


@dataclass(frozen=True)
class Report:
    path: Path
    overview: list[dict[str, Any]]


def report(
    run: Run,
    fleet: dict[str, Record],
    lives: FleetLives,
    watched: Watched | None,
    scores: Scores | None,
    model: ModelCopy | None,
) -> Report:
    config = run.config
    lifetimes = lives.lifetime
    slopes = {name: channel.m for name, channel in config.channels.items()}
    points = min(max(_PAGE_POINTS // (len(fleet) * (len(slopes) + 1)), 24), _MOST_POINTS)
    tasks = {
        turbine: (record, slopes, config.window, points, max(_PAGE_SAMPLES // len(fleet), 10))
        for turbine, record in fleet.items()
    }
    summaries = run.store.each("Drawing", _summarise, tasks)
    tables = {
        "directions": lives.directions,
        "stiffness": lives.stiffness,
        "events": watched.events if watched else pd.DataFrame(),
        "drift": scores.drift if scores else pd.DataFrame(),
        "quality": quality_table(run),
    }
    results = Results(
        name=config.name,
        simulated=config.is_simulated,
        window_s=config.window_s,
        numbered=run.numbered,
        units={name: channel.unit for name, channel in config.channels.items()},
        summaries={turbine: part.summary for turbine, part in summaries.items()},
        tables=tables | {"lifetime": lifetimes, "test": model().test if model else pd.DataFrame()},
        monitoring=watched.summary if watched else {},
        metrics=model().metrics if model else {},
        model=model().surrogate if model else None,
        limits=soderberg_limits(config),
        soderberg=(config.monitoring.soderberg_alert, config.monitoring.soderberg_alarm),
        cautions=run.journal.cautions
        + [f"{len(run.journal.left_out)} file(s) or month(s) of bad input are left out."] * bool(run.journal.left_out),
        settings=_settings(config),
        versions={name: version(name) for name in _LIBRARIES} | ({"model": model.digest[:12]} if model else {}),
    )
    key = digest(summaries, config, model, tables["quality"].to_json(), results.cautions, lifetimes.to_json())
    run.folder.publish("report.html", key, lambda draft: draft.write_bytes(fleet_page(results).encode()))
    return Report(run.folder.path / "report.html", overview(results))


def _summarise(
    record: Record, slopes: dict[str, float], window: int, points: int, samples: int
) -> Output[dict[str, Any]]:
    loads = [
        pattern.format(name)
        for name in slopes
        for pattern in ("del_{}", "del_{}_lo", "del_{}_hi", "damage_del_{}", "mean_{}")
    ]
    table = record.read(["state", *SAMPLED], loads, [*loads, *SAMPLED], ["status", "novelty_score"])
    return Output(summarise(table, slopes, window, points, samples))


def _settings(config: Config) -> str:
    """The config, less what may hold a secret: the report is made to be sent on."""
    given = config.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude={"monitoring": {"webhook"}})
    text = yaml.safe_dump(given, sort_keys=False, allow_unicode=True, default_flow_style=None, width=70)
    return re.sub(r"(?<=://)[^/\s]*@|\?[^\s,\]]*=[^\s,\]]*", "", text)
