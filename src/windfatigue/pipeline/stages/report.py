"""The report stage: ``report.html``."""

from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import yaml

from ...config.farm import Config
from ...errors import without_secrets
from ...lifetime.step import FleetLives
from ...monitoring.step import FleetHealth
from ...report.content import Content
from ...report.fleet import fleet_page
from ...report.plot_data import Detail, plot_data
from ...site.placing import Sited
from ...surrogate.scoring import Scores
from ...tables.records import Record
from ...tables.tasks import digest
from ..context import Run
from ..store.models import ModelCopy
from .inputs import quality_table

# These keep the page under 15 MB for a hundred turbines.
_PAGE_SPANS = 150_000
_PAGE_SAMPLES = 4000
_SPANS = (24, 600)  # the least and the most for one turbine
_LIBRARIES = ("numpy", "pandas", "numba", "lightgbm", "scikit-learn", "shap", "optuna", "mlflow")


@dataclass(frozen=True)
class Stages:
    """What the earlier stages gave; None for one that the config does not allow."""

    records: dict[str, Record]
    sited: Sited | None
    scores: Scores | None
    watched: FleetHealth | None
    lives: FleetLives | None
    model: ModelCopy | None


@dataclass(frozen=True)
class Report:
    path: Path
    content: Content


def report(run: Run, stages: Stages) -> Report:
    config = run.config
    slopes = {name: channel.m for name, channel in config.channels.items()}
    turbines = len(stages.records)
    spans = min(max(_PAGE_SPANS // (turbines * (len(slopes) + 1)), _SPANS[0]), _SPANS[1])
    detail = Detail(spans, max(_PAGE_SAMPLES // turbines, 10))
    statuses = stages.watched.statuses if stages.watched else {}
    tasks = {name: (own, statuses.get(name), slopes, config.window, detail) for name, own in stages.records.items()}
    plotted = run.store.each("Drawing", plot_data, tasks)

    cautions = list(run.journal.cautions)
    if run.journal.left_out:
        cautions.append(f"{len(run.journal.left_out)} file(s) or month(s) of bad input are left out.")
    versions = {name: version(name) for name in _LIBRARIES}
    if stages.model:
        versions["model"] = stages.model.digest[:12]
    content = Content(
        settings=config,
        numbered=run.numbered,
        plot_data={name: result.summary for name, result in plotted.items()},
        sited=stages.sited,
        watched=stages.watched,
        lives=stages.lives.tables if stages.lives else None,
        model=stages.model() if stages.model else None,
        drift=stages.scores.drift if stages.scores else None,
        quality=quality_table(run),
        cautions=cautions,
        settings_text=_settings_text(config),
        versions=versions,
    )
    lifetimes = content.lives.lifetime.to_json() if content.lives else None
    positions = stages.sited.positions if stages.sited else None
    key = digest(plotted, config, stages.model, content.quality.to_json(), cautions, lifetimes, positions)
    run.folder.publish("report.html", key, lambda draft: draft.write_bytes(fleet_page(content).encode()))
    return Report(run.folder.path / "report.html", content)


def _settings_text(config: Config) -> str:
    """The config, less what may hold a secret: the report is made to be sent on."""
    given = config.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude={"monitoring": {"webhook"}})
    return without_secrets(
        yaml.safe_dump(given, sort_keys=False, allow_unicode=True, default_flow_style=None, width=70)
    )
