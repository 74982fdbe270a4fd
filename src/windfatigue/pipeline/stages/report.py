"""The report stage: ``report.html``."""

from importlib.metadata import version

import yaml

from ...config.farm import Config
from ...errors import without_secrets
from ...lifetime.step import FleetLives
from ...monitoring.step import FleetHealth
from ...report.content import Content
from ...report.fleet import fleet_page
from ...report.plot_data import Detail, plot_data
from ...site.step import Farm
from ...surrogate.scoring import Scores
from ...tables.tasks import digest, frame_digest
from ..context import Run
from ..store.models import ModelCopy
from .inputs import quality_table

# These keep the page under 15 MB for a hundred turbines.
_PAGE_SPANS = 150_000
_PAGE_SAMPLES = 4000
_SPANS = (24, 600)  # the least and the most for one turbine
_LIBRARIES = ("numpy", "pandas", "numba", "lightgbm", "scikit-learn", "shap", "optuna", "mlflow")


def report(
    run: Run,
    farm: Farm,
    scores: Scores | None,
    watched: FleetHealth | None,
    lives: FleetLives | None,
    model: ModelCopy | None,
) -> Content:
    """None stands for a stage that the config does not allow."""
    records = farm.records(scores.fleet if scores else {})
    config = run.config
    slopes = {name: channel.m for name, channel in config.channels.items()}
    turbines = len(records)
    spans = min(max(_PAGE_SPANS // (turbines * (len(slopes) + 1)), _SPANS[0]), _SPANS[1])
    detail = Detail(spans, max(_PAGE_SAMPLES // turbines, 10))
    statuses = watched.statuses if watched else {}
    tasks = {name: (record, statuses.get(name), slopes, config.window, detail) for name, record in records.items()}
    plotted = run.store.each("Drawing", plot_data, tasks)

    cautions = list(run.journal.cautions)
    if run.journal.left_out:
        cautions.append(f"{len(run.journal.left_out)} file(s) or month(s) of bad input are left out.")
    versions = {name: version(name) for name in _LIBRARIES}
    if model:
        versions["model"] = model.digest[:12]
    content = Content(
        settings=config,
        numbered=run.numbered,
        plot_data={name: result.summary for name, result in plotted.items()},
        sited=farm.sited,
        farm_tables=farm.tables,
        watched=watched,
        lives=lives.tables if lives else None,
        model=model() if model else None,
        drift=scores.drift if scores else None,
        quality=quality_table(run),
        cautions=cautions,
        settings_text=_settings_text(config),
        versions=versions,
    )
    lifetimes = frame_digest(content.lives.lifetime) if content.lives else None
    positions = farm.sited.positions if farm.sited else None
    tables = [frame_digest(table) for table in (content.quality, *farm.operation.values())]
    key = digest(plotted, config, model, tables, cautions, lifetimes, positions, farm.sensors)
    run.folder.publish("report.html", key, lambda draft: draft.write_bytes(fleet_page(content).encode()))
    return content


def _settings_text(config: Config) -> str:
    """The config, less what may hold a secret: the report is made to be sent on."""
    given = config.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude={"monitoring": {"webhook"}})
    text = yaml.safe_dump(given, sort_keys=False, allow_unicode=True, default_flow_style=None, width=70)
    return without_secrets(text)
