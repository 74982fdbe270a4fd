"""What the sensor step's verdict on an anemometer means for a life: a wider interval, and a note."""

from collections.abc import Iterator

import numpy as np

from ..scada.sensors.anemometers import Anemometer
from ..scada.sensors.findings import percent
from ..scada.sensors.neighbours import NOTABLE
from ..surrogate.spread import Z_90
from .methods import Estimate

_UNCHECKED_SD = 0.04  # assumed, of one anemometer's gain against its fleet's; those of SDWPF span 0.86 to 1.20


def gain_sd(anemometer: Anemometer, estimate: Estimate) -> float:
    """The relative error that is left in this turbine's wind speeds, and that the others do not share.

    A constant gain cancels where the loads were measured against this same anemometer. Elsewhere the interval reaches
    to the wind that the power alone implies.
    """
    if not _reads_absolute_wind(estimate):
        return anemometer.varying_doubt
    unchecked = 0.0 if anemometer.is_checked else _UNCHECKED_SD
    return float(np.linalg.norm([anemometer.varying_doubt, anemometer.mean_doubt / Z_90, unchecked]))


def _reads_absolute_wind(estimate: Estimate) -> bool:
    return estimate.method == "generic" or (estimate.method == "surrogate" and not estimate.is_trained_on)


def notes_on(anemometer: Anemometer, estimate: Estimate, model_is_uncorrected: bool) -> Iterator[str]:
    """`model_is_uncorrected` says that the run's model takes the wind as it was recorded."""
    gains = np.log([piece.gain for piece in anemometer.gains])
    if (np.abs(gains) > NOTABLE).any():
        largest = gains[np.nanargmax(np.abs(gains))]
        yield f"its anemometer read up to {percent(largest)} the fleet's, and is corrected"
        if model_is_uncorrected and estimate.method == "surrogate":
            yield "but the model is an earlier release's, and takes the wind as recorded: train it again"
    if np.isnan(gains).any():
        yield "its anemometer did not follow the wind for a time, which is filled in"
    if not anemometer.is_checked and (_reads_absolute_wind(estimate) or anemometer.varying_doubt):
        yield "too few turbines or days to check its anemometer, which widens the interval"
    elif gain_sd(anemometer, estimate) > NOTABLE / Z_90:
        yield "its power and its neighbours disagree on its wind, which widens the interval"
