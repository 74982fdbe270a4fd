"""The report stage: ``report.html``."""

import re
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import yaml

from ..config.farm import Config
from ..report.fleet import Results, fleet_page, overview
from ..report.summary import SAMPLED, summarise
from .context import Run
from .definitions import soderberg_limits
from .folder import read_json
from .models import Model
from .parts import Meta, digest
from .records import Record

_MOST_POINTS, _PAGE_POINTS, _PAGE_SAMPLES = 600, 150_000, 4000  # keep the page under 15 MB for any fleet
_LIBRARIES = ("numpy", "pandas", "numba", "lightgbm", "scikit-learn", "shap", "optuna", "mlflow")


def report(run: Run, fleet: dict[str, Record], lifetimes: pd.DataFrame, model: Model | None) -> Path:
    config, facts = run.config, run.summary
    slopes = {name: channel.m for name, channel in config.channels.items()}
    points = min(max(_PAGE_POINTS // (len(fleet) * (len(slopes) + 1)), 24), _MOST_POINTS)
    tasks = {
        turbine: (record, slopes, config.window, points, max(_PAGE_SAMPLES // len(fleet), 10))
        for turbine, record in fleet.items()
    }
    summaries = run.store.ensure_all("Drawing", _summarise, tasks)
    tables = {name: pd.DataFrame(facts.get(name)) for name in ("directions", "stiffness", "events", "drift", "quality")}
    results = Results(
        name=config.name,
        simulated=config.is_simulated,
        window_s=config.window_s,
        numbered=run.numbered,
        units={name: channel.unit for name, channel in config.channels.items()},
        summaries={turbine: part.meta for turbine, part in summaries.items()},
        tables=tables
        | {"lifetime": lifetimes, "test": pd.DataFrame(read_json(model.path / "test.json") if model else {})},
        monitoring=facts.get("monitoring", {}),
        metrics=read_json(model.path / "metrics.json") if model else {},
        model=model.open().surrogate if model else None,
        limits=soderberg_limits(config),
        soderberg=(config.monitoring.soderberg_alert, config.monitoring.soderberg_alarm),
        cautions=run.cautions
        + [f"{len(run.bad_files)} file(s) or month(s) of bad input are left out."] * bool(run.bad_files),
        settings=_settings(config),
        versions={name: version(name) for name in _LIBRARIES} | ({"model": model.digest[:12]} if model else {}),
    )
    facts["overview"] = overview(results)
    key = digest(summaries, config, model, facts.get("quality"), results.cautions, lifetimes.to_json())
    run.folder.publish("report.html", key, lambda draft: draft.write_bytes(fleet_page(results).encode()))
    return run.folder.path / "report.html"


def _summarise(target: Path, record: Record, slopes: dict[str, float], window: int, points: int, samples: int) -> Meta:
    loads = [
        pattern.format(name)
        for name in slopes
        for pattern in ("del_{}", "del_{}_lo", "del_{}_hi", "damage_del_{}", "mean_{}")
    ]
    table = record.read(["state", *SAMPLED], loads, [*loads, *SAMPLED], ["status", "novelty_score"])
    return summarise(table, slopes, window, points, samples)


def _settings(config: Config) -> str:
    """The config, less what may hold a secret: the report is made to be sent on."""
    given = config.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude={"monitoring": {"webhook"}})
    text = yaml.safe_dump(given, sort_keys=False, allow_unicode=True, default_flow_style=None, width=70)
    return re.sub(r"(?<=://)[^/\s]*@|\?[^\s,\]]*=[^\s,\]]*", "", text)
