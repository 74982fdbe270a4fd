"""Keeping a gauged turbine's directions in one frame, so that a step of its encoder does not turn its model."""

from ..scada.sensors.directions import Lead, leads_at
from ..site.step import Farm
from ..tables.records import first_time
from .sectors import Compass


def compass_of(farm: Farm, turbine: str, signal: str, anchor: int) -> Compass:
    """`anchor` is in ns."""
    offsets = farm.sited.true_offsets.get(turbine) if farm.sited else None
    return Compass(signal, anchor, float(leads_at(offsets, anchor)) if offsets else None)


def turns_to(compass: Compass, farm: Farm, turbine: str) -> list[Lead]:
    """What to add to the turbine's recorded direction, from each time on.

    The steps that the record shows are undone. One between the training and a later record shows only in true north.
    """
    offsets = farm.sited.true_offsets.get(turbine) if farm.sited else None
    if offsets and compass.true_offset_deg is not None and first_time(farm.features[turbine]) > compass.anchor:
        return [Lead(start, degrees - compass.true_offset_deg) for start, degrees in offsets]
    leads = farm.sensors.turbines[turbine].leads
    at_anchor = float(leads_at(leads, compass.anchor))
    return [Lead(start, at_anchor - degrees) for start, degrees in leads]
