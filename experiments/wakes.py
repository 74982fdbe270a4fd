"""Effective turbulence on La Haute Borne's layout and wind rose, beside PyWake's. Needs the `bench` extra.

python -m experiments.wakes DATA
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from py_wake.deficit_models.noj import NOJDeficit
from py_wake.site import UniformSite
from py_wake.superposition_models import SquaredSum
from py_wake.turbulence_models import STF2017TurbulenceModel
from py_wake.wind_farm_models import PropagateDownwind
from py_wake.wind_turbines import WindTurbine
from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

from experiments.common import print_table, quiet, read_farm
from windfatigue.site.layout import to_metres


def main(folder: Path) -> None:
    results = read_farm(folder / "no_gauges.yaml").results
    layout = pd.read_csv(folder / "layout.csv").sort_values("Wind_turbine_name")
    east, north = to_metres(layout.Latitude.to_numpy(), layout.Longitude.to_numpy())
    speeds = np.arange(3.0, 26.0)
    turbine = WindTurbine("MM82", 82, 80, PowerCtTabular(speeds, 0 * speeds + 1, "kW", np.minimum(7 / speeds, 0.95)))
    farm = PropagateDownwind(
        UniformSite(), turbine, NOJDeficit(), SquaredSum(), turbulenceModel=STF2017TurbulenceModel()
    )
    features = results.features
    rows = []
    for (speed, m), ours in results.site.query("wind_ms in (8, 12)").groupby(["wind_ms", "m"]):
        directions = features.true_wind_deg[(features.wind_speed_mean - speed).abs() <= 1].dropna()
        shares = np.bincount(directions.round().astype(int) % 360, minlength=360) / len(directions)
        flow = farm(east, north, wd=np.arange(360), ws=[speed], TI=ours.ambient_turbulence.iloc[0])
        theirs = (flow.TI_eff.to_numpy()[:, :, 0] ** m @ shares) ** (1 / m)
        rows.append([f"{speed} m/s, m = {m}", *(ours.effective_turbulence / theirs)])
    print_table(["Ours over PyWake's", *layout.Wind_turbine_name], rows)
    print_table(["Turbine", "From", "Offset, deg"], results.north.iloc[:, :3].astype(str).to_numpy())


if __name__ == "__main__":
    quiet()
    main(Path(sys.argv[1]) / "haute_borne")
