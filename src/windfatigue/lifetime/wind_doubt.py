"""What the sensor step's verdict on an anemometer means for a life: a wider interval, and a note."""

from collections.abc import Iterator

import numpy as np

from ..scada.sensors.anemometers import Anemometer
from ..scada.sensors.findings import percent
from ..scada.sensors.neighbours import NOTABLE
from ..site.climate import ANEMOMETER_SD, Climate
from ..surrogate.spread import Z_90
from .basis import Basis
from .estimate import Estimate

_UNCHECKED_SD = 0.04  # assumed, of one anemometer's gain against its fleet's; those of SDWPF span 0.86 to 1.20


def speed_sd(climate: Climate, estimate: Estimate, basis: Basis) -> float:
    """The relative error of the long-term wind speeds in which this estimate's loads are added up.

    A class's wind is absolute, so for a screening life the anemometer's gain does not cancel. It does not enter at all
    where the long-term wind is stated, as no anemometer gave that.
    """
    anemometer = basis.anemometer
    if estimate.method != "generic":
        return float(np.hypot(climate.speed_sd, gain_sd(anemometer, estimate)))
    if basis.long_term_shares is not None:
        return climate.speed_sd
    if basis.turbine.wind_uncertainty is not None:
        return float(np.linalg.norm([climate.speed_sd, basis.turbine.wind_uncertainty, anemometer.varying_doubt]))
    errors = [climate.speed_sd, ANEMOMETER_SD, gain_sd(anemometer, estimate), fleet_sd(anemometer, estimate)]
    return float(np.linalg.norm(errors))


def gain_sd(anemometer: Anemometer, estimate: Estimate) -> float:
    """The relative error that is left in this turbine's wind speeds, and that the others do not share.

    A constant gain cancels where the loads were measured against this same anemometer. Elsewhere the interval reaches
    to the wind that the power alone implies, and towards the recorded one where no step bears a gain out.
    """
    varying = [anemometer.varying_doubt, _UNCHECKED_SD * anemometer.unseen_share]
    constant = [
        anemometer.mean_doubt / Z_90,
        anemometer.place_doubt / Z_90,
        _UNCHECKED_SD * (not anemometer.is_checked),
    ]
    return float(np.linalg.norm(varying + constant if _reads_absolute_wind(estimate) else varying))


def fleet_sd(anemometer: Anemometer, estimate: Estimate) -> float:
    """The relative error that all turbines share, where the fleet has had two levels. A model learns either alike."""
    return abs(anemometer.fleet_doubt) / Z_90 if estimate.method == "generic" else 0.0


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
    if doubts := list(_doubts(anemometer, estimate)):
        yield f"{', and '.join(doubts)}, which widens the interval"


def _doubts(anemometer: Anemometer, estimate: Estimate) -> Iterator[str]:
    is_absolute = _reads_absolute_wind(estimate)
    if not anemometer.is_checked and (is_absolute or anemometer.varying_doubt):
        yield "too few turbines or days to check its anemometer"
    elif np.hypot(anemometer.varying_doubt * Z_90, anemometer.mean_doubt * is_absolute) > NOTABLE:
        yield "its power and its neighbours disagree on its wind"
    if anemometer.place_doubt and is_absolute:
        yield "a weak rotor in a windier place would look like its anemometer's gain"
    if anemometer.unseen_share:
        yield f"its power could not check its anemometer on {100 * anemometer.unseen_share:.0f} % of its days"
    if fleet_sd(anemometer, estimate):
        yield "the whole fleet's anemometers have had two levels"
