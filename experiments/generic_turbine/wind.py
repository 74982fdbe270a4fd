"""The turbulent wind fields, from TurbSim."""

import shutil
import struct
from pathlib import Path

import numpy as np

from experiments.generic_turbine.cases import KEPT_S, OUTPUT_STEP_S, Case
from experiments.generic_turbine.programs import Setup, call, edit

HUB_HEIGHT_M = 88.5


def field_path(setup: Setup, case: Case) -> Path:
    return setup.work / "wind" / f"{case.field}.bts"


def make_field(setup: Setup, case: Case) -> None:
    """Make a periodic Kaimal field. One wind speed and seed give one set of phases."""
    path = field_path(setup, case)
    if path.exists():
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    inputs = path.with_suffix(".inp")
    shutil.copy(setup.examples / "Test_Cases" / "Wind" / "90m_12mps_twr.inp", inputs)
    values = {
        "RandSeed1": 1000 * case.seed + round(case.wind_ms),
        "WrADFF": True,
        "WrADTWR": True,
        "ScaleIEC": 0,
        "NumGrid_Z": 13,
        "NumGrid_Y": 13,
        "TimeStep": OUTPUT_STEP_S,
        "AnalysisTime": KEPT_S,
        "UsableTime": '"ALL"',
        "HubHt": HUB_HEIGHT_M,
        "GridHeight": 144,
        "GridWidth": 144,
        "TurbModel": '"IECKAI"',
        "IECturbc": f"{100 * case.sigma_ms / case.wind_ms:.4f}",
        "IEC_WindType": '"NTM"',
        "WindProfileType": '"PL"',
        "RefHt": HUB_HEIGHT_M,
        "URef": case.wind_ms,
        "PLExp": case.shear,
    }
    edit(inputs, values)
    call(path.parent, setup.programs / "turbsim", inputs.name)


def copy_field(source: Path, target: Path, delay_s: float) -> None:
    """Delay a periodic field, so that every state keeps the same 600 s of it."""
    data = source.read_bytes()
    (steps,) = struct.unpack_from("<i", data, 14)
    start = 70 + struct.unpack_from("<i", data, 66)[0]
    planes = np.frombuffer(data, "<i2", offset=start).reshape(steps, -1)
    delayed = np.roll(planes, round(delay_s / OUTPUT_STEP_S), axis=0)
    target.write_bytes(data[:start] + delayed.tobytes())
