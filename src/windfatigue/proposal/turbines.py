"""The proposed ``turbine`` and ``turbines``: from an asset table where there is one, and from the power curves."""

import math
from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from ..scada.unlike_types import FULL_POWER_RANGE
from ..turbine import USUAL, StatedRatings
from . import curves
from .assets import Assets
from .yaml_text import listed, quote

_USUAL_W_PER_M2 = 350  # assumed: rated power over rotor area
_TYPE = ["rated_power_kw", "rotor_diameter_m"]


def turbine_keys(by_turbine: Mapping[str, pd.DataFrame], assets: Assets, placed: Collection[str]) -> Iterator[str]:
    """`by_turbine` has the SCADA's ``wind_ms`` and ``power_kw``. The rows of the layout are `placed`."""
    table = assets.turbines.reindex(list(by_turbine))
    seen_kw = _seen_powers_kw(by_turbine)
    stated_kw = table.rated_power_kw.dropna()
    table["rated_power_kw"] = table.rated_power_kw.astype(float).fillna(_near(seen_kw, stated_kw))
    groups = [rows for _, rows in table.groupby(_TYPE, dropna=False, sort=False)]
    usual, *others = sorted(groups, key=len, reverse=True) or [table]

    figures = _figures(usual, by_turbine)
    remarks = dict.fromkeys(figures, "from the power curve") | {"cut_out_ms": "the usual one"}
    remarks |= {key: "from the asset table" for key in _TYPE if assets.turbines[key].reindex(usual.index).notna().any()}
    if placed and "rotor_diameter_m" not in figures:
        rated_w = 1000 * figures.get("rated_power_kw", USUAL.resolved().rated_power_kw)
        figures["rotor_diameter_m"] = round(2 * math.sqrt(rated_w / _USUAL_W_PER_M2 / math.pi))
        remarks["rotor_diameter_m"] = "TODO: a guess; wakes depend on it"
    if figures:
        yield "turbine:  # TODO: check against the data sheet"
        yield from (f"  {key}: {value:g}  # {remarks[key]}" for key, value in figures.items())
    else:
        yield "# TODO: with these, derating is recognised and the unit of power is checked."
        yield "# turbine: {rated_power_kw: 2000, cut_in_ms: 3, rated_wind_ms: 12, cut_out_ms: 25}"

    # A row with neither SCADA nor a rating may be no turbine, so it is left for the run to warn of.
    neighbours = assets.turbines.drop(index=table.index, errors="ignore").dropna(subset=_TYPE, how="all")
    neighbours = neighbours[neighbours.index.isin(list(placed))]
    own = {name: _figures(rows, by_turbine) for rows in others for name in rows.index}
    own |= {name: row.dropna().to_dict() for name, row in neighbours[_TYPE].iterrows()}
    dates = assets.turbines.commissioned.dropna()
    entries = [_entry(name, own.get(name, {}), figures, dates.get(name)) for name in [*table.index, *neighbours.index]]
    if any(entries):
        yield "turbines:  # what differs for single ones. State a new part as `replaced: {blades: 2016-06-01}`"
        yield from filter(None, entries)
    yield from (f"# TODO: {line}" for line in _todo(table, assets, 1 + len(others), neighbours.index))


def _seen_powers_kw(by_turbine: Mapping[str, pd.DataFrame]) -> pd.Series:
    ratings = {name: curves.ratings_of(rows.wind_ms, rows.power_kw) for name, rows in by_turbine.items()}
    return pd.Series({name: found and found.rated_power_kw for name, found in ratings.items()}, dtype=float)


def _near(seen_kw: pd.Series, stated_kw: pd.Series) -> pd.Series:
    """Each turbine's power, as that of a type which it may be: the commonest first. With none seen, the commonest."""
    low, high = FULL_POWER_RANGE
    types_kw = [*stated_kw.value_counts().index, seen_kw.quantile(0.5, interpolation="nearest"), *seen_kw.dropna()]
    return seen_kw.map(lambda kw: next((its for its in types_kw if low * its <= kw <= high * its), types_kw[0]))


def _figures(rows: pd.DataFrame, by_turbine: Mapping[str, pd.DataFrame]) -> dict[str, float]:
    """The keys of ``turbine`` for these turbines of one type."""
    if rows.empty:
        return {}
    scada = pd.concat([by_turbine[name] for name in rows.index], ignore_index=True)
    seen = curves.ratings_of(scada.wind_ms, scada.power_kw) or StatedRatings()
    return {key: value for key, value in seen._asdict().items() if value} | rows[_TYPE].iloc[0].dropna().to_dict()


def _entry(name: str, figures: Mapping[str, float], usual: Mapping[str, float], date: str | None) -> str:
    keys = [f"{key}: {value:g}" for key, value in figures.items() if value != usual.get(key)]
    remark = "  # TODO: another type. Check its ratings, wind speeds and rotor" if keys else ""
    keys += [f"commissioned: {date}"] if date else []
    return f"  {quote(name)}: {{{', '.join(keys)}}}{remark}" if keys else ""


def _todo(table: pd.DataFrame, assets: Assets, types: int, neighbours: pd.Index) -> Iterator[str]:
    yield from assets.todo
    if unused := [name for name in assets.turbines.index if name not in table.index and name not in neighbours]:
        yield f"{listed(unused)} of the asset table: no SCADA, and no entry. List a mast in `layout.exclude`"
    if len(assets.turbines) and (unlisted := [name for name in table.index if name not in assets.turbines.index]):
        yield f"the asset table has no row for {listed(unlisted)}. A turbine needs one name in all files"
    if table.commissioned.notna().any() and (undated := list(table.index[table.commissioned.isna()])):
        yield f"give `commissioned` for {listed(undated)}"
    if len(models := sorted(set(table.model.dropna()) - {""})) > types:
        yield f"the asset table names the models {listed(models)}. Give `turbines` the ratings and rotors that differ"
