"""The proposed ``turbine`` and ``turbines``: from an asset table where there is one, and from the power curves."""

import math
from collections.abc import Iterator, Sequence

from ..turbine import USUAL, StatedRatings, TurbineType
from .assets import Assets
from .signals import Signals, ratings_of_turbines
from .survey import Survey
from .yaml_text import listed, quote

_USUAL_W_PER_M2 = 350  # assumed: rated power over rotor area


def turbine_keys(scada: Sequence[Survey], signals: Signals, assets: Assets, needs_rotor: bool) -> Iterator[str]:
    """For the commonest type."""
    usual = assets.usual_type
    ratings = _ratings(scada, signals, assets, usual) or signals.ratings
    if not (ratings or needs_rotor or any(usual)):
        yield "# TODO: with these, derating is recognised and the unit of power is checked."
        yield "# turbine: {rated_power_kw: 2000, cut_in_ms: 3, rated_wind_ms: 12, cut_out_ms: 25}"
        return
    remarks = {}
    for key, value in ratings._asdict().items() if ratings else ():
        remarks[key] = (value, "the usual one" if key == "cut_out_ms" else "from the power curve")
    remarks |= {key: (value, "from the asset table") for key, value in usual._asdict().items() if value}
    if needs_rotor and not usual.rotor_diameter_m:
        rated_w = 1000 * (usual.rated_power_kw or (ratings or USUAL).resolved().rated_power_kw)
        guess_m = round(2 * math.sqrt(rated_w / _USUAL_W_PER_M2 / math.pi))
        remarks["rotor_diameter_m"] = (guess_m, "TODO: a guess; wakes depend on it")
    yield "turbine:  # TODO: check against the data sheet"
    yield from (f"  {key}: {value:g}  # {remark}" for key, (value, remark) in remarks.items())


def turbines_keys(scada: Sequence[Survey], signals: Signals, assets: Assets) -> Iterator[str]:
    """What differs from the commonest type, and each turbine's date."""
    usual = assets.usual_type
    ratings = {its_type: _ratings(scada, signals, assets, its_type) for its_type in set(assets.types.values())}
    lines = []
    for name, its_type in assets.types.items():
        figures = {key: value for key, value in its_type._asdict().items() if value not in (None, getattr(usual, key))}
        remark = "  # TODO: give its rated_wind_ms too, if that differs" if figures else ""
        if figures and (seen := ratings[its_type]):
            figures |= {"cut_in_ms": seen.cut_in_ms, "rated_wind_ms": seen.rated_wind_ms}
            remark = "  # TODO: check its wind speeds, which are from its power curve"
        keys = [f"{key}: {value:g}" for key, value in figures.items()]
        if name in assets.commissioned:
            keys.append(f"commissioned: {assets.commissioned[name]}")
        if keys:
            lines.append(f"  {quote(name)}: {{{', '.join(keys)}}}{remark}")
    if lines:
        yield "turbines:  # what differs for single ones. State a new part as `replaced: {blades: 2016-06-01}`"
        yield from lines
    if assets.unread_dates:
        yield f"# TODO: give each turbine's `commissioned` under `turbines`. In the asset table, {assets.unread_dates}"
    if any(usual) and (blank := [name for name, its_type in assets.types.items() if not any(its_type)]):
        yield f"# TODO: the asset table has no ratings for {listed(blank)}. List a mast in `layout.exclude`."
    models = sorted(set(assets.models.values()) - {""})
    if len(models) > max(len(ratings), 1):
        yield f"# TODO: it names the models {listed(models)}. Give `turbines` the ratings and rotors that differ."


def _ratings(scada: Sequence[Survey], signals: Signals, assets: Assets, its_type: TurbineType) -> StatedRatings | None:
    """From the power curve of this type's turbines, where the farm has others too."""
    names = [name for name, other in assets.types.items() if other == its_type]
    return ratings_of_turbines(scada, signals, names) if len(names) < len(assets.types) else None
