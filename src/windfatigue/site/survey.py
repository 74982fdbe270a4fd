"""What each turbine's life needs to know of the others' wind: where it is free, and how turbulent they measure it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import listed
from ..formats.units import DAY_NS
from ..tables.records import Month, column
from ..tables.tasks import Fleet, Months, Output, Runner, TaskResult, read_frame
from ..tables.time_grid import nanoseconds
from ..turbine import Turbine
from .layout import Positions
from .placing import WAKE, WIND_DIRECTIONS
from .turbulence_choice import Choice, Level, choose_turbulence, measured_level, turbulence_cautions

_TOUCHED = 0.01  # of added intensity; a wake four diameters off is so weak at twice its half-width
_MOST_OTHERS = 12  # assumed: turbines that are further off see other gusts


@dataclass(frozen=True)
class WindSurvey:
    """For one turbine."""

    turbulence: Choice
    others: list[TaskResult[Level]]  # the nearest turbines' ``time`` and ``wind_ms`` while they are free

    def others_ms(self, time: np.ndarray) -> list[np.ndarray]:
        tables = (read_frame([result]) for result in self.others)
        return [table.wind_ms.set_axis(nanoseconds(table.time)).reindex(time).to_numpy(float) for table in tables]


UNSURVEYED = WindSurvey(Choice("class"), [])


def is_free(features: pd.DataFrame) -> np.ndarray:
    """Where not even the edge of a wake touches the turbine."""
    return ~(column(features, WAKE) > _TOUCHED)


def survey_wind(
    runner: Runner,
    features: Fleet[Month],
    turbines: Mapping[str, Turbine],
    positions: Positions | None,
) -> tuple[dict[str, WindSurvey], list[str]]:
    """And the cautions, which are about the turbines that get screening lives or rows in ``site.csv``."""
    results = runner.each("Surveying the wind", _survey, {name: (months,) for name, months in features.items()})
    levels = {name: result.summary.reference_turbulence for name, result in results.items()}
    choices = choose_turbulence(levels, turbines)
    surveys = {}
    for name, choice in choices.items():
        nearest = [other for other in positions.by_distance(name) if other in results] if positions else []
        surveys[name] = WindSurvey(choice, [results[other] for other in nearest[:_MOST_OTHERS]])

    screened = [name for name in features if turbines[name].design_class]
    shown = [name for name in features if name in screened or positions or turbines[name].ambient_turbulence]
    cautions = list(turbulence_cautions({name: choices[name] for name in shown}, levels))
    if any(choices[name].source == "class" for name in screened):
        cautions.append(
            "The site is taken to be as turbulent as its class. Give `site.ambient_turbulence`, or the wind's std."
        )
    odd_days = {name: results[name].summary.odd_days for name in shown if choices[name].source == "measured"}
    if odd := [f"{name} ({days} days)" for name, days in odd_days.items() if days]:
        cautions.append(
            f"For a time, the wind speed's standard deviation of {listed(odd, 10)} is far from its usual level, as if "
            "it were an intensity or in another unit. Lives use the rest of the record."
        )
    if screened and positions is None and len(features) > 1:
        cautions.append(
            "There is no `layout`, so wakes are left out, and screening lives are too long for it: in a close row, by "
            "3 times. A measured turbulence holds only part of their effect."
        )
    return surveys, cautions


def _survey(features: Months[Month]) -> Output[Level]:
    scada = read_frame(features.values(), ["time", "wind_speed_mean", "wind_speed_std", WAKE, *WIND_DIRECTIONS])
    wind_ms = column(scada, "wind_speed_mean")
    days = nanoseconds(scada.time) // DAY_NS
    free = is_free(scada)
    level = measured_level(
        wind_ms, column(scada, "wind_speed_std"), column(scada, *WIND_DIRECTIONS), free, days - days[0]
    )
    return Output(level, pd.DataFrame({"time": scada.time, "wind_ms": np.where(free, wind_ms, np.nan)}))
