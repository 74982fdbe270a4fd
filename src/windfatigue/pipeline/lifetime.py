"""The lifetime stage: ``lifetime.csv``, ``directions.csv`` and ``stiffness.csv``."""

import pandas as pd

from ..errors import InputError, log, nearest
from ..lifetime import life
from ..lifetime.ranking import governing, ranked
from .assessment import Setup, assess
from .context import Run
from .definitions import known_periods
from .design_table import table_curves
from .models import Model
from .records import Record
from .tables import publish_frame

_ENDS = ("", "_lo", "_hi")
# Wide enough for any real record, but not for a unit that is wrong by 1000.
_USUAL_MPA, _FAR_FROM_DESIGN = (0.1, 500), 30
COLUMNS = [
    *("turbine", "channel", "method", "rank", "hours", "coverage"),
    *(f"del_1hz{end}" for end in (*_ENDS, "_continuous")),
    *("unit", "m"),
    *(f"{years}{end}" for years in ("life_years", "remaining_years") for end in _ENDS),
    *("life_basis", "life_years_design_del", "life_years_sn_curve", "life_used", "damage", "damage_continuous"),
    *("filled_share", "uncovered_share", "note"),
]


def lifetime(run: Run, fleet: dict[str, Record], model: Model | None) -> pd.DataFrame:
    config, settings = run.config, run.config.lifetime
    if strangers := [name for name in settings.commissioned_by_turbine if name not in fleet]:
        raise InputError(f"lifetime.commissioned_by_turbine names {strangers[0]!r}. {nearest(strangers[0], fleet)}")
    curves = table_curves(run, settings.acceleration_table) if settings.acceleration_table else {}
    tower = config.channel_with("tower_fa"), config.channel_with("tower_ss")
    setup = Setup(
        config.channels,
        settings,
        config.window_s,
        tower,
        curves,
        not config.simulations,
        run.numbered,
        config.training.seed,
    )
    tasks = {
        turbine: (record, turbine, model, setup, known_periods(config, turbine)) for turbine, record in fleet.items()
    }
    parts = run.store.ensure_all("Adding up damage", assess, tasks)
    tables = {
        name: pd.DataFrame([{"turbine": turbine, **row} for turbine, part in parts.items() for row in part.meta[name]])
        for name in ("lifetime", "directions", "stiffness")
    }
    table = tables["lifetime"].reindex(columns=COLUMNS)
    if table.empty:
        raise InputError(
            "No window has a usable load, score or acceleration, so there is no damage to add up. See quality.csv."
        )
    table = ranked(table)
    publish_frame(run, "lifetime", table, parquet=True)
    for name in ("directions", "stiffness"):
        if len(tables[name]) or (run.folder.path / f"{name}.csv").exists():
            publish_frame(run, name, tables[name] if len(tables[name]) else pd.DataFrame(columns=["turbine"]))
    if len(short := governing(table).query(f"hours < {24 * life.SHORT_DAYS}")):
        log.warning(
            "Lifetimes rest on as little as %.1f days of data. Read their intervals and notes, not the figure alone.",
            short.hours.min() / 24,
        )
    _check_basis(run, table)
    run.summary |= tables | {"lifetime": table}
    return table


def _check_basis(run: Run, table: pd.DataFrame) -> None:
    """Doubt loads that cannot be meant for the limits that they are set against."""
    config = run.config
    if config.window_s < life.DESIGN_RUN_S and table.life_years_design_del.notna().any():
        run.caution(
            f"Design DELs come from 10-minute runs, and windows of {config.window_s:g} s miss cycles that those hold. "
            "So lives against the design are too long, unless its DELs were counted in such windows too."
        )
    for name, load in table.groupby("channel").del_1hz.max().items():
        channel = config.channels[name]
        found = f"The highest 1 Hz DEL of {name} is {load:.4g} {channel.unit}"
        if channel.mpa_per_unit and not _USUAL_MPA[0] < (stress := load * channel.mpa_per_unit) < _USUAL_MPA[1]:
            run.caution(f"{found}, a stress of {stress:.2g} MPa. Check its `unit` and `section_modulus_m3`.")
        elif channel.design_del_1hz and not 1 / _FAR_FROM_DESIGN < load / channel.design_del_1hz < _FAR_FROM_DESIGN:
            run.caution(f"{found}, against a design of {channel.design_del_1hz:g}. Check that both have that unit.")
